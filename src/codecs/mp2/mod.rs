//! MPEG audio layer II: single frames for films and the audio adapter, and whole files.
//!
//! A file is a row of frames, with perhaps a tag before or after. A frame has 1152 samples a channel, as 36
//! samples of each of 32 frequency bands. Bits run from the top of each byte.
//!
//! ```text
//! header        32 bits (see header.rs), and a CRC if it says so
//! allocation    for each band and channel: which quantiser, or silence
//! selectors     for each that sounds: 2 bits, which say how its three parts share scales
//! scales        for each that sounds: up to three of 6 bits
//! samples       12 times over, for each that sounds: three samples
//! ```

mod decode;
mod encode;
mod filterbank;
mod header;
mod tables;

pub use decode::FrameDecoder;
pub use encode::FrameEncoder;
pub use header::{BIT_RATES, Header, frame_length};

use crate::media::support::{ReadFields, Resampler, Stream, bail};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Event, Format, Info, Output, Result, Sample, Source,
    Tracks,
};

/// Pairs of samples in a frame.
pub const FRAME_SAMPLES: usize = 1152;
/// Samples by which encoding and decoding delay the sound.
pub const DELAY: usize = 481;

/// Tags that may follow the last frame.
const TRAILERS: [&[u8]; 3] = [b"TAG", b"APET", b"LYRI"];
/// How far into a file its first frame is looked for, after any tag.
const MAX_LEAD_IN: u64 = 64 << 10;
/// Bytes in the header of an ID3v2 tag.
const TAG_HEADER: usize = 10;
const BYTES_A_KILOBIT: u32 = 125;

/// The length of the ID3v2 tag that `head` starts, or 0.
fn tag_length(head: &[u8]) -> usize {
    const HAS_FOOTER: u8 = 0x10;
    let Some([b'I', b'D', b'3', _, _, flags, size @ ..]) = head.first_chunk::<TAG_HEADER>() else { return 0 };
    // The size has seven bits a byte, and leaves out the header and the footer, which are alike.
    let body = size.iter().fold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7F));
    let footer = if flags & HAS_FOOTER != 0 { TAG_HEADER } else { 0 };
    TAG_HEADER + body + footer
}

/// Whether `bytes` starts with a frame that another follows, or that ends them.
fn starts_stream(bytes: &[u8]) -> bool {
    let rest = frame_length(bytes).and_then(|length| bytes.get(length..));
    rest.is_some_and(|rest| rest.is_empty() || frame_length(rest).is_some())
}

pub struct Mp2;

impl Format for Mp2 {
    fn name(&self) -> &'static str {
        "MP2"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mp2"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.get(tag_length(head)..).is_some_and(starts_stream)
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut stream = source.stream()?;
        let tag = tag_length(&stream.packet(stream.len().min(TAG_HEADER as u64))?) as u64;
        stream.seek_to(tag)?;
        let lead_in = stream.packet(stream.remaining().min(MAX_LEAD_IN))?;
        let first = (0..lead_in.len()).find(|&at| starts_stream(&lead_in[at..])).unwrap_or(0);
        let Some(header) = Header::parse(&lead_in[first..]) else {
            bail!("not an MP2 file: no frame was found")
        };
        let start = tag + first as u64;
        stream.seek_to(start)?;

        let mut info = Info::new(self.name());
        info.sound = true;
        info.duration = Some(stream.remaining() as f64 / f64::from(header.bit_rate * BYTES_A_KILOBIT));
        info.detail("sample rate", format_args!("{} Hz", header.sample_rate));
        info.detail("channels", header.channels);
        info.detail("bit rate", format_args!("{} kbit/s", header.bit_rate));
        let rate = header.sample_rate;
        let frames = FrameDecoder::new();
        Ok(Box::new(Reader { info, stream, start, rate, frames, resampler: Resampler::new(rate)? }))
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::SOUND)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        _: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        Ok(Box::new(Writer { output, frames: FrameEncoder::new(options.quality), waiting: Vec::new() }))
    }
}

struct Reader {
    info: Info,
    stream: Stream,
    start: u64,
    rate: u32,
    frames: FrameDecoder,
    resampler: Resampler,
}

impl Reader {
    /// The length of the frame that the stream is at; `None` after the last.
    fn next_length(&mut self) -> Result<Option<u64>> {
        let position = self.stream.position();
        let head = self.stream.packet(self.stream.remaining().min(4))?;
        self.stream.seek_to(position)?;
        match frame_length(&head) {
            Some(length) => Ok(Some(length as u64)),
            None if head.iter().all(|&byte| byte == 0) => Ok(None),
            None if TRAILERS.iter().any(|trailer| head.starts_with(trailer)) => Ok(None),
            None => bail!("byte {position} should start an MP2 frame and does not"),
        }
    }
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        while let Some(length) = self.next_length()? {
            let position = self.stream.position();
            let frame = self.stream.packet(length)?;
            let samples =
                self.frames.decode(&frame).map_err(|error| error.at(format_args!("byte {position}")))?;
            let samples = self.resampler.push(samples)?;
            if !samples.is_empty() {
                return Ok(Some(Event::Sound(samples)));
            }
        }
        Ok(Some(self.resampler.finish()?).filter(|rest| !rest.is_empty()).map(Event::Sound))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let frame_time = FRAME_SAMPLES as f64 / f64::from(self.rate);
        self.frames = FrameDecoder::new();
        self.resampler = Resampler::new(self.rate)?;
        self.stream.seek_to(self.start)?;
        let mut passed = 0;
        while passed < (time / frame_time) as u64 {
            match self.next_length() {
                Ok(Some(length)) if length <= self.stream.remaining() => self.stream.skip(length)?,
                _ => break,
            }
            passed += 1;
        }
        Ok(passed as f64 * frame_time)
    }
}

struct Writer<'a> {
    output: &'a mut dyn Output,
    frames: FrameEncoder,
    waiting: Vec<Sample>,
}

impl Writer<'_> {
    fn encode(&mut self, count: usize) -> Result<()> {
        for part in self.waiting[..count].chunks(FRAME_SAMPLES) {
            self.output.write_all(&self.frames.encode(part))?;
        }
        self.waiting.drain(..count);
        Ok(())
    }
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Sound(samples) = event else { return Ok(()) };
        self.waiting.extend(samples);
        self.encode(self.waiting.len() / FRAME_SAMPLES * FRAME_SAMPLES)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.waiting.extend([[0; 2]; DELAY]);
        self.encode(self.waiting.len())
    }
}
