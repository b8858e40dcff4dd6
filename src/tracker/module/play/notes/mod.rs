//! The note and instrument columns, in which the trackers differ most.

mod fasttracker;
mod impulse;
mod protracker;
mod screamtracker;

use super::Stage;
use super::channel::Channel;
use crate::tracker::module::effects::Command;
use crate::tracker::module::score::Family;

impl Channel {
    /// What happens at the start of a row, even if its note is delayed.
    pub(super) fn prepare_notes(&mut self, stage: &Stage<'_>) {
        if self.entry.instrument != 0 && stage.score.family != Family::It {
            self.instrument = self.entry.instrument;
        }
        if stage.score.family == Family::Mod {
            self.load_protracker_sample(stage.score);
            self.carry_late_note(stage);
        }
    }

    /// Obeys the cell's note and instrument.
    pub(super) fn play_note(&mut self, stage: &mut Stage<'_>) {
        match stage.score.family {
            Family::Mod => self.play_protracker(stage.score),
            Family::S3m | Family::Monotone => self.play_scream_tracker(stage.score),
            Family::Xm => self.play_fast_tracker(stage),
            Family::It => self.play_impulse_tracker(stage),
        }
    }

    fn offset_effect(&self) -> Option<u32> {
        if let Some(Command::Offset(offset)) = self.effect() { Some(offset) } else { None }
    }

    fn take_finetune_effect(&mut self) {
        if let Some(Command::Finetune(finetune)) = self.effect() {
            self.voice.tuning.finetune = finetune;
        }
    }

    fn restart_waves(&mut self) {
        self.vibrato.restart();
        self.tremolo.restart();
    }
}
