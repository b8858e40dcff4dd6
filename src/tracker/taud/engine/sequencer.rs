//! Where the song is and how fast it goes: cues, rows, ticks, and the effects that steer them.
//!
//! ```text
//! 7  repeat earlier rows    B  jump to a cue           T  tempo, or its slide    W  global volume slide
//! A  ticks in a row         C  next cue, at a row      V  global volume          S  loops and delays
//! ```

use super::slide::{Slide, recall};
use crate::media::{Revision, SAMPLE_RATE};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{CELL_BYTES, Cell, Effect, Note, ROWS, special};
use crate::tracker::taud::cue::MAX_CHANNELS;

pub const DEFAULT_SPEED: u8 = 6;
pub const DEFAULT_GLOBAL_VOLUME: u8 = 0x80;
const DEFAULT_BPM: u16 = 125;
/// A tick's seconds times the tempo: a minute over the 24 ticks of a beat.
const TICK_SECONDS_AT_1_BPM: f64 = 2.5;
const DITTO: char = '7';

/// What a channel remembers of the effects that act on the whole song.
#[derive(Clone, Copy, Default)]
struct ChannelState {
    loop_start: usize,
    loops_left: u8,
    tempo_slide: u16,
    volume_slide: u16,
}

/// What the current row has asked for. Of two jumps, breaks or delays, the lower channel's holds.
#[derive(Clone, Copy, Default)]
struct Requests {
    jump_to_cue: Option<usize>,
    break_to_row: Option<usize>,
    loop_to_row: Option<usize>,
    repeats_left: Option<u8>,
}

#[derive(Clone, Copy, Default)]
struct RowEffects {
    extra_ticks: u16,
    tempo_step: i32,
    volume_step: i32,
}

#[derive(Clone)]
pub struct Sequencer {
    revision: Revision,
    pub playing: bool,
    cue: usize,
    row: usize,
    tick: u16,
    bpm: u16,
    /// Ticks in a row.
    pub speed: u8,
    pub global_volume: u8,
    /// A bit for each interrupt note met since this was last cleared.
    pub interrupts: u16,
    /// The row is being repeated by a pattern delay.
    repeating: bool,
    requests: Requests,
    effects: RowEffects,
    channels: [ChannelState; MAX_CHANNELS],
}

impl Sequencer {
    pub fn new(revision: Revision) -> Self {
        Self {
            revision,
            playing: false,
            cue: 0,
            row: 0,
            tick: 0,
            bpm: DEFAULT_BPM,
            speed: DEFAULT_SPEED,
            global_volume: DEFAULT_GLOBAL_VOLUME,
            interrupts: 0,
            repeating: false,
            requests: Requests::default(),
            effects: RowEffects::default(),
            channels: [ChannelState::default(); MAX_CHANNELS],
        }
    }

    pub fn cue(&self) -> usize {
        self.cue
    }

    pub fn set_cue(&mut self, cue: usize) {
        self.cue = cue.min(self.revision.rules().cues - 1);
    }

    pub fn row(&self) -> usize {
        self.row
    }

    pub fn tick(&self) -> u16 {
        self.tick
    }

    pub fn bpm(&self) -> u16 {
        self.bpm
    }

    pub fn set_bpm(&mut self, bpm: i32) {
        let rules = self.revision.rules();
        self.bpm = bpm.clamp(rules.min_bpm.into(), rules.max_bpm.into()) as u16;
    }

    pub fn tick_seconds(&self) -> f64 {
        TICK_SECONDS_AT_1_BPM / f64::from(self.bpm)
    }

    pub fn tick_frames(&self) -> f64 {
        f64::from(SAMPLE_RATE) * TICK_SECONDS_AT_1_BPM / f64::from(self.bpm)
    }

    pub fn is_repeating(&self) -> bool {
        self.repeating
    }

    /// A pattern loop or delay is running, so meeting a row again does not mean that the song has looped.
    pub fn is_going_round(&self) -> bool {
        self.repeating || self.channels.iter().any(|state| state.loops_left != 0)
    }

    /// Goes to the start of a row of the current cue, and forgets all pending jumps.
    pub(super) fn start_at(&mut self, row: usize) {
        self.row = row.min(ROWS - 1);
        self.tick = 0;
        self.interrupts = 0;
        self.repeating = false;
        self.requests = Requests::default();
        self.effects = RowEffects::default();
        self.forget_loops();
    }

    fn forget_loops(&mut self) {
        for state in &mut self.channels {
            state.loop_start = 0;
            state.loops_left = 0;
        }
    }

    /// Reads a channel's cell of the current row, and obeys what it says to the whole song.
    pub(super) fn read(&mut self, memory: &Memory, channel: usize) -> Cell {
        let Some(pattern) = memory.cue(self.cue).pattern(channel) else { return Cell::default() };
        let cell = with_ditto(memory, pattern, self.row);
        if let Note::Interrupt(number) = cell.note {
            self.interrupts |= 1 << number;
        }
        self.obey(cell.effect, channel);
        cell
    }

    fn obey(&mut self, effect: Effect, channel: usize) {
        let rules = self.revision.rules();
        let state = &mut self.channels[channel];
        match (effect.letter, effect.special()) {
            ('A', _) if effect.high() != 0 => self.speed = effect.high(),
            ('B', _) => _ = self.requests.jump_to_cue.get_or_insert(effect.argument.into()),
            ('C', _) => _ = self.requests.break_to_row.get_or_insert(effect.argument.into()),
            ('T', _) if effect.high() == 0 => match recall(&mut state.tempo_slide, effect.argument) {
                step @ 0x00..=0x0F => self.effects.tempo_step -= i32::from(step),
                step @ 0x10..=0x1F => self.effects.tempo_step += i32::from(step & 15),
                _ => {}
            },
            ('T', _) => {
                // `T $FFxx` reaches the tempos beyond one byte.
                let beyond = if effect.high() == 0xFF { effect.low() } else { 0 };
                self.set_bpm(i32::from(rules.min_bpm) + i32::from(effect.high()) + i32::from(beyond));
            }
            ('V', _) => self.global_volume = effect.high(),
            ('W', _) => {
                let slide = Slide::decode(recall(&mut state.volume_slide, effect.argument));
                self.effects.volume_step += slide.each_tick;
                self.nudge_volume(slide.once);
            }
            (_, Some((special::EXTRA_TICKS, ticks))) => self.effects.extra_ticks += u16::from(ticks),
            (_, Some((special::PATTERN_LOOP, 0))) => state.loop_start = self.row,
            (_, Some((special::PATTERN_LOOP, count))) if !self.repeating => {
                state.loops_left = if state.loops_left == 0 { count } else { state.loops_left - 1 };
                if state.loops_left != 0 {
                    self.requests.loop_to_row = Some(state.loop_start);
                }
            }
            (_, Some((special::PATTERN_DELAY, count))) => _ = self.requests.repeats_left.get_or_insert(count),
            _ => {}
        }
    }

    fn nudge_volume(&mut self, step: i32) {
        self.global_volume = (i32::from(self.global_volume) + step).clamp(0, 255) as u8;
    }

    /// Ends a tick. True if that ended the row, so that the next must be read.
    pub(super) fn end_tick(&mut self, memory: &Memory) -> bool {
        if self.tick > 0 {
            self.set_bpm(i32::from(self.bpm) + self.effects.tempo_step);
            self.nudge_volume(self.effects.volume_step);
        }
        self.tick += 1;
        if self.tick < u16::from(self.speed) + self.effects.extra_ticks {
            return false;
        }
        self.tick = 0;
        self.effects = RowEffects::default();
        self.repeating = self.requests.repeats_left.is_some_and(|left| left > 0);
        match &mut self.requests.repeats_left {
            Some(left @ 1..) => *left -= 1,
            _ => self.next_row(memory),
        }
        true
    }

    fn next_row(&mut self, memory: &Memory) {
        let Requests { jump_to_cue, break_to_row, loop_to_row, .. } = std::mem::take(&mut self.requests);
        let cue = memory.cue(self.cue);
        let next = match (jump_to_cue, loop_to_row, break_to_row) {
            (Some(target), ..) => Some(if target < memory.song_length() { target } else { 0 }),
            (_, Some(row), _) => {
                self.row = row;
                return;
            }
            (_, _, None) if self.row + 1 < cue.rows() => {
                self.row += 1;
                return;
            }
            _ => cue.next(self.cue, self.revision == Revision::May),
        };
        match next {
            Some(cue) => self.set_cue(cue),
            None => self.playing = false,
        }
        self.row = break_to_row.filter(|&row| row < memory.cue(self.cue).rows()).unwrap_or(0);
        self.forget_loops();
    }
}

/// A pattern's cell, filled in from the rows that an earlier `7 $LLRR` repeats: the `LL` rows before it,
/// `RR` times over. Only the latest valid one counts.
fn with_ditto(memory: &Memory, pattern: usize, row: usize) -> Cell {
    let cell = |row| {
        let cell = memory.cell(pattern, row);
        if cell.effect.letter == DITTO { Cell { effect: Effect::NONE, ..cell } } else { cell }
    };
    let rows = memory.pattern(pattern).as_chunks::<CELL_BYTES>().0;
    let marked = (0..=row).rev().filter(|&row| rows[row][Cell::EFFECT_BYTE] == DITTO as u8 - b'0');
    let mut regions = marked.map(|start| {
        let effect = memory.cell(pattern, start).effect;
        (start, usize::from(effect.high()), usize::from(effect.low()))
    });
    match regions.find(|&(start, length, repeats)| (1..=start).contains(&length) && repeats > 0) {
        Some((start, length, repeats)) if row < start + length * repeats => {
            cell(row).over(cell(start - length + (row - start) % length))
        }
        _ => cell(row),
    }
}
