//! Notes in an XM. The note starts the sample; the instrument number restarts the volume and the envelopes.

use std::ops::Range;

use crate::tracker::module::effects::Command;
use crate::tracker::module::play::Stage;
use crate::tracker::module::play::channel::Channel;
use crate::tracker::module::play::periods::Tuning;
use crate::tracker::module::play::voice::VOLUME;
use crate::tracker::module::play::wobble::Tremor;
use crate::tracker::module::score::{Key, MIDDLE_KEY, Score};
use crate::tracker::taud::instrument::Action;

/// A key that is transposed out of these is ignored.
const PLAYABLE_KEYS: Range<i32> = 12..131;

impl Channel {
    pub(super) fn play_fast_tracker(&mut self, stage: &Stage<'_>) {
        let score = stage.score;
        let is_delayed = self.delay() > 0;
        if self.delay() >= u32::from(stage.speed) {
            return;
        }
        let key = if self.effect() == Some(Command::KeyOff(0)) { Key::Off } else { self.entry.key };
        match key {
            Key::Down(key) if self.commands.has_portamento() && !is_delayed => {
                let tuning = self.voice.tuning;
                self.target = Some(tuning.period(i32::from(key) + i32::from(tuning.transpose), score));
            }
            Key::Down(key) => self.strike_fast_tracker(Some(key), score),
            // A delay with no note strikes the last one again.
            Key::None if is_delayed => self.strike_fast_tracker(None, score),
            Key::None => {}
            Key::Off | Key::Cut | Key::Fade => self.release_fast_tracker(score),
        }
        let is_named = self.entry.instrument != 0;
        // The defaults are those of the sample that is playing, whatever the number says.
        let wave = self.voice.wave.or_else(|| Some(score.mapped(self.instrument, MIDDLE_KEY)?.1));
        if let Some(wave) = wave.filter(|_| is_named).map(|wave| &score.waves[wave]) {
            self.set_volume(wave.volume.into());
            self.set_pan(wave.pan.unwrap_or(self.voice.pan));
        }
        if is_delayed || (is_named && key != Key::Off) {
            self.restart_instrument(score);
        }
    }

    /// Starts the sample for a key, or for the last one.
    pub(in super::super) fn strike_fast_tracker(&mut self, key: Option<u8>, score: &Score) {
        self.last_key = key.or(self.last_key);
        let Some(key) = self.last_key else { return };
        let Some((_, wave)) = score.mapped(self.instrument, key) else {
            self.voice.wave = None;
            self.voice.playing = false;
            return;
        };
        let tuning = Tuning::of(&score.waves[wave]);
        let key = i32::from(key) + i32::from(tuning.transpose);
        if !PLAYABLE_KEYS.contains(&key) {
            return;
        }
        let voice = &mut self.voice;
        if std::mem::replace(&mut voice.instrument, self.instrument) != self.instrument {
            voice.exchange_envelopes(score);
        }
        voice.wave = Some(wave);
        voice.tuning = tuning;
        self.take_finetune_effect();
        self.voice.period = self.voice.tuning.period(key, score);
        self.voice.strike(self.offset_effect().unwrap_or(0), score);
    }

    pub(in super::super) fn restart_instrument(&mut self, score: &Score) {
        self.restart_waves();
        self.retrigger_count = 0;
        self.tremor = Tremor::default();
        self.voice.hold();
        self.voice.restart_envelopes(false, score);
        self.voice.restart_vibrato();
    }

    /// With no volume envelope, key-off only sets the volume to 0, and the sample plays on.
    pub(in super::super) fn release_fast_tracker(&mut self, score: &Score) {
        self.voice.act(Action::KeyOff, score);
        if !self.voice.envelopes[VOLUME].running {
            self.set_volume(0);
        }
    }
}
