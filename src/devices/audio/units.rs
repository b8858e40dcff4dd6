//! The MP2 and TAD decoding units.

use super::registers::{DECODE, MayArea, RESTART, Reg};
use crate::codecs::{mp2, tad};
use crate::hardware::{CYCLES_PER_MILLISECOND, Cycle};
use crate::media::pcm;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Mp2,
    Tad,
}

impl Codec {
    pub const ALL: [Self; 2] = [Self::Mp2, Self::Tad];

    /// How long a frame or a chunk keeps the unit busy.
    pub const fn cycles(self) -> Cycle {
        match self {
            Self::Mp2 => CYCLES_PER_MILLISECOND / 10,
            Self::Tad => CYCLES_PER_MILLISECOND / 2,
        }
    }
}

enum Decoder {
    Mp2(mp2::FrameDecoder),
    Tad(tad::ChunkDecoder),
}

impl Decoder {
    fn new(codec: Codec) -> Self {
        match codec {
            Codec::Mp2 => Self::Mp2(mp2::FrameDecoder::new()),
            Codec::Tad => Self::Tad(tad::ChunkDecoder::default()),
        }
    }
}

pub struct Unit {
    codec: Codec,
    decoder: Decoder,
    pub input: Box<[u8]>,
    pub output: Box<[u8]>,
    pub busy: bool,
    pub fault: bool,
}

impl Unit {
    pub fn new(codec: Codec) -> Self {
        let sizes = match codec {
            Codec::Mp2 => [Reg::Mp2Input.width(), Reg::Mp2Output.width()],
            Codec::Tad => [MayArea::TadInput.width(), MayArea::TadOutput.width()],
        };
        let [input, output] = sizes.map(|size| vec![0; size as usize].into());
        Self { codec, decoder: Decoder::new(codec), input, output, busy: false, fault: false }
    }

    /// Obeys a control byte. The output is there at once, since programs for the original never wait for it.
    pub fn control(&mut self, command: u8) {
        if command & RESTART != 0 {
            self.decoder = Decoder::new(self.codec);
        }
        if command & DECODE == 0 {
            return;
        }
        let decoded = match &mut self.decoder {
            Decoder::Mp2(decoder) => decoder.decode(&self.input).map(|samples| pcm::to_u8(&samples)),
            Decoder::Tad(decoder) => decoder.decode(&self.input),
        };
        self.fault = decoded.is_err();
        match decoded {
            Ok(bytes) => self.output.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte),
            Err(_) => self.output.fill(128),
        }
    }
}
