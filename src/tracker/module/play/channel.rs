//! One channel: what its commands do to its voice on each tick.

use super::flow::Place;
use super::voice::{FULL_VOLUME, PAN, VOLUME, Voice};
use super::waveforms::Oscillator;
use super::wobble::Tremor;
use super::{LOWEST_TEMPO, Stage};
use crate::tracker::module::effects::{Command, Commands, Memory};
use crate::tracker::module::score::{CENTRE, Entry, FULL_GLOBAL_VOLUME, FULL_RIGHT, Family, Key, Score};
use crate::tracker::taud::engine::recall;
use crate::tracker::taud::instrument::Action;

pub struct Channel {
    pub voice: Voice,
    pub entry: Entry,
    pub commands: Commands,
    memory: Memory,
    /// The last instrument number, which the voice may not have taken yet.
    pub instrument: u8,
    /// The last key, for whatever strikes it again.
    pub last_key: Option<u8>,
    /// The period that a portamento goes to.
    pub target: Option<f64>,
    /// A period that takes the note's place when it next moves: the last of Scream Tracker's arpeggio, or that
    /// of a note that ProTracker delayed beyond its row.
    pub leftover_period: Option<f64>,
    pub glissando: bool,
    /// The channel's own pan, while a note with a pan of its own is playing.
    pub own_pan: Option<i32>,
    /// Where a note with no instrument number starts.
    pub offset: u32,
    pub vibrato: Oscillator,
    pub tremolo: Oscillator,
    pub panbrello: Oscillator,
    pub panbrello_offset: i32,
    pub tremor: Tremor,
    pub retrigger_count: u8,
    pub chosen_macro: u8,
    pub inversion: u8,
}

impl Channel {
    pub fn new(number: usize, score: &Score) -> Self {
        Self {
            voice: Voice::new(number, score),
            entry: Entry::default(),
            commands: Commands::default(),
            memory: Memory::default(),
            instrument: 0,
            last_key: None,
            target: None,
            leftover_period: None,
            glissando: false,
            own_pan: None,
            offset: 0,
            vibrato: Oscillator::default(),
            tremolo: Oscillator::default(),
            panbrello: Oscillator::default(),
            panbrello_offset: 0,
            tremor: Tremor::default(),
            retrigger_count: 0,
            chosen_macro: 0,
            inversion: 0,
        }
    }

    fn is_muted(&self, score: &Score) -> bool {
        score.channels[self.voice.channel].muted
    }

    /// Takes the channel's cell of a row. Scream Tracker does not even read a channel that is off.
    pub fn read(&mut self, place: Place, score: &Score) {
        let is_read = !(self.is_muted(score) && score.family == Family::S3m);
        self.entry =
            if is_read { score.entry(place.order, place.row, self.voice.channel) } else { Entry::default() };
        if self.is_muted(score) {
            self.entry.key = Key::None;
            self.entry.instrument = 0;
        }
        self.commands = self.memory.decode(self.entry, score);
    }

    pub fn effect(&self) -> Option<Command> {
        self.commands.effects[0]
    }

    /// The tick that the row's note waits for.
    pub fn delay(&self) -> u32 {
        if let Some(Command::Delay(tick)) = self.effect() { tick.into() } else { 0 }
    }

    pub fn obey(&mut self, stage: &mut Stage<'_>) {
        let moment = stage.moment;
        let family = stage.score.family;
        let delay = self.delay();
        // A row delay repeats only those notes that are themselves delayed.
        let is_due = moment.tick == delay && (delay > 0 || !moment.is_repeat);
        if moment.tick == 0 && !moment.is_repeat {
            self.prepare_notes(stage);
        }
        if is_due {
            self.play_note(stage);
        }
        // The volume column waits with the note, but FastTracker's slides do not.
        let column_runs = moment.tick >= delay || (family == Family::Xm && moment.tick > 0);
        let is_delayed_in_xm = family == Family::Xm && delay > 0;
        match self.commands.column.filter(|_| column_runs) {
            Some(Command::Volume(_) | Command::Pan(_)) if !is_due => {}
            Some(Command::Pan(_)) if is_delayed_in_xm && self.entry.key == Key::Off => {}
            Some(command @ (Command::Volume(_) | Command::Pan(_))) => self.run(command, true, stage),
            // FastTracker's slides miss the tick on which a delayed note comes.
            Some(_) if is_delayed_in_xm && is_due => {}
            // The column's fine slides are not repeated with the row.
            Some(Command::VolumeSlide(_)) if moment.is_first && !is_due => {}
            Some(command) => self.run(command, is_due, stage),
            None => {}
        }
        for command in self.commands.effects.into_iter().flatten() {
            self.run(command, moment.is_first, stage);
        }
    }

    pub fn set_volume(&mut self, volume: i32) {
        self.voice.volume = volume.clamp(0, FULL_VOLUME);
        self.tremor.lingers = false;
    }

    pub fn set_pan(&mut self, pan: i32) {
        self.voice.pan = pan.clamp(0, FULL_RIGHT);
        self.voice.pan_swing = 0;
        self.own_pan = None;
        self.panbrello_offset = 0;
    }

    fn run(&mut self, command: Command, is_first: bool, stage: &mut Stage<'_>) {
        let score = stage.score;
        let tick = stage.moment.tick;
        let voice = &mut self.voice;
        match command {
            Command::TempoSlide(step) if !is_first => {
                stage.tempo = (i32::from(stage.tempo) + step).clamp(LOWEST_TEMPO.into(), 255) as u16;
            }
            Command::GlobalSlide(step) => {
                stage.global_volume =
                    (stage.global_volume + step.on(is_first)).clamp(0, FULL_GLOBAL_VOLUME.into());
            }
            Command::VolumeSlide(step) if step.on(is_first) != 0 => {
                self.set_volume(self.voice.volume + step.on(is_first))
            }
            Command::ChannelVolumeSlide(step) => {
                voice.channel_volume = (voice.channel_volume + step.on(is_first)).clamp(0, FULL_VOLUME);
            }
            Command::PanSlide(step) if step.on(is_first) != 0 => {
                self.set_pan(self.voice.pan + step.on(is_first))
            }
            Command::PitchSlide(step) if step.on(is_first) != 0 => self.slide_pitch(step.on(is_first), score),
            Command::Portamento(speed) if !is_first => self.approach(speed, score),
            Command::Retrigger(interval) => self.retrigger(interval, stage),
            Command::CountedRetrigger(change, interval) => self.counted_retrigger(change, interval, stage),
            Command::Cut(due) if tick == u32::from(due) => match score.family {
                Family::It | Family::S3m => voice.act(Action::Cut, score),
                _ => self.set_volume(0),
            },
            Command::KeyOff(due) if tick == u32::from(due) && due != 0 => self.release_fast_tracker(score),
            Command::Macro(parameter) if is_first => self.run_macro(parameter, stage),
            _ if is_first => self.set_up(command, stage),
            _ => {}
        }
    }

    /// The commands that act once in a row.
    fn set_up(&mut self, command: Command, stage: &mut Stage<'_>) {
        match command {
            Command::Tempo(tempo) => stage.tempo = tempo.into(),
            Command::GlobalVolume(volume) => stage.global_volume = volume.into(),
            Command::Volume(volume) => self.set_volume(volume.into()),
            Command::ChannelVolume(volume) => self.voice.channel_volume = volume.into(),
            Command::Pan(pan) => self.set_pan(pan),
            Command::Surround => {
                stage.dropped.add("surround sound");
                self.set_pan(CENTRE);
            }
            Command::Glissando(on) => self.glissando = on,
            Command::Vibrato(swing) => self.vibrato.set(swing),
            Command::VibratoSpeed(speed) => _ = recall(&mut self.vibrato.speed, speed),
            Command::Tremolo(swing) => self.tremolo.set(swing),
            Command::Panbrello(swing) => self.panbrello.set(swing),
            Command::VibratoShape(shape) => self.vibrato.shape = shape,
            Command::TremoloShape(shape) => self.tremolo.shape = shape,
            Command::PanbrelloShape(shape) => {
                self.panbrello.shape = shape;
                self.panbrello.phase = 0;
            }
            Command::EnvelopePosition(position) => {
                self.voice.envelopes[VOLUME].position = position.into();
                // FastTracker looks at the wrong flag: the pan moves if the volume has a sustain point.
                let curve = stage
                    .score
                    .preset(self.voice.instrument)
                    .and_then(|preset| preset.curves[VOLUME].as_ref());
                if curve.is_some_and(|curve| curve.sustain.is_some()) {
                    self.voice.envelopes[PAN].position = position.into();
                }
            }
            Command::NoteControl(digit) => self.control_notes(digit, stage),
            Command::ChooseMacro(number) => self.chosen_macro = number,
            Command::InvertLoop(speed) => self.inversion = speed,
            Command::Unknown(feature) => stage.dropped.add(feature),
            _ => {}
        }
    }

    fn slide_pitch(&mut self, amount: i32, score: &Score) {
        let voice = &mut self.voice;
        let period = self.leftover_period.take().unwrap_or(voice.period) - f64::from(amount);
        voice.period = voice.tuning.limit(period, score);
        // These two stop a note that slides off the top.
        if matches!(score.family, Family::S3m | Family::It)
            && voice.period == 0.0
            && !score.quirks.linear_slides
        {
            voice.playing = false;
        }
    }

    /// One step of tone portamento.
    fn approach(&mut self, speed: i32, score: &Score) {
        let Some(target) = self.target else { return };
        let distance = target - self.voice.period;
        if distance.abs() > speed.into() {
            self.voice.period += f64::from(speed).copysign(distance);
            return;
        }
        self.voice.period = target;
        if matches!(score.family, Family::Mod | Family::It) {
            self.target = None;
        }
    }

    pub fn sound(&mut self, stage: &mut Stage<'_>) {
        let colouring = self.wobble(stage);
        self.voice.sound(colouring, stage);
    }
}
