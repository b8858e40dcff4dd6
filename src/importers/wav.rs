//! WAV. It is parsed here, since no crate at hand reads ADPCM and the unfinished headers that pipes leave.

use hound::{SampleFormat, WavSpec, WavWriter};

use super::ffmpeg;
use crate::codecs::adpcm;
use crate::media::support::{Bytes, ReadFields, Resampler, Stream, bail, ensure};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Event, Format, Info, Output, Result, SAMPLE_RATE,
    Sample, Source, Tracks, pcm,
};

const INTEGER: u16 = 1;
const ADPCM: u16 = 2;
const FLOAT: u16 = 3;
/// The real tag is further on.
const EXTENSIBLE: u16 = 0xFFFE;
const SPEAKER_MASK_OFFSET: usize = 20;
/// Lengths that a writer leaves when it cannot go back.
const UNKNOWN_LENGTHS: [u32; 4] = [0, 0x7FFF_F000, 0x7FFF_FFFF, 0xFFFF_FFFF];
const BYTES_A_READ: usize = 16 << 10;
/// What the format's 32-bit lengths leave for samples.
const MAX_SAMPLES: usize = (u32::MAX as usize - 64) / size_of::<Sample>();

#[derive(Clone, Copy)]
struct Layout {
    tag: u16,
    channels: usize,
    rate: u32,
    /// Bytes of one sample of every channel, or of an ADPCM block.
    block: usize,
    /// A bit for each speaker that has a channel, or 0 if the file does not say.
    speakers: u32,
    order: Order,
}

/// Of the bytes of every number: RIFX is RIFF the other way round.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Little,
    Big,
}

impl Order {
    fn u16(self, fields: &mut impl ReadFields) -> Result<u16> {
        if self == Self::Big { fields.u16_be() } else { fields.u16() }
    }

    fn u32(self, fields: &mut impl ReadFields) -> Result<u32> {
        if self == Self::Big { fields.u32_be() } else { fields.u32() }
    }
}

impl Layout {
    fn parse(chunk: &[u8], order: Order) -> Result<Self> {
        let mut bytes = Bytes::new(chunk);
        let mut tag = order.u16(&mut bytes)?;
        let channels = order.u16(&mut bytes)?.into();
        let rate = order.u32(&mut bytes)?;
        let _byte_rate = order.u32(&mut bytes)?;
        let block = order.u16(&mut bytes)?.into();
        let mut speakers = 0;
        if tag == EXTENSIBLE {
            bytes.seek_to(SPEAKER_MASK_OFFSET)?;
            speakers = order.u32(&mut bytes)?;
            // A GUID, whose first field is the tag.
            tag = order.u32(&mut bytes)? as u16;
        }
        ensure!(channels > 0 && block >= channels, "{channels} channels do not fit blocks of {block} bytes");
        Ok(Self { tag, channels, rate, block, speakers, order })
    }

    fn is_known(self) -> bool {
        let even = self.block.is_multiple_of(self.channels);
        match (self.tag, self.block / self.channels) {
            (INTEGER, 1..=4) | (FLOAT, 4 | 8) => even,
            (ADPCM, 7..) => self.channels <= 2 && self.order == Order::Little,
            _ => false,
        }
    }

    fn block_samples(self) -> u64 {
        if self.tag == ADPCM { adpcm::block_samples(self.block, self.channels) as u64 } else { 1 }
    }

    fn decode(self, mut data: Vec<u8>) -> Result<Vec<Sample>> {
        if self.tag == ADPCM {
            let blocks = data.chunks(self.block).map(|block| adpcm::decode_block(block, self.channels));
            return Ok(blocks.collect::<Result<Vec<_>>>()?.concat());
        }
        if self.order == Order::Big {
            data.chunks_exact_mut(self.block / self.channels).for_each(<[u8]>::reverse);
        }
        let value = |bytes: &[u8]| match (self.tag, bytes) {
            (FLOAT, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]),
            (FLOAT, _) => f64::from_le_bytes(bytes.try_into().unwrap_or_default()) as f32,
            (_, &[byte]) => (f32::from(byte) - 128.0) / 128.0,
            _ => {
                // Shifted in from the top, so that every depth fills a signed 32-bit word.
                let word = bytes.iter().fold(0, |word, &byte| word >> 8 | u32::from(byte) << 24);
                word as i32 as f32 / (1u32 << 31) as f32
            }
        };
        let values: Vec<f32> = data.chunks_exact(self.block / self.channels).map(value).collect();
        if self.channels == 1 {
            return Ok(pcm::from_f32(&values, self.channels));
        }
        let weights = downmix(self.channels, self.speakers);
        let mix = |group: &[f32]| {
            [0, 1].map(|side| group.iter().zip(&weights).map(|(v, w)| v * w[side]).sum::<f32>())
        };
        Ok(pcm::from_f32(&Vec::from_iter(values.chunks_exact(self.channels).flat_map(mix)), 2))
    }
}

/// Each channel's share of the left and the right, scaled so that nothing clips.
fn downmix(channels: usize, speakers: u32) -> Vec<[f32; 2]> {
    const HALF_POWER: f32 = std::f32::consts::FRAC_1_SQRT_2;
    const LEFT: [f32; 2] = [HALF_POWER, 0.0];
    const RIGHT: [f32; 2] = [0.0, HALF_POWER];
    const MIDDLE: [f32; 2] = [0.5; 2];
    /// In the order of the mask's bits.
    #[rustfmt::skip]
    const SHARES: [[f32; 2]; 18] = [
        [1.0, 0.0], [0.0, 1.0], [HALF_POWER; 2], // front left, right and centre
        [0.0; 2], LEFT, RIGHT,                   // the subwoofer, which is left out; back left and right
        [1.0, 0.0], [0.0, 1.0], MIDDLE,          // left and right of the centre; back centre
        LEFT, RIGHT, MIDDLE,                     // the sides; overhead
        LEFT, MIDDLE, RIGHT,                     // above the front
        LEFT, MIDDLE, RIGHT,                     // above the back
    ];
    /// For one to eight channels: mono, stereo, 3.0, quad, 5.0, 5.1, 6.1 and 7.1.
    const USUAL_SPEAKERS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];
    let named = |mask: u32| (0..SHARES.len()).filter(move |bit| mask >> bit & 1 == 1).map(|bit| SHARES[bit]);
    let speakers =
        if named(speakers).count() >= channels { speakers } else { USUAL_SPEAKERS[channels.min(8) - 1] };
    let all = named(speakers).chain([LEFT, RIGHT].into_iter().cycle()).take(channels);
    let [left, right] = [0, 1].map(|side| all.clone().map(|shares| shares[side]).sum::<f32>());
    all.map(|shares| shares.map(|share| share / left.max(right))).collect()
}

pub struct Wav;

impl Format for Wav {
    fn name(&self) -> &'static str {
        "WAV"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["wav"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        matches!(head.first_chunk(), Some(b"RIFF" | b"RF64" | b"RIFX")) && head.get(8..12) == Some(b"WAVE")
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut stream = source.stream()?;
        let head = stream.array::<12>().unwrap_or_default();
        ensure!(self.recognises(&head), "not a WAV file");
        let order = if head.starts_with(b"RIFX") { Order::Big } else { Order::Little };
        let mut layout = None;
        let stated = loop {
            let name = stream.array()?;
            let length = order.u32(&mut stream)?;
            match &name {
                b"data" => break length,
                b"fmt " => layout = Some(Layout::parse(&stream.packet(length)?, order)?),
                _ => stream.skip(length)?,
            }
            // Chunks are padded to an even length.
            stream.skip(length % 2)?;
        };
        let Some(layout) = layout else { bail!("the sound comes before its description") };
        if !layout.is_known() {
            return ffmpeg::open(source, options, &format!("WAV coding {:#06x}", layout.tag));
        }
        let length = if UNKNOWN_LENGTHS.contains(&stated) { stream.remaining() } else { stated.into() };
        let resampler = Resampler::new(layout.rate)?;
        let mut info = Info::new(self.name());
        info.sound = true;
        info.duration =
            Some((length * layout.block_samples() / layout.block as u64) as f64 / f64::from(layout.rate));
        info.detail("sample rate", format_args!("{} Hz", layout.rate));
        info.detail("channels", layout.channels);
        let data = stream.position()..stream.position() + length;
        Ok(Box::new(Reader { info, stream, layout, data, resampler }))
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::SOUND)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        _: &Info,
        _: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let spec = WavSpec {
            channels: 2,
            sample_rate: SAMPLE_RATE,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        Ok(Box::new(Writer(WavWriter::new(output, spec).map_err(Error::invalid)?)))
    }
}

struct Reader {
    info: Info,
    stream: Stream,
    layout: Layout,
    data: std::ops::Range<u64>,
    resampler: Resampler,
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        loop {
            let position = self.stream.position();
            let most = BYTES_A_READ.next_multiple_of(self.layout.block);
            let count = (self.data.end - position).min(self.stream.remaining()).min(most as u64);
            if count == 0 {
                let rest = self.resampler.finish()?;
                if rest.is_empty() {
                    return self.stream.need(self.data.end - position).map(|()| None);
                }
                return Ok(Some(Event::Sound(rest)));
            }
            let samples = self.layout.decode(self.stream.packet(count)?);
            let samples = samples.map_err(|error| error.at(format_args!("after byte {position}")))?;
            let samples = self.resampler.push(samples)?;
            if !samples.is_empty() {
                return Ok(Some(Event::Sound(samples)));
            }
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let block_time = self.layout.block_samples() as f64 / f64::from(self.layout.rate);
        let blocks = (self.data.end.min(self.stream.len()) - self.data.start) / self.layout.block as u64;
        let block = ((time / block_time) as u64).min(blocks);
        self.stream.seek_to(self.data.start + block * self.layout.block as u64)?;
        self.resampler = Resampler::new(self.layout.rate)?;
        Ok(block as f64 * block_time)
    }
}

struct Writer<'a>(WavWriter<&'a mut dyn Output>);

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Sound(samples) = event else { return Ok(()) };
        let total = u64::from(self.0.duration()) + samples.len() as u64;
        crate::media::limits::at_most(total, MAX_SAMPLES, "samples in a WAV file")?;
        let mut writer = self.0.get_i16_writer(samples.len() as u32 * 2);
        samples.as_flattened().iter().for_each(|&sample| writer.write_sample(sample));
        writer.flush().map_err(Error::invalid)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finalize().map_err(Error::invalid)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(tag: u16, channels: u16, block: u16, length: u32, data: &[u8]) -> Result<Vec<Sample>> {
        let [tag, channels, block] = [tag, channels, block].map(u16::to_le_bytes);
        let format = [&tag[..], &channels, &SAMPLE_RATE.to_le_bytes(), &[0; 4], &block, &[0; 2]].concat();
        let file = [
            b"RIFF\0\0\0\0WAVEodd \x01\0\0\0x\0fmt \x10\0\0\0",
            &format[..],
            b"data",
            &length.to_le_bytes(),
            data,
        ];
        let mut decoder = Wav.open(&Source::memory("x.wav", file.concat()), &DecodeOptions::default())?;
        let mut all = Vec::new();
        while let Some(Event::Sound(samples)) = decoder.read()? {
            all.extend(samples);
        }
        Ok(all)
    }

    #[test]
    fn every_depth_gives_the_same_level() {
        for (tag, data) in [
            (INTEGER, &[64][..]),
            (INTEGER, &[0, 0xC0]),
            (INTEGER, &[0, 0, 0xC0]),
            (INTEGER, &[0, 0, 0, 0xC0]),
            (FLOAT, &(-0.5f32).to_le_bytes()),
            (FLOAT, &(-0.5f64).to_le_bytes()),
        ] {
            assert_eq!(samples(tag, 1, data.len() as u16, u32::MAX, data).unwrap(), [[-16384; 2]]);
        }
        assert_eq!(samples(ADPCM, 1, 8, 8, &[1, 16, 0, 110, 0, 100, 0, 0x1F]).unwrap()[3], [146; 2]);
    }

    #[test]
    fn the_centre_of_surround_sound_reaches_both_sides() {
        let [[left, right]] = samples(INTEGER, 6, 6, 6, &[128, 128, 255, 255, 128, 128]).unwrap()[..] else {
            panic!()
        };
        assert!(left == right && (9000..10000).contains(&left), "{left} {right}");
    }

    #[test]
    fn a_mask_says_where_each_channel_goes() {
        // 2.1, whose third channel is the subwoofer and not the centre.
        assert_eq!(downmix(3, 0b1011), [[1.0, 0.0], [0.0, 1.0], [0.0; 2]]);
        // 4.0 has a centre at the front and one at the back, where quad has a pair at the back.
        let [.., centre, back] = downmix(4, 0x107)[..] else { panic!() };
        assert!(centre[0] == centre[1] && back[0] == back[1] && centre[0] > back[0]);
        assert_eq!(downmix(4, 0)[2][1], 0.0);
        assert_eq!(downmix(2, 0b1100), [[1.0; 2], [0.0; 2]]);
        assert_eq!(downmix(2, 0), [[1.0, 0.0], [0.0, 1.0]]);
    }

    #[test]
    fn a_cut_file_is_an_error() {
        assert!(matches!(samples(INTEGER, 1, 1, 9, &[128; 4]), Err(Error::Truncated(_))));
    }
}
