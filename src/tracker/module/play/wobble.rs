//! The effects that colour a note for a tick and leave it as it was: vibrato, tremolo, tremor, arpeggio, panbrello.

use super::Stage;
use super::channel::Channel;
use super::periods::{AMIGA_KEYS, LOWEST_AMIGA_KEY};
use super::voice::{Colouring, FULL_VOLUME};
use crate::tracker::module::effects::Command;
use crate::tracker::module::score::Family;

/// The highest key of FastTracker's arpeggio.
const TOP_ARPEGGIO_KEY: i32 = 108;

#[derive(Clone, Copy, Default)]
pub struct Tremor {
    audible: bool,
    ticks_left: u8,
    /// FastTracker stays silent after the effect, until something sets the volume.
    pub lingers: bool,
}

impl Channel {
    pub(super) fn wobble(&mut self, stage: &mut Stage<'_>) -> Colouring {
        let score = stage.score;
        let family = score.family;
        let mut colouring = Colouring { inversion: self.inversion, ..self.voice.plain() };
        // Impulse Tracker's waves move on every tick, and before they are read.
        let moves = !stage.moment.is_first || (family == Family::It && !score.quirks.old_effects);
        let rests = stage.moment.is_first && (score.quirks.protracker || family == Family::Monotone);
        if family != Family::It {
            self.panbrello_offset = 0;
        }
        for command in self.commands.iter() {
            match command {
                Command::Portamento(_) if self.glissando => {
                    let tuning = self.voice.tuning;
                    colouring.period = tuning.period(tuning.key_near(colouring.period, score), score);
                }
                Command::Vibrato(_) if !rests => self.vibrate(moves, &mut colouring, stage),
                Command::Tremolo(_) if !rests => {
                    let scale = if matches!(family, Family::Mod | Family::Xm) { 1.0 } else { 0.5 };
                    if colouring.volume > 0.0 || family == Family::It {
                        colouring.volume += scale * self.tremolo.value(family, &mut stage.random) as f32;
                    }
                    if moves {
                        self.tremolo.advance();
                    }
                }
                Command::Panbrello(_) => {
                    self.panbrello_offset =
                        (2.0 * self.panbrello.value(Family::It, &mut stage.random)) as i32;
                    self.panbrello.phase = self.panbrello.phase.wrapping_add(self.panbrello.speed);
                }
                Command::Tremor(on, off) => {
                    let is_heard = self.tremble(on, off, stage);
                    colouring.volume = if is_heard { colouring.volume } else { 0.0 };
                }
                Command::Arpeggio(first, second) => {
                    self.arpeggiate([0, first, second], &mut colouring, stage)
                }
                _ => {}
            }
        }
        colouring.volume =
            if self.tremor.lingers { 0.0 } else { colouring.volume.clamp(0.0, FULL_VOLUME as f32) };
        colouring.pan += self.panbrello_offset;
        colouring
    }

    fn vibrate(&mut self, moves: bool, colouring: &mut Colouring, stage: &mut Stage<'_>) {
        let family = stage.score.family;
        if moves && family == Family::It {
            self.vibrato.advance();
        }
        let value = self.vibrato.value(family, &mut stage.random);
        match family {
            Family::It if !stage.score.quirks.old_effects => colouring.period -= value.trunc(),
            Family::Monotone => colouring.interval *= libm::exp2(value / (32.0 * 12.0)),
            _ => colouring.period += (value * 127.0 / 64.0).trunc(),
        }
        if moves && family != Family::It {
            self.vibrato.advance();
        }
    }

    /// Whether the note is heard on this tick.
    fn tremble(&mut self, on: u8, off: u8, stage: &Stage<'_>) -> bool {
        let tremor = &mut self.tremor;
        let is_xm = stage.score.family == Family::Xm;
        if is_xm && stage.moment.is_first || !self.voice.playing {
            return true;
        }
        if tremor.ticks_left == 0 {
            tremor.audible = !tremor.audible;
            tremor.ticks_left = if tremor.audible { on } else { off };
        }
        tremor.ticks_left -= 1;
        tremor.lingers = is_xm && !tremor.audible;
        tremor.audible
    }

    fn arpeggiate(&mut self, intervals: [u8; 3], colouring: &mut Colouring, stage: &Stage<'_>) {
        let score = stage.score;
        let tick = stage.moment.tick;
        let speed = u32::from(stage.speed);
        let step = match score.family {
            Family::Xm if stage.moment.is_first => return,
            // FastTracker counts ticks down, through a table of 16 entries and on into whatever follows it.
            Family::Xm => match speed - tick % speed {
                left @ ..16 => left % 3,
                16 => 0,
                _ => 2,
            },
            _ => tick % 3,
        };
        let semitones = i32::from(intervals[step as usize]);
        let tuning = self.voice.tuning;
        // Scream Tracker goes by the last note, wherever that has slid to.
        let last_key = self.last_key.filter(|_| score.family == Family::S3m).map(i32::from);
        let key = last_key.unwrap_or_else(|| tuning.key_near(colouring.period, score)) + semitones;
        match score.family {
            _ if step == 0 && last_key.is_none() => {}
            Family::Xm => colouring.period = tuning.period(key.min(TOP_ARPEGGIO_KEY), score),
            Family::Mod if score.quirks.protracker => {
                // ProTracker reads on past its table: first a period of nothing, and then the lowest keys.
                match (key - LOWEST_AMIGA_KEY) % (AMIGA_KEYS + 1) {
                    AMIGA_KEYS => colouring.volume = 0.0,
                    index => colouring.period = tuning.period(LOWEST_AMIGA_KEY + index, score),
                }
            }
            Family::Mod | Family::S3m => colouring.period = tuning.limit(tuning.period(key, score), score),
            Family::It | Family::Monotone => colouring.interval *= libm::exp2(f64::from(semitones) / 12.0),
        }
        if last_key.is_some() {
            self.leftover_period = Some(colouring.period);
        }
    }
}
