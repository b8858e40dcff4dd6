//! The draw unit: programs of 18-byte big-endian words that paint bank 1 a scanline at a time.

use super::{HEIGHT, Vram, WIDTH};
use crate::hardware::{Address, Cycle, Wiring};

const WORD_BYTES: usize = 18;
const CYCLES_PER_WORD: Cycle = 96;
/// A program may loop for ever, so it runs in batches, each as long as the longest straight program.
const WORDS_PER_BATCH: usize = 65536 / WORD_BYTES;

const END: u16 = 0xF00F;
const GO_TO_LINE: u16 = 0xF100;
const SET_MODE: u16 = 0xF101;
const NOTHING: u16 = 0xFFFF;
/// As a jump's target: go on with the next word.
const NO_JUMP: u16 = 0xFFFF;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Progress {
    #[default]
    Ended,
    Unfinished,
    /// At an unknown instruction, or a copy from outside memory.
    Faulted,
}

/// What a batch of words did.
#[derive(Default)]
pub struct Batch {
    pub cycles: Cycle,
    pub mode: Option<u8>,
}

#[derive(Default)]
pub struct DrawUnit {
    pub counter: u16,
    pub progress: Progress,
    line: usize,
}

impl DrawUnit {
    pub fn start(&mut self) {
        *self = Self { progress: Progress::Unfinished, ..Self::default() };
    }

    pub fn run_batch(&mut self, program: &[u8], vram: &Vram, wiring: &Wiring) -> Batch {
        let mut batch = Batch::default();
        for _ in 0..WORDS_PER_BATCH {
            let Some(word) = program.as_chunks::<WORD_BYTES>().0.get(usize::from(self.counter)) else {
                self.progress = Progress::Ended;
                break;
            };
            batch.cycles += CYCLES_PER_WORD;
            match self.execute(word, vram, wiring, &mut batch) {
                Ok(next) => self.counter = next,
                Err(progress) => {
                    self.progress = progress;
                    break;
                }
            }
        }
        batch
    }

    /// Gives the next word's number, or why there is none.
    fn execute(
        &mut self,
        word: &[u8; WORD_BYTES],
        vram: &Vram,
        wiring: &Wiring,
        batch: &mut Batch,
    ) -> Result<u16, Progress> {
        let head = usize::from(word[0]);
        let pair = |index: usize| u16::from_be_bytes([word[index], word[index + 1]]);
        let pairs = word[2..].as_chunks::<2>().0;
        match head {
            0x01 => {
                let target = pair(match self.line.cmp(&pair(2).into()) {
                    std::cmp::Ordering::Less => 4,
                    std::cmp::Ordering::Equal => 6,
                    std::cmp::Ordering::Greater => 8,
                });
                if target != NO_JUMP {
                    return Ok(target);
                }
            }
            // Spans of one colour, a line each: 10 bits of position and 6 of length.
            0x10..=0x1F => {
                let scale = if head >= 0x18 { 2 } else { 1 };
                for span in pairs[..=head & 7].iter().map(|span| usize::from(u16::from_be_bytes(*span))) {
                    batch.cycles += self.fill(vram, span >> 6, scale * full_if_zero(span & 63, 64), word[1]);
                    self.line += 1;
                }
            }
            // Runs of a colour and a length, end to end on one line.
            0x20..=0x5F => {
                let scale = if head >= 0x40 { 2 } else { 1 };
                let mut x = usize::from(pair(0) & 0x3FF);
                for &[colour, length] in &pairs[..head >> 2 & 7] {
                    let length = scale * full_if_zero(length.into(), 256);
                    batch.cycles += self.fill(vram, x, length, colour);
                    x += length;
                }
                self.line += 1;
            }
            0xA0 | 0xA1 => batch.cycles += self.copy(word, vram, wiring)?,
            0xF0..=0xFF => {
                for control in [0, 6, 12] {
                    match pair(control) {
                        END => return Err(Progress::Ended),
                        GO_TO_LINE => self.line = pair(control + 2).into(),
                        SET_MODE => batch.mode = Some(word[control + 3]),
                        NOTHING => {}
                        _ => return Err(Progress::Faulted),
                    }
                }
            }
            _ => return Err(Progress::Faulted),
        }
        Ok(self.counter + 1)
    }

    /// Paints part of the current line, clipped, at a cycle a pixel.
    fn fill(&self, vram: &Vram, x: usize, length: usize, colour: u8) -> Cycle {
        if self.line < HEIGHT && x < WIDTH {
            vram.memory.fill(self.line * WIDTH + x, length.min(WIDTH - x), colour);
        }
        length as Cycle
    }

    /// Copies a rectangle from RAM to the current line and below; head 0xA1 leaves out a key colour.
    fn copy(&self, word: &[u8; WORD_BYTES], vram: &Vram, wiring: &Wiring) -> Result<Cycle, Progress> {
        let number = |bytes: &[u8]| bytes.iter().fold(0, |number, byte| number << 8 | usize::from(*byte));
        let (width, height) = (full_if_zero(word[1].into(), 256), full_if_zero(word[2].into(), 256));
        let key = (word[0] == 0xA1).then_some(word[3]);
        let left = number(&word[4..6]);
        let source = number(&word[6..9]);
        let stride = number(&word[9..12]);
        wiring
            .check_range(source as Address, (height - 1) * stride + width)
            .map_err(|_| Progress::Faulted)?;
        let row = &mut [0; 256][..width];
        for (index, y) in (self.line..HEIGHT).take(height).enumerate() {
            wiring.read((source + index * stride) as Address, row).map_err(|_| Progress::Faulted)?;
            for (x, &colour) in (left..WIDTH).zip(&*row).filter(|(_, colour)| Some(**colour) != key) {
                vram.memory.set(y * WIDTH + x, colour);
            }
        }
        Ok((width * height) as Cycle)
    }
}

fn full_if_zero(count: usize, full: usize) -> usize {
    if count == 0 { full } else { count }
}
