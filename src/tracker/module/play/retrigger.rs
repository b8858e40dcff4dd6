//! The effects that strike a note again within a row.

use super::Stage;
use super::channel::Channel;
use crate::tracker::module::effects::Command;
use crate::tracker::module::score::{Family, Key};

/// Scream Tracker's table: less 1 to 16, five eighths, a half, plus 1 to 16, three halves, double.
fn changed(volume: i32, change: u8) -> i32 {
    match change {
        1..=5 => volume - (1 << (change - 1)),
        6 => volume * 5 / 8,
        7 => volume / 2,
        9..=13 => volume + (1 << (change - 9)),
        14 => volume * 3 / 2,
        15 => volume * 2,
        _ => volume,
    }
}

impl Channel {
    fn has_note(&self) -> bool {
        matches!(self.entry.key, Key::Down(_))
    }

    /// `E9x`.
    pub(super) fn retrigger(&mut self, interval: u8, stage: &Stage<'_>) {
        let score = stage.score;
        let tick = stage.moment.tick;
        let is_due = tick.checked_rem(interval.into()) == Some(0);
        if score.family == Family::Xm {
            let is_due = if stage.moment.is_first { interval == 0 } else { is_due };
            if is_due {
                self.strike_fast_tracker(None, score);
                self.restart_instrument(score);
            }
        } else if is_due && !(tick == 0 && self.has_note()) {
            self.voice.wave = self.voice.queued_wave.or(self.voice.wave);
            self.voice.strike(0, score);
        }
    }

    /// `Qxy`, and FastTracker's `Rxy`.
    pub(super) fn counted_retrigger(&mut self, change: u8, interval: u8, stage: &Stage<'_>) {
        let score = stage.score;
        let is_first = stage.moment.is_first;
        let starts_note = is_first && !stage.moment.is_repeat && self.has_note();
        match score.family {
            Family::Xm if is_first && self.entry.volume.is_some() => return,
            Family::S3m | Family::It if starts_note => {
                self.retrigger_count = 0;
                return;
            }
            _ => self.retrigger_count += 1,
        }
        if self.retrigger_count < interval {
            return;
        }
        self.retrigger_count = 0;
        match score.family {
            Family::Xm => self.strike_fast_tracker(None, score),
            // A note that has ended stays ended in IT, and one that was cut does in Scream Tracker.
            Family::It if !self.voice.playing => return,
            Family::S3m if self.voice.fade == 0.0 => return,
            _ => self.voice.strike(0, score),
        }
        match self.commands.column {
            Some(Command::Volume(volume)) if score.family == Family::Xm => self.set_volume(volume.into()),
            _ => self.set_volume(changed(self.voice.volume, change)),
        }
    }
}
