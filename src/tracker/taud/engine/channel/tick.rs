//! What a channel does at the end of each tick.

use super::{Channel, Context, Running, notes};
use crate::tracker::taud::cell::{Cell, MAX_VOLUME};
use crate::tracker::taud::engine::{Shared, pitch};
use crate::tracker::taud::instrument::Action;

/// Funk repeat inverts a byte whenever its accumulator reaches this.
const FUNK_PERIOD: u16 = 0x80;

impl Channel {
    pub fn tick(&mut self, tick: u16, seconds: f64, context: &mut Context<'_>) {
        match self.row.running {
            Running::Cut { tick: due } if due == tick => {
                self.set_volume(0);
                self.was_cut = true;
            }
            Running::Delay(cell) => self.run_delay(cell, tick, context),
            Running::Retrigger if !self.was_cut => self.retrigger(context.shared),
            _ => {}
        }
        if !self.voice.active {
            return;
        }
        let shared = &mut *context.shared;
        if tick > 0 {
            self.slide(shared);
        }
        let pitch = self.wobble(tick, shared);
        self.voice.modulate(pitch, shared);
        self.voice.decay(seconds, shared);
        self.advance_funk(shared);
    }

    /// `S $Dxny`: the note at tick `x`, and action `n` after `y` more.
    fn run_delay(&mut self, cell: Cell, tick: u16, context: &mut Context<'_>) {
        let start = u16::from(cell.effect.high() & 15);
        let action = usize::from(cell.effect.low() >> 4);
        let wait = u16::from(cell.effect.low() & 15);
        if tick == start && notes::is_delayed(cell) {
            self.play(cell, context);
        } else if wait != 0 && tick == start + wait {
            match action {
                0..=3 => self.end_note(Action::ALL[action], context),
                4 => self.voice.key_off(true),
                _ => {}
            }
        }
    }

    fn retrigger(&mut self, shared: &Shared) {
        let [change, interval] = self.recalled.retrigger.to_be_bytes();
        self.retrigger_ticks += 1;
        if self.retrigger_ticks < interval {
            return;
        }
        self.retrigger_ticks = 0;
        self.voice.restart(false, shared);
        let volume = i32::from(self.volume);
        self.set_volume(match change & 15 {
            change @ 1..=5 => volume - (1 << (change - 1)),
            6 => volume * 2 / 3,
            7 => volume / 2,
            change @ 9..=13 => volume + (1 << (change - 9)),
            14 => volume * 3 / 2,
            15 => volume * 2,
            _ => volume,
        });
    }

    fn slide(&mut self, shared: &Shared) {
        match self.row.running {
            Running::PitchSlide(amount) => {
                self.voice.note = self.glide.slide(self.voice.note, amount, shared.tone_mode);
                if !shared.rules.exact_slides {
                    self.glide.settle();
                }
            }
            Running::ChannelVolumeSlide(step) => self.nudge_channel_volume(step),
            _ => {}
        }
        // A portamento goes on to its target through rows that do not repeat `G`.
        self.voice.note =
            self.glide.approach(self.voice.note, self.recalled.portamento.into(), shared.tone_mode);
        self.row.volume_steps.into_iter().for_each(|step| self.nudge_volume(step));
        self.row.pan_steps.into_iter().for_each(|step| self.nudge_pan(step));
    }

    /// Runs the effects that leave the note, its volume and its pan as they were, and returns the pitch to sound.
    fn wobble(&mut self, tick: u16, shared: &mut Shared) -> i32 {
        let levels = &mut self.voice.levels;
        let random = &mut shared.random;
        let mut pitch = self.voice.note;
        match self.row.running {
            Running::Vibrato { shift } => pitch += self.vibrato.step(random) >> shift,
            Running::Tremolo => {
                let volume = i32::from(self.volume) + (self.tremolo.step(random) >> 9);
                levels.volume = volume.clamp(0, MAX_VOLUME.into()) as u8;
            }
            // The depth counts 64ths of the stereo field, and the pan 256ths.
            Running::Panbrello => levels.panbrello = (self.panbrello.step(random) >> 9) * 4,
            Running::Tremor => {
                let last = self.recalled.tremor.to_be_bytes()[usize::from(self.tremor_silent)];
                self.tremor_ticks += 1;
                if self.tremor_ticks > last.into() {
                    self.tremor_ticks = 0;
                    self.tremor_silent = !self.tremor_silent;
                }
                levels.volume = if self.tremor_silent { 0 } else { self.volume };
            }
            Running::Arpeggio => {
                let [first, second] = self.recalled.arpeggio.to_be_bytes();
                return pitch + (i32::from([0, first, second][usize::from(tick % 3)]) << 8);
            }
            _ => {}
        }
        if self.glissando { pitch::nearest_semitone(pitch) } else { pitch }
    }

    fn advance_funk(&mut self, shared: &mut Shared) {
        let funk = &mut self.funk;
        let length = usize::from(self.voice.instrument.sample.loop_length());
        if length == 0 {
            return;
        }
        funk.accumulator += funk.speed;
        while funk.accumulator >= FUNK_PERIOD {
            let here = funk.offset % length;
            let next = (funk.offset + 1) % length;
            let keeps = shared.rules.funk_keeps_remainder;
            funk.accumulator = if keeps { funk.accumulator - FUNK_PERIOD } else { 0 };
            shared.changes.invert(self.voice.slot, if keeps { here } else { next }, length);
            funk.offset = next;
        }
    }
}
