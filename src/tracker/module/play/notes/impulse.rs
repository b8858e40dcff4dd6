//! Notes in an IT, where a new note may leave the old one ringing.

use crate::tracker::module::play::Stage;
use crate::tracker::module::play::channel::Channel;
use crate::tracker::module::play::periods::Tuning;
use crate::tracker::module::play::voice::Voice;
use crate::tracker::module::score::{FULL_RIGHT, Key, Preset, Score};
use crate::tracker::taud::instrument::{Action, Duplicate};

/// A key of an instrument, and what its keyboard makes of it.
#[derive(Clone, Copy)]
struct Pressed {
    key: u8,
    sounding_key: u8,
    wave: usize,
    /// The cell names the instrument.
    named: bool,
}

impl Channel {
    pub(super) fn play_impulse_tracker(&mut self, stage: &mut Stage<'_>) {
        let score = stage.score;
        let named = self.entry.instrument != 0;
        if named {
            self.instrument = self.entry.instrument;
        }
        let has_presets = !score.presets.is_empty();
        let action = match self.entry.key {
            Key::Off => Action::KeyOff,
            Key::Cut => Action::Cut,
            Key::Fade => Action::Fade,
            _ if has_presets && score.preset(self.instrument).is_none() => return,
            Key::Down(key) => return self.press(key, named, stage),
            Key::None if named => return self.name_instrument(stage),
            Key::None => return,
        };
        self.voice.act(action, score);
        if named {
            self.take_default_volume(score);
            // With the old effects the number still counts, and without a portamento it calls the release off.
            if score.quirks.old_effects && action != Action::Cut {
                self.voice.instrument = self.instrument;
                self.renew_envelopes(score);
                if !self.commands.has_portamento() {
                    self.voice.hold();
                }
            }
        }
        if action == Action::Cut {
            self.last_key = None;
        }
    }

    fn take_default_volume(&mut self, score: &Score) {
        if let Some((_, wave)) = score.mapped(self.instrument, self.voice.key) {
            self.set_volume(score.waves[wave].volume.into());
        }
    }

    /// A number alone strikes the last key again, unless that instrument is still playing it.
    fn name_instrument(&mut self, stage: &mut Stage<'_>) {
        let score = stage.score;
        match self.last_key {
            Some(key) if !self.voice.playing || self.voice.instrument != self.instrument => {
                self.press(key, true, stage)
            }
            _ => {
                self.take_default_volume(score);
                self.renew_envelopes(score);
            }
        }
    }

    /// Whether a number with no new note restarts the envelopes depends on both of the song's switches.
    fn renew_envelopes(&mut self, score: &Score) {
        let restarts = match self.commands.has_portamento() {
            true => score.quirks.compatible_portamento,
            false => score.quirks.old_effects && (self.voice.released || self.voice.fading),
        };
        if restarts {
            self.voice.restart_envelopes(!self.voice.released, score);
            self.voice.fade = 1.0;
        }
    }

    fn press(&mut self, key: u8, named: bool, stage: &mut Stage<'_>) {
        let score = stage.score;
        self.last_key = Some(key);
        let Some((sounding_key, wave)) = score.mapped(self.instrument, key) else {
            // A key with no sample is ignored, but a sample that does not exist is silence.
            if score.presets.is_empty() {
                self.voice.act(Action::Cut, score);
            }
            return;
        };
        let pressed = Pressed { key, sounding_key, wave, named };
        if self.commands.has_portamento() && self.voice.playing {
            self.glide_to(pressed, score);
        } else {
            self.make_way(pressed, stage);
            self.strike_impulse_tracker(pressed, stage);
        }
        if named {
            self.set_volume(score.waves[self.voice.wave.unwrap_or(wave)].volume.into());
        }
        self.take_default_pan(pressed, score);
    }

    /// Applies the duplicate check, and leaves the old note to its new-note action.
    fn make_way(&mut self, pressed: Pressed, stage: &mut Stage<'_>) {
        let score = stage.score;
        let Some(preset) = score.preset(self.instrument) else { return };
        let channel = self.voice.channel;
        let tails = stage.tails.iter_mut().filter(|voice| voice.channel == channel);
        for voice in tails.chain([&mut self.voice]).filter(|voice| voice.instrument == self.instrument) {
            let is_duplicate = match preset.duplicate {
                Duplicate::Never => false,
                Duplicate::Note => voice.key == pressed.key,
                Duplicate::Sample => voice.wave == Some(pressed.wave),
                Duplicate::Instrument => true,
            };
            if is_duplicate && voice.playing {
                let fade = voice.fade;
                voice.act(preset.duplicate_action, score);
                // Envelopes still carry over from a note that is cut in this way.
                voice.fade = fade;
            }
        }
        if self.voice.playing && self.voice.new_note_action != Action::Cut {
            let mut tail = self.voice.clone();
            tail.act(tail.new_note_action, score);
            stage.add_tail(tail);
        }
    }

    fn take_wave(&mut self, wave: usize, score: &Score) {
        self.voice.wave = Some(wave);
        self.voice.tuning = Tuning::of(&score.waves[wave]);
        self.voice.gain =
            score.waves[wave].gain * score.preset(self.instrument).map_or(1.0, |preset| preset.gain);
    }

    fn strike_impulse_tracker(&mut self, pressed: Pressed, stage: &mut Stage<'_>) {
        let score = stage.score;
        self.take_wave(pressed.wave, score);
        let offset = self.offset_effect();
        self.offset = offset.unwrap_or(self.offset);
        self.target = None;
        self.vibrato.restart();
        let voice = &mut self.voice;
        let is_same = std::mem::replace(&mut voice.instrument, self.instrument) == self.instrument;
        voice.restart_envelopes(is_same && voice.fade > 0.0 && !(pressed.named && voice.released), score);
        voice.restart_vibrato();
        voice.hold();
        voice.key = pressed.key;
        voice.period = voice.tuning.period(pressed.sounding_key.into(), score);
        voice.filter = None;
        if let Some(preset) = score.preset(self.instrument) {
            take_settings(voice, preset, stage);
        }
        // An offset past the end is ignored, but the old effects play from the end.
        let end = voice.end(score) as u32;
        let past_end = if score.quirks.old_effects { end.saturating_sub(1) } else { 0 };
        voice.strike(offset.map_or(0, |offset| if offset < end { offset } else { past_end }), score);
    }

    fn glide_to(&mut self, pressed: Pressed, score: &Score) {
        let is_compatible = score.quirks.compatible_portamento;
        let changes_instrument = self.voice.instrument != self.instrument;
        let old_wave = self.voice.wave.unwrap_or(pressed.wave);
        let wave =
            if is_compatible || !(pressed.named || changes_instrument) { old_wave } else { pressed.wave };
        if pressed.named || changes_instrument {
            self.take_wave(wave, score);
        }
        let voice = &mut self.voice;
        voice.instrument = self.instrument;
        if let Some(preset) = score.preset(self.instrument).filter(|_| changes_instrument) {
            voice.new_note_action = preset.new_note_action;
        }
        if pressed.named && is_compatible {
            voice.restart_envelopes(!changes_instrument && !voice.released, score);
            voice.hold();
        } else if changes_instrument {
            voice.exchange_envelopes(score);
        }
        if wave != old_wave {
            voice.released = false;
            voice.fading = false;
            voice.strike(0, score);
        }
        if let Some(offset) = self.offset_effect().filter(|&offset| (offset as usize) < self.voice.end(score))
        {
            self.voice.strike(offset, score);
        }
        self.voice.key = pressed.key;
        self.target = Some(self.voice.tuning.period(pressed.sounding_key.into(), score));
    }

    /// A sample's or an instrument's pan holds for its note only.
    fn take_default_pan(&mut self, pressed: Pressed, score: &Score) {
        let preset = score.preset(self.instrument);
        let own = self.own_pan.unwrap_or(self.voice.pan);
        let pan = score.waves[pressed.wave].pan.or(preset.and_then(|preset| preset.pan)).unwrap_or(own);
        let spread = preset.map_or(0, |preset| {
            (i32::from(pressed.key) - i32::from(preset.pan_centre)) * i32::from(preset.pan_separation) / 2
        });
        self.own_pan = Some(own);
        self.voice.pan = (pan + spread).clamp(0, FULL_RIGHT);
        self.panbrello_offset = 0;
    }

    /// `S7x`.
    ///
    /// ```text
    /// 0..2  cut, release or fade past notes     7..C  volume, pan and pitch envelope: each off, on
    /// 3..6  this note's new-note action
    /// ```
    pub(in super::super) fn control_notes(&mut self, digit: u8, stage: &mut Stage<'_>) {
        let digit = usize::from(digit);
        match digit {
            0..=2 => {
                let action = [Action::Cut, Action::KeyOff, Action::Fade][digit];
                let tails = stage.tails.iter_mut().filter(|voice| voice.channel == self.voice.channel);
                tails.for_each(|voice| voice.act(action, stage.score));
            }
            3..=6 => {
                self.voice.new_note_action =
                    [Action::Cut, Action::Continue, Action::KeyOff, Action::Fade][digit - 3]
            }
            7..=12 => self.voice.envelopes[(digit - 7) / 2].running = digit.is_multiple_of(2),
            _ => {}
        }
    }
}

/// What a new note takes from its instrument.
fn take_settings(voice: &mut Voice, preset: &Preset, stage: &mut Stage<'_>) {
    voice.new_note_action = preset.new_note_action;
    voice.cutoff = preset.cutoff.unwrap_or(voice.cutoff);
    voice.resonance = preset.resonance.unwrap_or(voice.resonance);
    voice.gain = (voice.gain * (1.0 + stage.random.swing(preset.volume_swing) as f32 / 100.0)).min(1.0);
    voice.pan_swing = stage.random.swing(preset.pan_swing) * 4;
}
