//! Notes in a MOD. An Amiga takes a new sample when the old one, or its loop, comes to its end.

use crate::tracker::module::play::Stage;
use crate::tracker::module::play::channel::Channel;
use crate::tracker::module::play::periods::Tuning;
use crate::tracker::module::score::{Key, MIDDLE_KEY, Score};

impl Channel {
    fn chosen_wave(&self, score: &Score) -> Option<usize> {
        score.mapped(self.instrument, MIDDLE_KEY).map(|(_, wave)| wave)
    }

    /// A sample number sets the volume at once, and queues the sample.
    pub(super) fn load_protracker_sample(&mut self, score: &Score) {
        let Some(index) = self.chosen_wave(score).filter(|_| self.entry.instrument != 0) else { return };
        let wave = &score.waves[index];
        self.offset = 0;
        if wave.frames() > 0 || score.quirks.protracker {
            self.set_volume(wave.volume.into());
        }
        self.voice.tuning = Tuning::of(wave);
        let voice = &mut self.voice;
        if voice.playing {
            voice.queued_wave = Some(index).filter(|&index| voice.wave != Some(index));
        } else if voice.wave.is_some_and(|old| old != index) {
            voice.swap_to(index, 0.0, score);
        }
    }

    /// A note that is delayed beyond its row gives its pitch to the next, unless that has a note of its own.
    pub(super) fn carry_late_note(&mut self, stage: &Stage<'_>) {
        let late = self.leftover_period.take();
        match self.entry.key {
            Key::Down(key) if stage.score.quirks.protracker && self.delay() >= u32::from(stage.speed) => {
                self.leftover_period = Some(self.voice.tuning.period(key.into(), stage.score));
            }
            Key::Down(_) => {}
            _ => self.voice.period = late.unwrap_or(self.voice.period),
        }
    }

    pub(super) fn play_protracker(&mut self, score: &Score) {
        self.take_finetune_effect();
        let offset = self.offset_effect().unwrap_or(0);
        let Key::Down(key) = self.entry.key else {
            if score.quirks.protracker {
                self.offset = self.offset.saturating_add(offset);
            }
            return;
        };
        let tuning = self.voice.tuning;
        let period = tuning.limit(tuning.period(key.into(), score), score);
        if self.commands.has_portamento() && self.voice.wave.is_some() {
            self.target = Some(period);
            return;
        }
        self.voice.wave = self.chosen_wave(score);
        self.voice.period = period;
        self.restart_waves();
        // ProTracker moves the sample's start by the offset before the note, and again after it.
        let start = self.offset.saturating_add(offset);
        if score.quirks.protracker {
            self.offset = start.saturating_add(offset);
        }
        self.voice.strike(start, score);
        if let Some(span) = self.voice.active_loop(score).filter(|_| !self.voice.playing) {
            self.voice.strike(span.start as u32, score);
        }
    }
}
