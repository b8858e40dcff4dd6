//! Writes one channel's cells.
//!
//! Taud's slides differ from every source's, in units or in shape. So the pitch is followed here by the source's
//! rules, and each row gets the linear slide that ends where the source's does.

use super::bank::{Bank, Sound};
use super::walk::PlayedRow;
use crate::tracker::module::effects::{Command, Step};
use crate::tracker::module::score::{ChannelSetup, Dropped, Entry, Family, Key, MIDDLE_KEY, Score};
use crate::tracker::taud::cell::{
    Cell, Column, Effect, HIGHEST_PITCH, LOWEST_PITCH, MAX_VOLUME, MIDDLE_C, Note, OCTAVE,
};

const SEMITONE: f64 = OCTAVE as f64 / 12.0;
/// The source's slide units, quarter periods, at middle C and 8363 Hz.
const MIDDLE_PERIOD: f64 = 428.0 * 4.0;
const AMIGA_PERIODS: (f64, f64) = (113.0 * 4.0, 856.0 * 4.0);
const FINE_PITCH: i32 = 0xF000;

/// What a row's cells are written with.
pub struct SongContext<'a, 'b> {
    pub score: &'a Score,
    pub bank: &'b mut Bank<'a>,
    pub dropped: &'b mut Dropped,
}

pub struct ChannelWriter {
    pub cells: Vec<Cell>,
    /// The channel's first pan and volume, until a cell has taken them.
    setup: (Option<u8>, Option<u8>),
    /// The last instrument named, and the last key played.
    instrument: u8,
    key: u8,
    sound: Option<Sound>,
    /// Where the source's pitch is, and where Taud's is.
    pitch: f64,
    written_pitch: i32,
    target: Option<f64>,
    /// The cell whose portamento Taud has not finished.
    gliding_from: Option<usize>,
    retrigger_ticks: i32,
}

impl ChannelWriter {
    pub fn new(setup: ChannelSetup) -> Self {
        Self {
            cells: Vec::new(),
            setup: (Some(setup.pan), Some(setup.volume).filter(|&volume| volume < MAX_VOLUME)),
            instrument: 0,
            key: MIDDLE_KEY,
            sound: None,
            pitch: MIDDLE_C.into(),
            written_pitch: MIDDLE_C,
            target: None,
            gliding_from: None,
            retrigger_ticks: 0,
        }
    }

    pub fn write(
        &mut self,
        entry: Entry,
        commands: &[Command],
        visit: &PlayedRow,
        context: &mut SongContext<'_, '_>,
    ) {
        let glides = commands.iter().any(|command| matches!(command, Command::Portamento(_)));
        // A note delayed past its row's end is never played.
        let too_late = commands
            .iter()
            .any(|&command| matches!(command, Command::Delay(tick) if i32::from(tick) >= visit.ticks));
        if !glides {
            self.stop_gliding();
        }
        let mut cell = Cell::default();
        if !too_late {
            self.write_note(entry, glides, &mut cell, context);
        }
        if !commands.iter().any(|command| matches!(command, Command::Retrigger { .. })) {
            self.stop_retriggering(cell.note);
        }
        // Each column holds one thing. Those that cannot go elsewhere choose first.
        let mut commands = commands.to_vec();
        commands.sort_by_key(|command| match command {
            Command::Volume(_) | Command::Pan(_) | Command::Delay(_) | Command::Portamento(_) => 0,
            Command::VolumeSlide(_) | Command::Vibrato { .. } => 2,
            _ => 1,
        });
        for command in commands {
            let effect = self.convert(command, &mut cell, visit, context);
            match effect {
                Some(effect) if cell.effect == Effect::NONE => cell.effect = effect,
                Some(_) => context.dropped.add("the second of two effects in one cell"),
                None => {}
            }
        }
        if matches!(cell.note, Note::Pitch(_)) || cell.pan != Column::None {
            let pan = self
                .setup
                .0
                .take()
                .filter(|&pan| pan != 0x80 && self.sound.is_none_or(|sound| sound.pan.is_none()));
            cell.pan = cell.over(Cell { pan: pan.map_or(Column::None, pan_column), ..cell }).pan;
        }
        if let Some(volume) = self.setup.1.take_if(|_| matches!(cell.effect.letter, '0' | 'M')) {
            cell = cell.over(Cell { effect: Effect::new('M', u16::from(volume) << 8), ..cell });
        }
        self.cells.push(cell);
    }

    /// A source's portamento stops with its effect, and Taud's at its target. So the target becomes where it stopped.
    fn stop_gliding(&mut self) {
        if let Some(index) = self.gliding_from.take() {
            self.cells[index].note = Note::Pitch(self.written_pitch as u16);
        }
    }

    /// Taud retriggers at the end of a tick, so a count that fills the last row would strike once too often.
    fn stop_retriggering(&mut self, next: Note) {
        let ticks = std::mem::take(&mut self.retrigger_ticks);
        if let Some(Cell { effect: effect @ Effect { letter: 'Q', .. }, .. }) = self.cells.last_mut()
            && next == Note::None
            && ticks % i32::from(effect.low()) == 0
        {
            effect.argument += 1;
        }
    }

    fn write_note(&mut self, entry: Entry, glides: bool, cell: &mut Cell, context: &mut SongContext<'_, '_>) {
        let named = entry.instrument != 0;
        if named {
            self.instrument = entry.instrument;
        }
        if let Key::Down(key, _) = entry.key {
            self.key = key;
        }
        let plays = named || matches!(entry.key, Key::Down(..));
        let sound = if plays { context.bank.sound(self.instrument, self.key, context.dropped) } else { None };
        let pitch_of = |sound: Sound, offset: i16| {
            f64::from(MIDDLE_C)
                + (f64::from(sound.key) - f64::from(MIDDLE_KEY)) * SEMITONE
                + f64::from(offset)
        };
        match (entry.key, sound) {
            (Key::Down(_, offset), Some(sound)) if glides && self.sound.is_some() => {
                self.stop_gliding();
                self.target = Some(pitch_of(sound, offset));
            }
            (Key::Down(_, offset), Some(sound)) => {
                self.pitch = pitch_of(sound, offset);
                self.target = None;
                self.written_pitch = whole(self.pitch);
                cell.note = Note::Pitch(self.written_pitch as u16);
                if named || self.sound.is_none_or(|last| last.slot != sound.slot) {
                    cell.instrument = sound.slot;
                }
                return self.sound = Some(sound);
            }
            // Impulse Tracker ignores a key that has no sample; the others fall silent.
            (Key::Down(..), None) if glides || context.score.family == Family::It => {}
            (Key::Down(..), None) | (Key::End(Note::Cut), _) => {
                self.stop_gliding();
                cell.note = Note::Cut;
                self.sound = None;
            }
            (Key::End(note), _) => cell.note = note,
            (Key::None, _) => {}
        }
        // Without a new note Taud would swap the sample, where the sources only take its volume.
        if let Some(sound) = sound.filter(|_| named && cell.note == Note::None) {
            cell.volume = Column::Set(sound.volume);
        }
    }

    /// Puts a command in the cell's columns, or returns the effect that it needs.
    fn convert(
        &mut self,
        command: Command,
        cell: &mut Cell,
        visit: &PlayedRow,
        context: &mut SongContext<'_, '_>,
    ) -> Option<Effect> {
        let score = context.score;
        let effect = |letter, high: u8, low: u8| Some(Effect::new(letter, u16::from_be_bytes([high, low])));
        // Taud's oscillators run on a row's first tick and start by raising the pitch, as only Impulse Tracker's do.
        let like_taud = score.family == Family::It && !score.old_effects;
        let pace = |speed: u8| match like_taud {
            true => speed,
            false => (f64::from(speed) * f64::from(visit.ticks - 1) / f64::from(visit.ticks)).round() as u8,
        };
        match command {
            Command::Volume(volume) => cell.volume = Column::Set(volume.min(MAX_VOLUME)),
            Command::Pan(pan) => cell.pan = pan_column(pan),
            Command::VolumeSlide(step) => return volume_slide(step, &mut cell.volume, visit.ticks, score),
            Command::PanSlide(step) if cell.pan == Column::None => cell.pan = column(step),
            Command::PanSlide(_) => context.dropped.add("the second of two effects in one cell"),
            Command::PitchSlide(step) => return self.slide(step, visit, score),
            Command::Portamento(speed) if cell.effect == Effect::NONE => {
                return self.glide(speed, cell, visit, score);
            }
            Command::Vibrato { speed, depth } if depth > 0 => {
                let reach = (self.shifted(depth.into(), score) - self.shifted((-depth).into(), score)) / 2.0;
                context.dropped.add_if(reach > 640.0, "the depth of vibrato beyond one and a half semitones");
                // A speed of 64 - n runs the wave backwards.
                let speed = if like_taud { speed } else { 64 - pace(speed) };
                return effect('H', speed, (reach / 2.0).round().max(1.0) as u8);
            }
            Command::Tremolo { speed, depth } if depth > 0 => {
                return effect('R', pace(speed), (depth * 4) as u8);
            }
            Command::Arpeggio(first, second) if first | second != 0 => {
                return effect('J', (first * 4 + 1) / 3, (second * 4 + 1) / 3);
            }
            Command::Offset(frames) if matches!(cell.note, Note::Pitch(_)) && frames > 0 => {
                return Some(Effect::new('O', ((f64::from(frames) * self.sound?.scale) as u16).max(1)));
            }
            Command::Retrigger { change, interval } if interval > 0 => {
                self.retrigger_ticks += visit.ticks;
                return effect('Q', change, interval);
            }
            // Taud runs a tick at its end, so its tick n - 1 is heard at the start of tick n.
            Command::Delay(tick @ 1..) if cell.note != Note::None => {
                return effect('S', 0xD0 | (tick - 1), 0);
            }
            Command::Cut(tick) if i32::from(tick) < visit.ticks => {
                return effect('S', 0xC0 | (tick - 1).max(1), 0);
            }
            Command::KeyOff(0) if cell.note == Note::None => cell.note = Note::KeyOff,
            Command::KeyOff(tick) => return effect('S', 0xD0, tick.clamp(2, 16) - 1),
            // An argument of zero would recall the last one.
            Command::Plain(Effect { letter: 'I', argument: 0 }) => return effect('I', 0, 1),
            Command::Plain(effect) => return Some(effect),
            Command::Dropped(feature) => context.dropped.add(feature),
            _ => {}
        }
        None
    }

    /// The source's pitch after it has risen by `units` of its slides.
    fn shifted(&self, units: f64, score: &Score) -> f64 {
        let pitch = if score.linear_slides {
            self.pitch + units * SEMITONE / 64.0
        } else {
            // A MOD's periods are those of its notes; the later trackers' are those of the rate played.
            let sound = self.sound.filter(|_| score.family != Family::Mod);
            let middle = MIDDLE_PERIOD * sound.map_or(1.0, |sound| 8363.0 / sound.rate);
            let period = middle / ((self.pitch - f64::from(MIDDLE_C)) / f64::from(OCTAVE)).exp2() - units;
            let (shortest, longest) = if score.amiga_limits { AMIGA_PERIODS } else { (16.0, f64::MAX) };
            f64::from(MIDDLE_C) + f64::from(OCTAVE) * (middle / period.clamp(shortest, longest)).log2()
        };
        pitch.clamp(LOWEST_PITCH.into(), HIGHEST_PITCH.into())
    }

    fn slide(&mut self, step: Step, visit: &PlayedRow, score: &Score) -> Option<Effect> {
        let (units, times, form, most) = match step {
            Step::Once(units) => (units, visit.repeats + 1, FINE_PITCH, 0xFFF),
            Step::Ticks(units) => (units, sliding_ticks(visit), 0, FINE_PITCH - 1),
        };
        self.pitch = self.shifted((units * times).into(), score);
        let amount = ((self.pitch - f64::from(self.written_pitch)) / f64::from(times.max(1))).round() as i32;
        let amount = amount.clamp(-most, most);
        self.written_pitch = whole((self.written_pitch + amount * times).into());
        (amount * times != 0)
            .then(|| Effect::new(if amount < 0 { 'E' } else { 'F' }, (form + amount.abs()) as u16))
    }

    fn glide(&mut self, speed: i32, cell: &mut Cell, visit: &PlayedRow, score: &Score) -> Option<Effect> {
        let target = self.target?;
        let ticks = sliding_ticks(visit);
        let direction = if target > self.pitch { 1.0 } else { -1.0 };
        let short_of_target = |pitch: f64| (target - pitch) * direction > 0.0;
        let after = |ticks: i32| self.shifted(direction * f64::from(speed * ticks), score);
        let needed = (1..ticks).find(|&ticks| !short_of_target(after(ticks))).unwrap_or(ticks);
        self.pitch = if short_of_target(after(needed)) { after(needed) } else { target };

        let distance = (whole(self.pitch) - self.written_pitch) * direction as i32;
        if distance <= 0 || ticks == 0 || cell.note != Note::None {
            self.stop_gliding();
            return None;
        }
        if self.gliding_from.is_none() {
            cell.note = Note::Pitch(whole(target) as u16);
            self.gliding_from = Some(self.cells.len());
        }
        let step = (distance + needed - 1) / needed;
        let reached = self.written_pitch + direction as i32 * step * ticks;
        self.written_pitch = if short_of_target(reached.into()) { reached } else { whole(target) };
        if self.written_pitch == whole(target) {
            self.gliding_from = None;
        }
        Some(Effect::new('G', step as u16))
    }
}

fn sliding_ticks(visit: &PlayedRow) -> i32 {
    (visit.ticks - 1) * (visit.repeats + 1)
}

fn whole(pitch: f64) -> i32 {
    (pitch.round() as i32).clamp(LOWEST_PITCH, HIGHEST_PITCH)
}

fn pan_column(pan: u8) -> Column {
    Column::Set(((u16::from(pan) * 63 + 127) / 255) as u8)
}

fn column(step: Step) -> Column {
    match step {
        Step::Once(0) | Step::Ticks(0) => Column::None,
        Step::Once(step) => Column::Fine(step.clamp(-31, 31) as i8),
        Step::Ticks(step) => Column::Slide(step.clamp(-63, 63) as i8),
    }
}

/// Uses the volume column if it is free, or else asks for `D`.
fn volume_slide(step: Step, volume: &mut Column, ticks: i32, score: &Score) -> Option<Effect> {
    let step = match step {
        Step::Ticks(step) if score.fast_slides && ticks == 1 => Step::Once(step),
        Step::Ticks(step) if score.fast_slides => {
            Step::Ticks((f64::from(step * ticks) / f64::from(ticks - 1)).round() as i32)
        }
        step => step,
    };
    match (*volume, step) {
        (_, Step::Once(0) | Step::Ticks(0)) => {}
        (Column::None, _) => *volume = column(step),
        (Column::Set(level), Step::Once(step)) => {
            *volume = Column::Set((i32::from(level) + step).clamp(0, 63) as u8)
        }
        _ => return Some(Effect::new('D', slide_argument(step))),
    }
    None
}

/// The argument of `D` or `W`. A step of 15 would read as another form in some places, so 14 is the most.
pub fn slide_argument(step: Step) -> u16 {
    let (Step::Once(amount) | Step::Ticks(amount)) = step;
    let size = amount.unsigned_abs().min(14) as u16;
    let mark = if matches!(step, Step::Once(_)) { 15 } else { 0 };
    if amount > 0 { size << 12 | mark << 8 } else { mark << 12 | size << 8 }
}
