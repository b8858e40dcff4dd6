//! Writes each lane's notes as cells.
//!
//! A source's row stays one row for as long as a cell in each lane says what is heard. Where one does not, the row
//! is split, with `A` giving each part its ticks. Taud's own slides, vibrato and arpeggio are heard a tick later
//! than a module's, so pitch moves by fine slides, which act at once, on rows of their own.

use super::bank::Bank;
use super::cues::MAX_ROWS;
use super::lanes::Lane;
use crate::media::Revision;
use crate::tracker::module::performance::{Boundary, Frame, Note, Performance};
use crate::tracker::taud::cell::{self, CELL_BYTES, Cell, Column, Effect, MAX_VOLUME, special};

/// What a row may let pass: about two cents, a step of the pan column, and under a step of volume.
const PITCH_TOLERANCE: i32 = 7;
const PAN_TOLERANCE: u8 = 4;
const VOLUME_TOLERANCE: f32 = 0.75;
/// Among loud notes a little more goes unheard: a quarter of a decibel.
const VOLUME_SHARE: f32 = 0.03;
/// A slide of one step a tick stays a slide, though it runs a tick behind.
const SLIDE_TOLERANCE: f32 = 1.5;
/// `E` and `F` with this in their argument move the pitch once.
const FINE: u16 = 0xF000;
const MAX_FINE_STEP: i32 = 0xFFF;
const MAX_ROW_TICKS: usize = 255;
const MAX_HEADER_SPEED: u8 = 127;

pub struct Row {
    ticks: u8,
    tempo: u16,
    pub starts_pattern: bool,
}

/// One song's cells, before they are cut into patterns.
pub struct Sheet {
    /// For each lane, a cell for each row.
    pub lanes: Vec<Vec<[u8; CELL_BYTES]>>,
    pub rows: Vec<Row>,
    /// The row that follows the last.
    pub returns_to: Option<usize>,
    /// At the start.
    pub speed: u8,
    pub tempo: u16,
}

/// Only the start, release or end of a note makes a row shorter than `grain` ticks.
pub fn write(song: &Performance, lanes: &[Lane], bank: &Bank, grain: usize) -> Sheet {
    let mut writers: Vec<_> = lanes.iter().map(|notes| LaneWriter::new(notes, bank, grain)).collect();
    let tempo = song.ticks[0].tempo;
    let mut sheet =
        Sheet { lanes: vec![Vec::new(); lanes.len()], rows: Vec::new(), returns_to: None, speed: 0, tempo };
    let mut now = 0;
    while let Some(tick) = song.ticks.get(now).filter(|_| sheet.rows.len() <= MAX_ROWS) {
        let is_return = song.returns_to == Some(now);
        if is_return {
            sheet.returns_to = Some(sheet.rows.len());
        }
        let later = song.ticks[now + 1..].iter().take(MAX_ROW_TICKS - 1);
        let mut ticks =
            1 + later.take_while(|later| later.starts == Boundary::None && later.tempo == tick.tempo).count();
        for writer in &mut writers {
            writer.start_row(now, is_return.then_some(song.ticks.len()));
            ticks = writer.reach(now, ticks);
        }
        for (writer, cells) in writers.iter_mut().zip(&mut sheet.lanes) {
            cells.push(writer.finish_row(now, ticks).encode(Revision::August));
        }
        sheet.rows.push(Row {
            ticks: ticks as u8,
            tempo: tick.tempo,
            starts_pattern: tick.starts == Boundary::Pattern,
        });
        now += ticks;
    }
    sheet.speed = sheet.rows[0].ticks.min(MAX_HEADER_SPEED);
    sheet.add_timing();
    sheet
}

impl Sheet {
    /// Sets the speed and the tempo wherever they differ from those of a row that can come before.
    fn add_timing(&mut self) {
        let timing = |row: &Row| (row.ticks, row.tempo);
        let last = timing(&self.rows[self.rows.len() - 1]);
        let mut before = (self.speed, self.tempo);
        for row in 0..self.rows.len() {
            let (ticks, tempo) = timing(&self.rows[row]);
            let looped = if self.returns_to == Some(row) { last } else { before };
            if ticks != before.0 || ticks != looped.0 {
                self.place(row, Effect::new('A', u16::from(ticks) << 8));
            }
            if tempo != before.1 || tempo != looped.1 {
                // What the high byte cannot hold goes into the low.
                let above = tempo - Revision::August.rules().min_bpm;
                self.place(row, Effect::new('T', above.min(255) << 8 | above.saturating_sub(255)));
            }
            before = (ticks, tempo);
        }
    }

    /// Puts an effect for the whole song in the last lane that has room for it.
    fn place(&mut self, row: usize, effect: Effect) {
        let free = self.lanes.iter().rposition(|cells| cells[row][Cell::EFFECT_BYTE] == 0);
        let lane = free.unwrap_or_else(|| {
            self.lanes.push(vec![Cell::default().encode(Revision::August); self.rows.len()]);
            self.lanes.len() - 1
        });
        let bytes = &mut self.lanes[lane][row];
        *bytes = Cell { effect, ..Cell::decode(*bytes, Revision::August) }.encode(Revision::August);
    }
}

/// Writes one lane, and follows what the engine makes of it.
struct LaneWriter<'a> {
    /// Those that have not ended.
    notes: &'a [Note],
    bank: &'a Bank,
    grain: usize,
    cell: Cell,
    sound: u16,
    pitch: i32,
    volume: u8,
    /// `None` if it depends on how the song came here.
    pan: Option<u8>,
    inversion: u8,
    /// A change of instrument gave way to a slide on the last row.
    instrument_waits: bool,
}

impl<'a> LaneWriter<'a> {
    fn new(notes: &'a [Note], bank: &'a Bank, grain: usize) -> Self {
        Self {
            notes,
            bank,
            grain,
            cell: Cell::default(),
            sound: 0,
            pitch: 0,
            volume: 0,
            pan: Some(0x80),
            inversion: 0,
            instrument_waits: false,
        }
    }

    /// `loops_at` is the song's last tick, if it comes back to this row from there.
    fn start_row(&mut self, now: usize, loops_at: Option<usize>) {
        self.cell = Cell::default();
        if let Some(end) = loops_at {
            self.pan = None;
            // A note that is held as the song ends would otherwise never stop.
            let last = self.notes.last().filter(|note| note.end() == end && !note.dies_away);
            let is_idle = self.notes.iter().find(|note| note.end() > now).is_none_or(|note| note.start > now);
            if is_idle && last.is_some_and(|note| self.bank.entry(&note.frames[0]).loops) {
                self.cell.volume = Column::Set(0);
            }
        }
        while let Some((note, rest)) = self.notes.split_first().filter(|(note, _)| note.end() <= now) {
            self.notes = rest;
            if !note.dies_away && self.volume != 0 {
                // Unlike a cut, this is ramped.
                self.set_volume(0);
            }
        }
        let Some(note) = self.notes.first().filter(|note| note.start <= now) else { return };
        let index = now - note.start;
        let frame = &note.frames[index];
        let volume = self.bank.volume(frame).round() as u8;
        let leaps = (i32::from(frame.pitch) - self.pitch).abs() > MAX_FINE_STEP + PITCH_TOLERANCE;
        if index == 0 || (leaps && volume > 0 && !self.bank.entry(frame).has_envelope) {
            self.strike(frame);
        } else {
            self.follow(frame, volume > 0, note.key_off == Some(index));
        }
        if volume != self.volume && (self.cell.instrument != 0 || !self.can_slide_on(frame)) {
            self.set_volume(volume);
        }
        // The column has six bits, which the engine stretches to eight.
        let column = ((u16::from(frame.pan) * 63 + 127) / 255) as u8;
        if volume > 0 && self.pan.is_none_or(|pan| pan.abs_diff(frame.pan) > PAN_TOLERANCE / 2) {
            self.cell.pan = Column::Set(column);
            self.pan = Some(frame.pan);
        }
        if frame.inversion != self.inversion && self.cell.effect == Effect::NONE {
            self.inversion = frame.inversion;
            self.cell.effect =
                Effect::new('S', u16::from(special::FUNK_REPEAT) << 12 | u16::from(frame.inversion));
        }
    }

    /// The volume is near enough to be left as it is, which keeps the column free for a slide.
    fn can_slide_on(&self, frame: &Frame) -> bool {
        (self.bank.volume(frame) - f32::from(self.volume)).abs() <= VOLUME_TOLERANCE
    }

    fn set_volume(&mut self, volume: u8) {
        self.cell.volume = Column::Set(volume);
        self.volume = volume;
    }

    /// An instrument's number also brings its volume, which is always full.
    fn name_instrument(&mut self, frame: &Frame) {
        self.cell.instrument = self.bank.entry(frame).slot;
        self.cell.volume = Column::None;
        self.sound = frame.sound;
        self.volume = MAX_VOLUME;
    }

    fn strike(&mut self, frame: &Frame) {
        self.name_instrument(frame);
        self.cell.note = cell::Note::Pitch(frame.pitch);
        self.pitch = frame.pitch.into();
        let offset = (f64::from(frame.position) * self.bank.entry(frame).scale) as u16;
        if offset != 0 {
            self.cell.effect = Effect::new('O', offset);
        }
    }

    fn follow(&mut self, frame: &Frame, is_heard: bool, is_released: bool) {
        if is_released {
            self.cell.note = cell::Note::KeyOff;
        }
        let step = (i32::from(frame.pitch) - self.pitch).clamp(-MAX_FINE_STEP, MAX_FINE_STEP);
        let slides = is_heard && step.abs() > 1;
        // An instrument with a slide would strike the note again, so the two take turns.
        let is_stale = frame.sound != self.sound;
        self.instrument_waits = is_stale && slides && !self.instrument_waits;
        if is_stale && !self.instrument_waits {
            self.name_instrument(frame);
        } else if slides {
            self.cell.effect =
                Effect::new(if step > 0 { 'F' } else { 'E' }, FINE | step.unsigned_abs() as u16);
            self.pitch += step;
        }
    }

    /// For how many ticks, up to `most`, the row's cell holds.
    fn reach(&self, now: usize, most: usize) -> usize {
        let level = self.reach_with(0, now, most);
        if level == most || self.cell.volume != Column::None {
            return level;
        }
        level.max(self.reach_with(1, now, most)).max(self.reach_with(-1, now, most))
    }

    /// The same, if the volume slides by `step`.
    fn reach_with(&self, step: i8, now: usize, most: usize) -> usize {
        let Some(note) = self.notes.first() else { return most };
        if note.start > now {
            return most.min(note.start - now);
        }
        let first = now - note.start;
        let holds = |&tick: &usize| {
            let Some(frame) = note.frames.get(first + tick) else {
                return note.dies_away && self.notes.get(1).is_none_or(|next| next.start > now + tick);
            };
            let wanted = self.bank.volume(frame);
            let volume =
                (f32::from(self.volume) + f32::from(step) * (tick - 1) as f32).clamp(0.0, MAX_VOLUME.into());
            let tolerance =
                if step == 0 { VOLUME_TOLERANCE.max(wanted * VOLUME_SHARE) } else { SLIDE_TOLERANCE };
            let is_placed = (i32::from(frame.pitch) - self.pitch).abs() <= PITCH_TOLERANCE
                && self.pan.is_some_and(|pan| pan.abs_diff(frame.pan) <= PAN_TOLERANCE);
            let is_near = (wanted - volume).abs() <= tolerance
                && (is_placed || wanted < 0.5)
                && frame.sound == self.sound;
            note.key_off != Some(first + tick) && (is_near || tick < self.grain)
        };
        1 + (1..most).take_while(holds).count()
    }

    fn finish_row(&mut self, now: usize, ticks: usize) -> Cell {
        if self.reach_with(0, now, ticks) < ticks {
            let step = if self.reach_with(1, now, ticks) == ticks { 1 } else { -1 };
            self.cell.volume = Column::Slide(step);
            self.volume = (i32::from(self.volume) + i32::from(step) * (ticks as i32 - 1))
                .clamp(0, MAX_VOLUME.into()) as u8;
        }
        self.cell
    }
}
