//! What the effect column does to a channel at the start of a row. The sequencer has the other effects.
//!
//! ```text
//! 1  the song's flags      E F  pitch slide down, up     L  portamento and volume slide   Q  retrigger
//! 5  filter's cutoff       G    portamento               M  channel volume                R  tremolo
//! 6  filter's resonance    H U  vibrato, fine vibrato    N  channel volume slide          S  see `special`
//! 8  bitcrusher            I    tremor                   O  sample offset                 X  pan (2026.05)
//! 9  overdrive             J    arpeggio                 P  pan slide                     Y  panbrello
//! D  volume slide          K    vibrato and volume slide
//! ```
//!
//! In most of them an argument of 0 recalls the last one.

use super::{Channel, Context, TickEffect};
use crate::tracker::taud::cell::{Cell, Effect, MAX_VOLUME, special};
use crate::tracker::taud::engine::SongState;
use crate::tracker::taud::engine::slide::{Slide, recall};
use crate::tracker::taud::engine::voice::Voice;
use crate::tracker::taud::instrument::{Action, Looping};

/// Scream Tracker's finetunes, in pitch units.
const FINETUNES: [i32; 16] =
    [-0x154, -0x132, -0x111, -0xE4, -0xB8, -0x8B, -0x5D, -0x3B, 0, 0x23, 0x46, 0x74, 0x98, 0xC8, 0xF9, 0x110];
/// The arguments of `E` and `F` from here up are fine slides.
const FINE_PITCH: u16 = 0xF000;
/// The wave times the depth, shifted by these, is in pitch units.
const VIBRATO_SHIFT: u8 = 6;
const FINE_VIBRATO_SHIFT: u8 = 8;

impl Channel {
    pub(super) fn start_effect(&mut self, cell: Cell, repeated: bool, context: &mut Context<'_>) {
        let effect @ Effect { letter, argument } = cell.effect;
        let recalled = &mut self.recalled;
        match letter {
            '1' => context.song.set_flags(effect.high()),
            '5' | '6' => {
                let changes = &mut context.song.changes;
                self.voices(context.background).for_each(|voice| changes.set_filter(voice.slot, effect));
            }
            '8' | '9' => self.voice.distortion.set(effect),
            'D' => {
                let slide = Slide::decode(recall(&mut recalled.volume_slide, argument));
                self.row.volume_steps.effect = slide.each_tick;
                self.nudge_volume(slide.once);
            }
            'E' | 'F' => self.start_pitch_slide(effect, context.song),
            'G' => _ = recall(&mut recalled.portamento, argument),
            'H' | 'U' => {
                self.vibrato.set(effect);
                let shift = if letter == 'H' { VIBRATO_SHIFT } else { FINE_VIBRATO_SHIFT };
                self.row.effect = TickEffect::Vibrato { shift };
            }
            'I' => {
                recall(&mut recalled.tremor, argument);
                self.row.effect = TickEffect::Tremor;
            }
            'J' => {
                recall(&mut recalled.arpeggio, argument);
                self.row.effect = TickEffect::Arpeggio;
            }
            'K' | 'L' => {
                let memory = match letter {
                    _ if !context.song.rules.dual_effects_recall => &mut 0,
                    'K' => &mut recalled.vibrato_and_slide,
                    _ => &mut recalled.portamento_and_slide,
                };
                self.row.volume_steps.effect = Slide::coarse(recall(memory, argument & 0xFF00));
                if letter == 'K' {
                    self.row.effect = TickEffect::Vibrato { shift: VIBRATO_SHIFT };
                }
            }
            'M' => self.voice.levels.channel_volume = effect.high().min(MAX_VOLUME),
            'N' => {
                let slide = Slide::decode(recall(&mut recalled.channel_volume_slide, argument));
                self.row.effect = TickEffect::ChannelVolumeSlide(slide.each_tick);
                self.nudge_channel_volume(slide.once);
            }
            'O' if !repeated => {
                let offset = recall(&mut recalled.offset, argument);
                self.seek(offset);
            }
            'P' => {
                let slide = Slide::decode(recall(&mut recalled.pan_slide, argument));
                self.row.pan_steps.effect = -slide.each_tick;
                self.nudge_pan(-slide.once);
            }
            // The documents say `$xy00`, but the original reads `$0xyy` and ignores an interval of zero. Its
            // converters write the documents' form, so their songs are made and heard without the retriggers.
            'Q' if effect.low() != 0 || argument == 0 && recalled.retrigger != 0 => {
                recall(&mut recalled.retrigger, argument);
                self.row.effect = TickEffect::Retrigger;
            }
            'R' => {
                self.tremolo.set(effect);
                self.row.effect = TickEffect::Tremolo;
            }
            'S' => self.start_special(cell, repeated, context),
            'X' if context.song.rules.x_sets_pan => self.voice.levels.pan = effect.high(),
            'Y' => {
                self.panbrello.set(effect);
                self.row.effect = TickEffect::Panbrello;
            }
            _ => {}
        }
    }

    fn start_pitch_slide(&mut self, effect: Effect, song: &SongState) {
        let argument = recall(&mut self.recalled.pitch_slide, effect.argument);
        let direction = if effect.letter == 'E' { -1 } else { 1 };
        self.glide.settle();
        if argument < FINE_PITCH {
            self.row.effect = TickEffect::PitchSlide(direction * i32::from(argument));
        } else {
            let amount = direction * i32::from(argument - FINE_PITCH);
            self.voice.set_note(self.glide.slide(self.voice.note, amount, song.tone_mode), song);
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
            special::LED_FILTER => context.song.switch_led_filter(digit == 0),
            special::GLISSANDO => self.glissando = digit != 0,
            special::FINETUNE if !repeated => {
                self.voice.set_note(self.voice.note + FINETUNES[usize::from(digit)], context.song);
                self.glide.settle();
            }
            special::VIBRATO_SHAPE => self.vibrato.shape = digit,
            special::TREMOLO_SHAPE => self.tremolo.shape = digit,
            special::PANBRELLO_SHAPE => self.panbrello.shape = digit,
            special::NOTE_CONTROL => self.control_notes(digit, context),
            special::SET_PAN => self.voice.levels.pan = cell.effect.low(),
            special::NOTE_CUT if digit != 0 => self.row.effect = TickEffect::Cut { tick: digit.into() },
            special::NOTE_DELAY => self.row.effect = TickEffect::Delay(cell),
            special::FUNK_REPEAT => {
                self.funk.speed = cell.effect.argument & 0xFFF;
                if self.funk.speed == 0 {
                    self.funk.accumulator = 0;
                }
            }
            _ => {}
        }
    }

    /// `S $7x`: past notes, the new-note action, and the envelopes' switches.
    ///
    /// ```text
    /// 0..2  cut, release or fade past notes       7, 8  volume envelope off, on   B, C  pitch (if none, filter)
    /// 3..6  this note's new-note action           9, A  pan envelope              D, E  filter envelope
    /// ```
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
