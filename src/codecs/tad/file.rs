//! Files of chunks.

use std::io::Read;

use super::chunk::{CHUNK_HEADER, CHUNK_SAMPLES, ChunkDecoder, ChunkEncoder, chunk_length};
use crate::media::support::{Bytes, ReadFields, Stream, ensure};
use crate::media::{Decoder, Encoder, Error, Event, Info, Output, Result, SAMPLE_RATE, Sample, Source, pcm};

pub struct TadDecoder {
    info: Info,
    stream: Stream,
    first_chunk: u64,
    chunks: ChunkDecoder,
}

impl TadDecoder {
    pub fn open(source: &Source) -> Result<Self> {
        let mut stream = source.stream()?;
        let mut head = Vec::new();
        stream.by_ref().take(32).read_to_end(&mut head)?;
        let first_chunk = super::header_length(&head) as u64;
        if first_chunk > 0 {
            check_header(&head[super::MAGIC.len()..])?;
        }
        let info = Info { sound: true, ..Info::new("TAD") };
        let mut decoder = Self { info, stream, first_chunk, chunks: ChunkDecoder::default() };
        decoder.info.duration = Some(decoder.seek(f64::INFINITY)?);
        decoder.seek(0.0)?;
        Ok(decoder)
    }

    /// The samples and bytes of the next chunk, without moving.
    fn measure(&mut self) -> Result<(u16, u64)> {
        let start = self.stream.position();
        let header: [u8; CHUNK_HEADER] = self.stream.array()?;
        self.stream.seek_to(start)?;
        let length = chunk_length(&header)? as u64;
        self.stream.need(length)?;
        Ok((Bytes::new(&header).u16()?, length))
    }
}

fn check_header(fields: &[u8]) -> Result<()> {
    let mut bytes = Bytes::new(fields);
    let [version, _quality, _flags] = bytes.array()?;
    let rate = bytes.u32()?;
    let channels = bytes.u8()?;
    if version != 1 {
        return Err(Error::Unsupported(format!("TAD version {version} is unknown")));
    }
    ensure!(
        (rate, channels) == (SAMPLE_RATE, 2),
        "TAD is stereo at 32000 Hz, not {channels} channels at {rate}"
    );
    Ok(())
}

impl Decoder for TadDecoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        if self.stream.at_end() {
            return Ok(None);
        }
        let start = self.stream.position();
        let chunk = self.measure().and_then(|(_, length)| self.stream.packet(length));
        match chunk.and_then(|chunk| self.chunks.decode(&chunk)) {
            Ok(bytes) => Ok(Some(Event::Sound(pcm::from_u8(&bytes, 2)))),
            Err(error) => Err(error.at(format!("the chunk at byte {start}"))),
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.stream.seek_to(self.first_chunk)?;
        self.chunks = ChunkDecoder::default();
        let seconds = |samples: u64| samples as f64 / f64::from(SAMPLE_RATE);
        let mut samples = 0;
        while let Ok((count, length)) = self.measure() {
            if seconds(samples + u64::from(count)) > time {
                break;
            }
            self.stream.skip(length)?;
            samples += u64::from(count);
        }
        Ok(seconds(samples))
    }
}

/// Writes no header, since the original players read none.
pub struct TadEncoder<'a> {
    output: &'a mut dyn Output,
    chunks: ChunkEncoder,
    samples: Vec<Sample>,
    started: bool,
}

impl<'a> TadEncoder<'a> {
    pub fn new(output: &'a mut dyn Output, quality: u8) -> Self {
        Self { output, chunks: ChunkEncoder::new(quality, true), samples: Vec::new(), started: false }
    }
}

impl Encoder for TadEncoder<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Sound(samples) = event else { return Ok(()) };
        self.samples.extend(samples);
        let whole = self.samples.len() / CHUNK_SAMPLES * CHUNK_SAMPLES;
        for chunk in self.samples.drain(..whole).as_slice().chunks(CHUNK_SAMPLES) {
            self.output.write_all(&self.chunks.encode(chunk)?)?;
            self.started = true;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if !self.samples.is_empty() || !self.started {
            self.output.write_all(&self.chunks.encode(&self.samples)?)?;
        }
        Ok(())
    }
}
