//! The note and instrument columns: starting notes, and ending the ones before them.

use super::{Channel, Context};
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::{Cell, LOWEST_PITCH, MAX_VOLUME, Note, OCTAVE, special};
use crate::tracker::taud::engine::background::BackgroundNote;
use crate::tracker::taud::engine::pitch::{self, Glide};
use crate::tracker::taud::engine::voice::Voice;
use crate::tracker::taud::instrument::{Action, Duplicate, FULL_FADE, Instrument};

const FAST_FADE_SECONDS: f64 = 0.3;
/// 24 ticks a beat, over 60 seconds.
const TICKS_PER_SECOND_PER_BPM: f64 = 0.4;

/// The cell's note waits for a tick. A tick is run at its end, so even `S $D0` delays a pitch.
pub fn is_delayed(cell: Cell) -> bool {
    match (cell.note, cell.effect.special()) {
        (Note::Pitch(_), Some((special::NOTE_DELAY, _))) => true,
        (Note::KeyOff | Note::Cut | Note::Fade | Note::FastFade, Some((special::NOTE_DELAY, tick))) => {
            tick > 0
        }
        _ => false,
    }
}

/// The instrument with the patch that covers the note. The volume that chooses it can depend on the record.
fn patched(memory: &Memory, slot: usize, note: i32, volume: impl FnOnce(&Instrument) -> u8) -> Instrument {
    let mut instrument = memory.instrument(slot);
    if let Some(patch) = memory.patch(slot, note as u16, volume(&instrument)) {
        patch.apply(&mut instrument);
    }
    instrument
}

/// A note about to sound.
#[derive(Clone, Copy)]
struct Trigger {
    note: i32,
    /// The cell names the instrument.
    named: bool,
    volume: Option<u8>,
    /// The channel's volume, for a note that brings none.
    last_volume: u8,
}

impl Trigger {
    fn volume_on(self, instrument: &Instrument) -> u8 {
        self.volume.or(instrument.default_volume().filter(|_| self.named)).unwrap_or(self.last_volume)
    }

    fn sound(self, voice: &mut Voice, slot: usize, detune: i32, context: &mut Context<'_>) {
        let note = pitch::clamp(self.note + detune);
        let instrument = patched(context.memory, slot, note, |record| self.volume_on(record));
        voice.levels.volume = self.volume_on(&instrument);
        if self.named || !context.song.rules.instrument_column_acts {
            let pan =
                if instrument.pan_envelope.role_flag { instrument.default_pan } else { voice.levels.pan };
            // Pitch-pan separation: each step moves a note by 4 of the pan's 256 for each octave from the centre.
            let interval = note - i32::from(instrument.pitch_pan_centre);
            let shift = interval * i32::from(instrument.pitch_pan_separation) * 4 / OCTAVE;
            voice.levels.pan = (i32::from(pan) + shift).clamp(0, 255) as u8;
        }
        voice.start(slot, instrument, note, context.song);
    }
}

impl Channel {
    /// Obeys a cell's note and instrument.
    pub(in super::super) fn play(&mut self, cell: Cell, context: &mut Context<'_>) {
        let slot = usize::from(cell.instrument);
        let loads = slot != 0 && context.song.rules.instrument_column_acts;
        let slides = matches!(cell.effect.letter, 'E' | 'F' | 'G');
        match cell.note {
            Note::Pitch(target) if matches!(cell.effect.letter, 'G' | 'L') && self.voice.active => {
                self.glide.target = Some(target.into());
                if loads {
                    self.load(slot, context.memory);
                }
            }
            Note::Pitch(note) => self.trigger(note.into(), slot, cell.volume.level(), context),
            // An instrument with a pitch slide but no note strikes the last note again.
            Note::None if loads && slides && self.voice.note >= LOWEST_PITCH => {
                self.trigger(self.voice.note, slot, cell.volume.level(), context);
            }
            Note::None if loads => self.load(slot, context.memory),
            Note::None | Note::Interrupt(_) => {}
            Note::KeyOff if context.song.rules.key_off_stops_plain_notes && self.voice.is_plain() => {
                self.end_note(Action::Cut, context);
            }
            Note::KeyOff => self.end_note(Action::KeyOff, context),
            Note::Cut => self.end_note(Action::Cut, context),
            Note::Fade => self.end_note(Action::Fade, context),
            Note::FastFade => {
                let ticks = (FAST_FADE_SECONDS * f64::from(context.bpm) * TICKS_PER_SECOND_PER_BPM).max(1.0);
                self.voice.instrument.fadeout = (f64::from(FULL_FADE) / ticks).round() as u16;
                self.end_note(Action::Fade, context);
            }
        }
    }

    pub(super) fn end_note(&mut self, action: Action, context: &mut Context<'_>) {
        self.voice.act(action);
        if action == Action::Cut {
            self.was_cut = true;
            context.background.layers(self.number).for_each(|layer| layer.act(action));
        }
    }

    /// Changes the instrument under a note that goes on.
    fn load(&mut self, slot: usize, memory: &Memory) {
        if memory.layers(slot).is_none() {
            let instrument = patched(memory, slot, self.voice.note, |_| self.volume);
            self.set_volume(instrument.default_volume().unwrap_or(self.volume).into());
            self.voice.load(slot, instrument);
            self.instrument = slot;
        }
    }

    /// Starts a note. A `slot` of 0 keeps the channel's instrument.
    pub fn trigger(&mut self, note: i32, slot: usize, volume: Option<u8>, context: &mut Context<'_>) {
        if slot != 0 {
            self.end_duplicates(note, slot, context);
            self.instrument = slot;
        }
        let action = self.voice.instrument.new_note_action;
        if self.voice.active && action != Action::Cut {
            let mut voice = self.voice.clone();
            voice.act(action);
            context.background.add(BackgroundNote { voice, channel: self.number, layer: None });
        }
        context.background.release_layers(self.number);

        let trigger = Trigger { note, named: slot != 0, volume, last_volume: self.volume };
        self.layered = context.memory.layers(self.instrument).is_some();
        if self.layered {
            self.sound_layers(trigger, context);
        } else {
            trigger.sound(&mut self.voice, self.instrument, 0, context);
        }
        self.volume = self.voice.levels.volume;
        self.was_cut = !self.voice.active;
        self.glide = Glide::default();
        self.funk.offset = 0;
        for oscillator in [&mut self.vibrato, &mut self.tremolo, &mut self.panbrello] {
            oscillator.start_note();
        }
    }

    fn end_duplicates(&mut self, note: i32, slot: usize, context: &mut Context<'_>) {
        let new = patched(context.memory, slot, note, |_| MAX_VOLUME).sample;
        let voices = std::iter::once(&mut self.voice).chain(context.background.of_channel(self.number));
        for voice in voices.filter(|voice| voice.active && voice.slot == slot) {
            let old = &voice.instrument.sample;
            let duplicate = match voice.instrument.duplicate {
                Duplicate::Never => false,
                Duplicate::Note => voice.note == note,
                Duplicate::Sample => (old.pointer, old.length) == (new.pointer, new.length),
                Duplicate::Instrument => true,
            };
            if duplicate {
                voice.act(voice.instrument.duplicate_action);
            }
        }
    }

    /// The first layer that covers the note takes the channel's voice, and the others go to the background.
    fn sound_layers(&mut self, trigger: Trigger, context: &mut Context<'_>) {
        let memory = context.memory;
        let Some(layers) = memory.layers(self.instrument) else { return };
        let volume = trigger.volume.unwrap_or(MAX_VOLUME);
        let mut sounding = layers.iter().filter(|layer| {
            let slot = usize::from(layer.instrument);
            let note = pitch::clamp(trigger.note + layer.detune) as u16;
            let covers = layer.pitches.contains(&(trigger.note as u16)) && layer.volumes.contains(&volume);
            let playable = slot != 0 && memory.layers(slot).is_none();
            covers && playable && (!layers.strict() || memory.patch(slot, note, volume).is_some())
        });
        let Some(first) = sounding.next() else {
            self.voice.active = false;
            return;
        };
        let levels = self.voice.levels;
        trigger.sound(&mut self.voice, first.instrument.into(), first.detune, context);
        self.voice.layer_gain = first.gain;
        for layer in sounding {
            let mut voice = Voice::default();
            voice.levels = levels;
            trigger.sound(&mut voice, layer.instrument.into(), layer.detune, context);
            voice.layer_gain = layer.gain;
            context.background.add(BackgroundNote {
                voice,
                channel: self.number,
                layer: Some(layer.detune - first.detune),
            });
        }
    }
}
