//! What a channel does at the end of each tick.

use super::{Channel, Context, TickEffect, notes};
use crate::tracker::taud::cell::{Cell, MAX_VOLUME};
use crate::tracker::taud::engine::{SongState, pitch};
use crate::tracker::taud::instrument::Action;

/// Funk repeat inverts a byte whenever its accumulator reaches this.
const FUNK_PERIOD: u16 = 0x80;
/// The wave times the depth, shifted by this, is a tremolo's volume or a panbrello's place.
const DEPTH_SHIFT: u8 = 9;
/// The action of `S $Dxny` that follows the four of [`Action::ALL`].
const KEY_LIFT: usize = 4;

impl Channel {
    pub fn tick(&mut self, tick: u16, seconds: f64, context: &mut Context<'_>) {
        match self.row.effect {
            TickEffect::Cut { tick: due } if due == tick => {
                self.set_volume(0);
                self.was_cut = true;
            }
            TickEffect::Delay(cell) => self.run_delay(cell, tick, context),
            TickEffect::Retrigger if !self.was_cut => self.retrigger(context.song),
            _ => {}
        }
        if !self.voice.active {
            return;
        }
        let song = &mut *context.song;
        if tick > 0 {
            self.slide(song);
        }
        let pitch = self.wobble(tick, song);
        self.voice.modulate(pitch, song);
        self.voice.decay(seconds, song);
        self.advance_funk(song);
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
                KEY_LIFT => self.voice.key_off(true),
                _ => {}
            }
        }
    }

    fn retrigger(&mut self, song: &SongState) {
        let [change, interval] = self.recalled.retrigger.to_be_bytes();
        self.retrigger_ticks += 1;
        if self.retrigger_ticks < interval {
            return;
        }
        self.retrigger_ticks = 0;
        self.voice.restart(false, song);
        let volume = i32::from(self.volume);
        // Scream Tracker's table: less 1 to 16, two thirds, a half, plus 1 to 16, three halves, double.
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

    fn slide(&mut self, song: &SongState) {
        match self.row.effect {
            TickEffect::PitchSlide(amount) => {
                self.voice.note = self.glide.slide(self.voice.note, amount, song.tone_mode);
                if !song.rules.exact_slides {
                    self.glide.settle();
                }
            }
            TickEffect::ChannelVolumeSlide(step) => self.nudge_channel_volume(step),
            _ => {}
        }
        // A portamento goes on to its target through rows that do not repeat `G`.
        self.voice.note =
            self.glide.approach(self.voice.note, self.recalled.portamento.into(), song.tone_mode);
        self.nudge_volume(self.row.volume_steps.effect);
        self.nudge_volume(self.row.volume_steps.column);
        self.nudge_pan(self.row.pan_steps.effect);
        self.nudge_pan(self.row.pan_steps.column);
    }

    /// Runs the effects that leave the note, its volume and its pan as they were, and returns the pitch to sound.
    fn wobble(&mut self, tick: u16, song: &mut SongState) -> i32 {
        let levels = &mut self.voice.levels;
        let random = &mut song.random;
        let mut pitch = self.voice.note;
        match self.row.effect {
            TickEffect::Vibrato { shift } => pitch += self.vibrato.step(random) >> shift,
            TickEffect::Tremolo => {
                let volume = i32::from(self.volume) + (self.tremolo.step(random) >> DEPTH_SHIFT);
                levels.volume = volume.clamp(0, MAX_VOLUME.into()) as u8;
            }
            // The depth counts 64ths of the stereo field, and the pan 256ths.
            TickEffect::Panbrello => levels.panbrello = (self.panbrello.step(random) >> DEPTH_SHIFT) * 4,
            TickEffect::Tremor => {
                let [on, off] = self.recalled.tremor.to_be_bytes();
                let last = if self.tremor_silent { off } else { on };
                self.tremor_ticks += 1;
                if self.tremor_ticks > u16::from(last) {
                    self.tremor_ticks = 0;
                    self.tremor_silent = !self.tremor_silent;
                }
                levels.volume = if self.tremor_silent { 0 } else { self.volume };
            }
            TickEffect::Arpeggio => {
                let [first, second] = self.recalled.arpeggio.to_be_bytes();
                let offset = [0, first, second][usize::from(tick % 3)];
                // An offset is the high byte of an interval.
                return pitch + (i32::from(offset) << 8);
            }
            _ => {}
        }
        if self.glissando { pitch::nearest_semitone(pitch) } else { pitch }
    }

    fn advance_funk(&mut self, song: &mut SongState) {
        let funk = &mut self.funk;
        let length = usize::from(self.voice.instrument.sample.loop_length());
        if length == 0 {
            return;
        }
        funk.accumulator += funk.speed;
        while funk.accumulator >= FUNK_PERIOD {
            let here = funk.offset % length;
            let next = (funk.offset + 1) % length;
            if song.rules.funk_keeps_remainder {
                funk.accumulator -= FUNK_PERIOD;
                song.changes.invert(self.voice.slot, here, length);
            } else {
                funk.accumulator = 0;
                song.changes.invert(self.voice.slot, next, length);
            }
            funk.offset = next;
        }
    }
}
