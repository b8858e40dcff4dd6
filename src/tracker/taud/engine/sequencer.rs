//! Where the song is and how fast it goes: cues, rows, ticks, and the effects that steer them.

use super::slide::{Slide, recall};
use crate::media::{Revision, SAMPLE_RATE};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{CELL_BYTES, Cell, Effect, Note};
use crate::tracker::taud::cue::MAX_CHANNELS;

const DITTO: char = '7';

/// What a channel remembers of the effects that act on the whole song.
#[derive(Clone, Copy, Default)]
struct Lane {
    loop_start: usize,
    loops_left: u8,
    tempo_slide: u16,
    volume_slide: u16,
}

/// What the current row has asked for.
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
    lanes: [Lane; MAX_CHANNELS],
}

impl Sequencer {
    pub fn new(revision: Revision) -> Self {
        Self {
            revision,
            playing: false,
            cue: 0,
            row: 0,
            tick: 0,
            bpm: 125,
            speed: 6,
            global_volume: 0x80,
            interrupts: 0,
            repeating: false,
            requests: Requests::default(),
            effects: RowEffects::default(),
            lanes: [Lane::default(); MAX_CHANNELS],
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
        2.5 / f64::from(self.bpm)
    }

    pub fn tick_frames(&self) -> f64 {
        f64::from(SAMPLE_RATE) * 2.5 / f64::from(self.bpm)
    }

    pub fn is_repeating(&self) -> bool {
        self.repeating
    }

    /// A pattern loop or delay is running, so meeting a row again does not mean that the song has looped.
    pub fn is_going_round(&self) -> bool {
        self.repeating || self.lanes.iter().any(|lane| lane.loops_left != 0)
    }

    /// Goes to the start of a row of the current cue, and forgets all pending jumps.
    pub(super) fn start_at(&mut self, row: usize) {
        self.row = row.min(63);
        self.tick = 0;
        self.interrupts = 0;
        self.repeating = false;
        (self.requests, self.effects) = Default::default();
        self.forget_loops();
    }

    fn forget_loops(&mut self) {
        self.lanes.iter_mut().for_each(|lane| (lane.loop_start, lane.loops_left) = (0, 0));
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
        let lane = &mut self.lanes[channel];
        match (effect.letter, effect.special()) {
            ('A', _) if effect.high() != 0 => self.speed = effect.high(),
            ('B', _) => _ = self.requests.jump_to_cue.get_or_insert(effect.argument.into()),
            ('C', _) => _ = self.requests.break_to_row.get_or_insert(effect.argument.into()),
            ('T', _) if effect.high() == 0 => match recall(&mut lane.tempo_slide, effect.argument) {
                step @ 0x00..=0x0F => self.effects.tempo_step -= i32::from(step),
                step @ 0x10..=0x1F => self.effects.tempo_step += i32::from(step & 15),
                _ => {}
            },
            ('T', _) => {
                let beyond = if effect.high() == 0xFF { effect.low() } else { 0 };
                self.set_bpm(i32::from(rules.min_bpm) + i32::from(effect.high()) + i32::from(beyond));
            }
            ('V', _) => self.global_volume = effect.high(),
            ('W', _) => {
                let slide = Slide::decode(recall(&mut lane.volume_slide, effect.argument));
                self.effects.volume_step += slide.each_tick;
                self.nudge_volume(slide.once);
            }
            (_, Some((0x6, ticks))) => self.effects.extra_ticks += u16::from(ticks),
            (_, Some((0xB, 0))) => lane.loop_start = self.row,
            (_, Some((0xB, count))) if !self.repeating => {
                lane.loops_left = if lane.loops_left == 0 { count } else { lane.loops_left - 1 };
                if lane.loops_left != 0 {
                    self.requests.loop_to_row = Some(lane.loop_start);
                }
            }
            (_, Some((0xE, count))) => _ = self.requests.repeats_left.get_or_insert(count),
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
        (self.tick, self.effects) = Default::default();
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
            (_, Some(row), _) => return self.row = row,
            (_, _, None) if self.row + 1 < cue.rows() => return self.row += 1,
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

/// A pattern's cell, filled in from the rows that an earlier `7 $LLRR` repeats.
fn with_ditto(memory: &Memory, pattern: usize, row: usize) -> Cell {
    let cell = |row| {
        let cell = memory.cell(pattern, row);
        if cell.effect.letter == DITTO { Cell { effect: Effect::NONE, ..cell } } else { cell }
    };
    let rows = memory.pattern(pattern).as_chunks::<CELL_BYTES>().0;
    let marked = (0..=row).rev().filter(|&row| rows[row][Cell::EFFECT_BYTE] == DITTO as u8 - b'0');
    let regions = marked.map(|start| {
        let effect = memory.cell(pattern, start).effect;
        (start, usize::from(effect.high()), usize::from(effect.low()))
    });
    match regions.into_iter().find(|&(start, length, repeats)| (1..=start).contains(&length) && repeats > 0) {
        Some((start, length, repeats)) if row < start + length * repeats => {
            cell(row).over(cell(start - length + (row - start) % length))
        }
        _ => cell(row),
    }
}
