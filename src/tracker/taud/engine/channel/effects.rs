//! What the effect column does to a channel at the start of a row. The sequencer has the other effects.

use super::{Channel, Context, Running};
use crate::tracker::taud::cell::{Cell, Effect, MAX_VOLUME};
use crate::tracker::taud::engine::Shared;
use crate::tracker::taud::engine::slide::{Slide, recall};
use crate::tracker::taud::engine::voice::Voice;
use crate::tracker::taud::instrument::{Action, Looping};

/// Scream Tracker's finetunes, in pitch units.
const FINETUNES: [i32; 16] =
    [-0x154, -0x132, -0x111, -0xE4, -0xB8, -0x8B, -0x5D, -0x3B, 0, 0x23, 0x46, 0x74, 0x98, 0xC8, 0xF9, 0x110];
/// The arguments of `E` and `F` from here up are fine slides.
const FINE_PITCH: u16 = 0xF000;

impl Channel {
    pub(super) fn start_effect(&mut self, cell: Cell, repeated: bool, context: &mut Context<'_>) {
        let effect @ Effect { letter, argument } = cell.effect;
        let recalled = &mut self.recalled;
        match letter {
            '1' => context.shared.set_flags(effect.high()),
            '5' | '6' => {
                let changes = &mut context.shared.changes;
                self.voices(context.background).for_each(|voice| changes.set_filter(voice.slot, effect));
            }
            '8' | '9' => self.voice.distortion.set(effect),
            'D' => {
                let slide = Slide::decode(recall(&mut recalled.volume_slide, argument));
                self.row.volume_steps[0] = slide.each_tick;
                self.nudge_volume(slide.once);
            }
            'E' | 'F' => self.start_pitch_slide(effect, context.shared),
            'G' => _ = recall(&mut recalled.portamento, argument),
            'H' | 'U' => {
                self.vibrato.set(effect);
                self.row.running = Running::Vibrato { shift: if letter == 'H' { 6 } else { 8 } };
            }
            'I' => {
                recall(&mut recalled.tremor, argument);
                self.row.running = Running::Tremor;
            }
            'J' => {
                recall(&mut recalled.arpeggio, argument);
                self.row.running = Running::Arpeggio;
            }
            'K' | 'L' => {
                let memory = match letter {
                    _ if !context.shared.rules.dual_effects_recall => &mut 0,
                    'K' => &mut recalled.vibrato_and_slide,
                    _ => &mut recalled.portamento_and_slide,
                };
                self.row.volume_steps[0] = Slide::coarse(recall(memory, argument & 0xFF00));
                if letter == 'K' {
                    self.row.running = Running::Vibrato { shift: 6 };
                }
            }
            'M' => self.voice.levels.channel_volume = effect.high().min(MAX_VOLUME),
            'N' => {
                let slide = Slide::decode(recall(&mut recalled.channel_volume_slide, argument));
                self.row.running = Running::ChannelVolumeSlide(slide.each_tick);
                self.nudge_channel_volume(slide.once);
            }
            'O' if !repeated => {
                let offset = recall(&mut recalled.offset, argument);
                self.seek(offset);
            }
            'P' => {
                let slide = Slide::decode(recall(&mut recalled.pan_slide, argument));
                self.row.pan_steps[0] = -slide.each_tick;
                self.nudge_pan(-slide.once);
            }
            // The documents say `$xy00`, but the original reads `$0xyy` and ignores an interval of zero. Its
            // converters write the documents' form, so their songs are made and heard without the retriggers.
            'Q' if effect.low() != 0 || argument == 0 && recalled.retrigger != 0 => {
                recall(&mut recalled.retrigger, argument);
                self.row.running = Running::Retrigger;
            }
            'R' => {
                self.tremolo.set(effect);
                self.row.running = Running::Tremolo;
            }
            'S' => self.start_special(cell, repeated, context),
            'X' if context.shared.rules.x_sets_pan => self.voice.levels.pan = effect.high(),
            'Y' => {
                self.panbrello.set(effect);
                self.row.running = Running::Panbrello;
            }
            _ => {}
        }
    }

    fn start_pitch_slide(&mut self, effect: Effect, shared: &Shared) {
        let argument = recall(&mut self.recalled.pitch_slide, effect.argument);
        let direction = if effect.letter == 'E' { -1 } else { 1 };
        self.glide.settle();
        if argument < FINE_PITCH {
            self.row.running = Running::PitchSlide(direction * i32::from(argument));
        } else {
            let amount = direction * i32::from(argument - FINE_PITCH);
            self.voice.set_note(self.glide.slide(self.voice.note, amount, shared.tone_mode), shared);
            self.glide.settle();
        }
    }

    /// An offset past the loop wraps into it, as if the sample had played that far.
    fn seek(&mut self, offset: u16) {
        let sample = &self.voice.instrument.sample;
        let wraps = sample.looping != Looping::None && sample.loop_length() > 0 && offset > sample.loop_end;
        let wrapped = || sample.loop_start + (offset - sample.loop_start) % sample.loop_length();
        self.voice.cursor.seek(if wraps { wrapped() } else { offset });
    }

    fn start_special(&mut self, cell: Cell, repeated: bool, context: &mut Context<'_>) {
        let Some((command, digit)) = cell.effect.special() else { return };
        match command {
            0x0 => context.shared.switch_led_filter(digit == 0),
            0x1 => self.glissando = digit != 0,
            0x2 if !repeated => {
                self.voice.set_note(self.voice.note + FINETUNES[usize::from(digit)], context.shared);
                self.glide.settle();
            }
            0x3 => self.vibrato.shape = digit,
            0x4 => self.tremolo.shape = digit,
            0x5 => self.panbrello.shape = digit,
            0x7 => self.control_notes(digit, context),
            0x8 => self.voice.levels.pan = cell.effect.low(),
            0xC if digit != 0 => self.row.running = Running::Cut { tick: digit.into() },
            0xD => self.row.running = Running::Delay(cell),
            0xF => {
                self.funk.speed = cell.effect.argument & 0xFFF;
                if self.funk.speed == 0 {
                    self.funk.accumulator = 0;
                }
            }
            _ => {}
        }
    }

    /// `S $7x`: past notes, the new-note action, and the envelopes' switches.
    fn control_notes(&mut self, digit: u8, context: &mut Context<'_>) {
        let digit = usize::from(digit);
        match digit {
            // A layered note's other layers are in the background too, and would be taken for past notes.
            0..=6 if self.layered => {}
            0..=2 => {
                let action = [Action::Cut, Action::KeyOff, Action::Fade][digit];
                context.background.of_channel(self.number).for_each(|voice| voice.act(action));
            }
            3..=6 => {
                let actions = [Action::Cut, Action::Continue, Action::KeyOff, Action::Fade];
                self.voice.instrument.new_note_action = actions[digit - 3];
            }
            7..=14 => {
                for Voice { envelopes, instrument, .. } in self.voices(context.background) {
                    let walker = match digit {
                        7 | 8 => &mut envelopes.volume,
                        9 | 10 => &mut envelopes.pan,
                        11 | 12 if instrument.pitch_envelope.present => &mut envelopes.pitch,
                        _ => &mut envelopes.filter,
                    };
                    walker.frozen = digit % 2 == 1;
                }
            }
            _ => {}
        }
    }
}
