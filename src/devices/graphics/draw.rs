//! The draw unit: programs of 18-byte big-endian words that paint bank 1 a scanline at a time.
//!
//! ```text
//! byte 0             the rest
//! 01       jump      0; a line (2); the word to go to if the current line is less, equal, greater (2 each)
//! 00010nnn spans     a colour; n + 1 times: x (10 bits), length (6 bits). Each span has a line of its own.
//! 001nnnxx runs      x's low byte; n times: colour, length. They lie end to end on one line.
//! A0, A1   copy      width; height; key colour; x (2); address (3); stride (3). A1 leaves out the key.
//! Fx       control   the whole word is three controls of 6 bytes: a code (2), a number (2), unused (2)
//! ```
//!
//! Spans from 0x18 and runs from 0x40 have their lengths doubled. A length of 0 is the longest.

use super::{HEIGHT, Vram, WIDTH};
use crate::hardware::{Address, Cycle, Wiring};

const WORD_BYTES: usize = 18;
const CYCLES_PER_WORD: Cycle = 96;
/// A program may loop for ever, so it runs in batches, each as long as the longest straight program.
const WORDS_PER_BATCH: usize = 65536 / WORD_BYTES;

// First bytes.
const JUMP: usize = 0x01;
const SPANS: usize = 0x10;
const DOUBLE_SPANS: usize = 0x18;
const RUNS: usize = 0x20;
const DOUBLE_RUNS: usize = 0x40;
const RUNS_END: usize = 0x60;
const COPY: usize = 0xA0;
const COPY_WITH_KEY: usize = 0xA1;
const CONTROLS: usize = 0xF0;

// Controls.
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
            JUMP => {
                let target = pair(match self.line.cmp(&pair(2).into()) {
                    std::cmp::Ordering::Less => 4,
                    std::cmp::Ordering::Equal => 6,
                    std::cmp::Ordering::Greater => 8,
                });
                if target != NO_JUMP {
                    return Ok(target);
                }
            }
            SPANS..RUNS => {
                let scale = if head >= DOUBLE_SPANS { 2 } else { 1 };
                for span in pairs[..=head & 7].iter().map(|span| usize::from(u16::from_be_bytes(*span))) {
                    batch.cycles += self.fill(vram, span >> 6, scale * full_if_zero(span & 63, 64), word[1]);
                    self.line += 1;
                }
            }
            RUNS..RUNS_END => {
                let scale = if head >= DOUBLE_RUNS { 2 } else { 1 };
                let mut x = usize::from(pair(0) & 0x3FF);
                for &[colour, length] in &pairs[..head >> 2 & 7] {
                    let length = scale * full_if_zero(length.into(), 256);
                    batch.cycles += self.fill(vram, x, length, colour);
                    x += length;
                }
                self.line += 1;
            }
            COPY | COPY_WITH_KEY => batch.cycles += self.copy(word, vram, wiring)?,
            CONTROLS.. => {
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

    /// Copies a rectangle from RAM to the current line and below.
    fn copy(&self, word: &[u8; WORD_BYTES], vram: &Vram, wiring: &Wiring) -> Result<Cycle, Progress> {
        let number = |bytes: &[u8]| bytes.iter().fold(0, |number, byte| number << 8 | usize::from(*byte));
        let width = full_if_zero(word[1].into(), 256);
        let height = full_if_zero(word[2].into(), 256);
        let key = (usize::from(word[0]) == COPY_WITH_KEY).then_some(word[3]);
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
