//! Notes in an S3M. Monotone's are a simple case of the same.

use crate::tracker::module::play::channel::Channel;
use crate::tracker::module::play::periods::Tuning;
use crate::tracker::module::score::{Key, MIDDLE_KEY, Score};
use crate::tracker::taud::instrument::Action;

impl Channel {
    pub(super) fn play_scream_tracker(&mut self, score: &Score) {
        let chosen = score.mapped(self.instrument, MIDDLE_KEY).map(|(_, wave)| wave);
        let chosen = chosen.filter(|&wave| score.waves[wave].frames() > 0);
        if let Some(wave) = chosen.filter(|_| self.entry.instrument != 0) {
            self.set_volume(score.waves[wave].volume.into());
            self.offset = 0;
        }
        if let Key::Down(key) = self.entry.key {
            self.last_key = Some(key);
            self.leftover_period = None;
        }
        match self.entry.key {
            Key::None => {}
            Key::Down(key) if self.commands.has_portamento() && self.voice.playing => {
                self.target = Some(self.voice.tuning.period(key.into(), score));
            }
            Key::Down(key) => {
                if let Some(wave) = chosen {
                    self.strike_scream_tracker(key, wave, score);
                }
            }
            Key::Off | Key::Cut | Key::Fade => self.voice.act(Action::Cut, score),
        }
    }

    fn strike_scream_tracker(&mut self, key: u8, wave: usize, score: &Score) {
        self.voice.wave = Some(wave);
        self.voice.tuning = Tuning::of(&score.waves[wave]);
        self.take_finetune_effect();
        let tuning = self.voice.tuning;
        self.voice.period = tuning.limit(tuning.period(key.into(), score), score);
        self.target = Some(self.voice.period);
        self.restart_waves();
        self.voice.hold();
        // A note with no instrument number starts where the last one did.
        self.offset =
            self.offset_effect().unwrap_or(if score.quirks.scream_tracker { self.offset } else { 0 });
        let offset = self.offset as usize;
        let start = match self.voice.active_loop(score) {
            Some(span) if offset >= span.end => span.start + (offset - span.start) % (span.end - span.start),
            _ => offset,
        };
        self.voice.strike(start as u32, score);
    }
}
