//! The tracker: one engine for both revisions, which plays from a [`Memory`].
//!
//! The [`Sequencer`] walks cues, rows and ticks. Each [`Channel`] applies its cells to one [`Voice`]; notes that
//! outlive their channel go to the background. Between two ticks nothing changes but straight ramps, so the
//! mixer renders whole spans at a time.
//!
//! ```text
//! on each row and tick   Sequencer -> cells -> Channel -> Voice: pitch, levels, envelopes, filter's coefficients
//! for each span          Cursor -> Reader (interpolation) -> Lanes (filter, ramps, pan) -> sum
//!                        -> the Amiga's filters
//! for each block         Dither -> 8 bits
//! ```
//!
//! Section numbers in this module's comments are those of `TAUD_ENGINE_SPEC.md`.

mod background;
mod changes;
mod channel;
mod distortion;
mod dither;
mod filter;
mod interpolation;
mod lanes;
mod length;
mod mixer;
mod oscillator;
mod pitch;
mod sampler;
mod sequencer;
mod slide;
#[cfg(test)]
mod tests;
mod voice;
mod walker;

use std::ops::Range;

pub use channel::Channel;
pub use length::Length;
pub use mixer::pan_gains;
pub use oscillator::Random;
pub use pitch::Tuning;
pub use sequencer::{DEFAULT_GLOBAL_VOLUME, DEFAULT_SPEED, Sequencer};
pub use slide::recall;
pub use voice::Voice;
pub use walker::EnvelopeWalker;

use self::background::Background;
use self::changes::InstrumentChanges;
use self::channel::Context;
use self::dither::Dither;
use self::filter::{Coefficients, History};
use self::interpolation::Interpolation;
use self::lanes::{Lanes, SPAN};
use self::mixer::Mixer;

use self::pitch::ToneMode;
use super::cell::{Cell, Note};
use super::cue::MAX_CHANNELS;
use super::rules::Rules;
use super::{Memory, Revision};

/// Frames that the adapter renders at a time. A song that halts goes on to the end of its block.
pub const BLOCK: usize = 512;
/// For swing and the random waveform. Any number but 0 would do; the original leaves these unseeded.
const MUSIC_SEED: u32 = 0x2545_F491;

/// The state that every channel and voice of a song sees.
#[derive(Clone)]
pub struct SongState {
    revision: Revision,
    rules: &'static Rules,
    tone_mode: ToneMode,
    interpolation: Interpolation,
    equal_power: bool,
    led_filter: bool,
    tuning: f64,
    random: Random,
    changes: InstrumentChanges,
}

impl SongState {
    fn new(revision: Revision) -> Self {
        Self {
            revision,
            rules: revision.rules(),
            tone_mode: ToneMode::Linear,
            interpolation: Interpolation::Linear,
            equal_power: true,
            led_filter: false,
            tuning: 1.0,
            random: Random::new(MUSIC_SEED),
            changes: InstrumentChanges::default(),
        }
    }

    /// The byte of effect `1`, of a song's header and of the playhead's register.
    ///
    /// ```text
    /// 2026.05  ......ap   a: slides count Amiga periods   p: equal-power pan
    /// 2026.08  ...iiitt   i: interpolation                t: tone mode
    /// ```
    fn set_flags(&mut self, flags: u8) {
        use Interpolation::{Amiga500, Amiga1200, NesDpcm, None, Sinc, Snes};
        use ToneMode::{AmigaPeriod, Hertz, Linear};
        let flags = usize::from(flags);
        match self.revision {
            Revision::May => {
                self.equal_power = flags & 1 != 0;
                self.tone_mode = [Linear, AmigaPeriod][flags >> 1 & 1];
            }
            Revision::August => {
                self.tone_mode = [Linear, AmigaPeriod, Hertz, Linear][flags & 3];
                self.interpolation =
                    [Sinc, None, Amiga500, Amiga1200, Snes, NesDpcm, None, None][flags >> 2 & 7];
            }
        }
    }

    fn is_amiga(&self) -> bool {
        matches!(self.interpolation, Interpolation::Amiga500 | Interpolation::Amiga1200)
    }

    fn switch_led_filter(&mut self, on: bool) {
        if self.is_amiga() {
            self.led_filter = on;
        }
    }
}

/// One playhead in tracker mode.
#[derive(Clone)]
pub struct Tracker {
    pub sequencer: Sequencer,
    pub channels: Vec<Channel>,
    /// The host's attenuation of each channel and of the notes that it leaves behind: 255 is silence.
    pub faders: [u8; MAX_CHANNELS],
    pub mixing_volume: u8,
    pub master_volume: u8,
    /// The flags that a reset goes back to, whatever the song has made of them.
    flags: u8,
    song: SongState,
    background: Background,
    /// The current row has been read.
    row_started: bool,
    /// Notes sound although the song is stopped.
    jamming: bool,
    /// Frames since the last tick, with the fraction carried.
    clock: f64,
    lanes: Box<Lanes>,
    /// For each side of the mix.
    amiga_500_history: [History; 2],
    led_history: [History; 2],
    dither: Dither,
}

impl Tracker {
    pub fn new(revision: Revision) -> Self {
        let mut song = SongState::new(revision);
        song.set_flags(0);
        Self {
            sequencer: Sequencer::new(revision),
            channels: (0..MAX_CHANNELS).map(Channel::new).collect(),
            faders: [0; MAX_CHANNELS],
            mixing_volume: revision.rules().default_mixing_volume,
            master_volume: 255,
            flags: 0,
            song,
            background: Background::default(),
            row_started: false,
            jamming: false,
            clock: 0.0,
            lanes: Box::default(),
            amiga_500_history: Default::default(),
            led_history: Default::default(),
            dither: Dither::default(),
        }
    }

    /// Returns to the power-on state, but for the flags and the master volume.
    pub fn reset(&mut self) {
        let flags = self.flags;
        *self = Self { master_volume: self.master_volume, ..Self::new(self.song.revision) };
        self.set_flags(flags);
    }

    pub fn flags(&self) -> u8 {
        self.flags
    }

    pub fn set_flags(&mut self, flags: u8) {
        self.flags = flags;
        self.song.set_flags(flags);
    }

    /// What every frequency is multiplied by.
    pub fn tuning(&self) -> f64 {
        self.song.tuning
    }

    /// 2026.05 plays songs of the tracker's own tuning unchanged; 2026.08 does so at concert pitch.
    pub fn set_tuning(&mut self, tuning: Tuning) {
        let neutral = if self.song.revision == Revision::May { Tuning::TRACKER } else { Tuning::CONCERT };
        self.song.tuning = tuning.ratio() / neutral.ratio();
    }

    pub fn play(&mut self) {
        if self.jamming && !self.sequencer.playing {
            self.silence();
        }
        self.sequencer.playing = true;
    }

    /// Whether there is anything to render.
    pub fn is_running(&self) -> bool {
        self.sequencer.playing || self.jamming
    }

    /// Ends every note at once.
    pub fn silence(&mut self) {
        self.channels.iter_mut().for_each(Channel::silence);
        self.background = Background::default();
        self.jamming = false;
    }

    /// Goes to the start of a row of the current cue. Notes that are sounding go on.
    pub fn go_to_row(&mut self, row: usize) {
        self.sequencer.start_at(row);
        self.row_started = false;
        self.clock = 0.0;
    }

    /// Sounds a note word on a channel, whether or not the song is playing.
    pub fn jam(&mut self, memory: &Memory, channel: usize, note: u16, slot: usize) {
        let background = &mut self.background;
        let song = &mut self.song;
        let mut context = Context { memory, background, song, bpm: self.sequencer.bpm() };
        let channel = &mut self.channels[channel];
        match Note::decode(note, memory.revision()) {
            Note::Pitch(pitch) => channel.trigger(pitch.into(), slot, None, &mut context),
            note => channel.play(Cell { note, ..Cell::default() }, &mut context),
        }
        self.jamming = true;
    }

    pub fn changes(&self) -> &InstrumentChanges {
        &self.song.changes
    }

    pub fn changes_mut(&mut self) -> &mut InstrumentChanges {
        &mut self.song.changes
    }

    pub fn reset_funk(&mut self) {
        self.channels.iter_mut().for_each(Channel::stop_funk);
        self.song.changes.forget_funk();
    }

    /// The notes that sound in the background.
    pub fn background_voices(&self) -> impl Iterator<Item = &Voice> {
        self.background.notes.iter().map(|note| &note.voice).filter(|voice| voice.active)
    }

    /// The adapter's next block: unsigned 8-bit left and right.
    pub fn render(&mut self, memory: &Memory) -> [[u8; 2]; BLOCK] {
        let mut mix = [[0.0; 2]; BLOCK];
        self.mix(memory, &mut mix);
        let mut block = [[0; 2]; BLOCK];
        self.dither.quantise(&mix, &mut block);
        block
    }

    /// The next frames before clipping and dither.
    pub fn mix(&mut self, memory: &Memory, output: &mut [[f32; 2]]) {
        self.run(memory, output.len(), |tracker, span| tracker.mix_span(memory, &mut output[span]));
    }

    /// Moves on as [`mix`](Self::mix) would, without working out the sound.
    pub fn skip(&mut self, memory: &Memory, frames: usize) {
        self.run(memory, frames, |Self { channels, background, lanes, song, .. }, span| {
            let mut mixer = Mixer::new(lanes, memory, song, span.len());
            voices(channels, background).for_each(|(_, voice)| mixer.skip(voice));
        });
    }

    /// Runs the rows and ticks of the next frames, and gives `play` each span between them.
    fn run(&mut self, memory: &Memory, frames: usize, mut play: impl FnMut(&mut Self, Range<usize>)) {
        // Taken once, so a song that halts plays its last cue's first row for the rest of the block. The
        // original does, and its renders are the reference.
        let advancing = self.sequencer.playing;
        if advancing && !self.row_started {
            self.row_started = true;
            self.start_row(memory);
        }
        let mut done = 0;
        while done < frames {
            let length = self.next_span(memory, advancing, (frames - done).min(SPAN));
            play(self, done..done + length);
            done += length;
        }
    }

    /// Runs the tick that is due, if one is, and counts the frames until the next.
    fn next_span(&mut self, memory: &Memory, advancing: bool, most: usize) -> usize {
        // Counted one by one: the rounding of this sum decides the frame of a tick that falls exactly on one.
        self.clock += 1.0;
        if self.clock >= self.sequencer.tick_frames() {
            self.clock -= self.sequencer.tick_frames();
            self.tick(memory);
            if advancing && self.sequencer.end_tick(memory) {
                self.start_row(memory);
            }
        }
        let tick_frames = self.sequencer.tick_frames();
        let mut frames = 1;
        while frames < most && self.clock + 1.0 < tick_frames {
            self.clock += 1.0;
            frames += 1;
        }
        frames
    }

    fn start_row(&mut self, memory: &Memory) {
        let Self { sequencer, background, song, .. } = self;
        for (number, channel) in self.channels.iter_mut().enumerate().take(memory.channels()) {
            let cell = sequencer.read(memory, number);
            let mut context = Context { memory, background, song, bpm: sequencer.bpm() };
            channel.start_row(cell, sequencer.is_repeating(), &mut context);
        }
    }

    fn tick(&mut self, memory: &Memory) {
        let Self { sequencer, channels, background, song, .. } = self;
        let seconds = sequencer.tick_seconds();
        let mut context = Context { memory, background, song, bpm: sequencer.bpm() };
        channels.iter_mut().for_each(|channel| channel.tick(sequencer.tick(), seconds, &mut context));
        background.tick(|channel| &channels[channel].voice, seconds, song);
    }

    fn mix_span(&mut self, memory: &Memory, output: &mut [[f32; 2]]) {
        let volumes = [self.sequencer.global_volume, self.mixing_volume, self.master_volume];
        let gain: f32 = volumes.map(|volume| f32::from(volume) / 255.0).iter().product();
        let faders = self.faders;
        let mut mixer = Mixer::new(&mut self.lanes, memory, &self.song, output.len());
        for (channel, voice) in voices(&mut self.channels, &mut self.background) {
            mixer.add(voice, gain * f32::from(255 - faders[channel]) / 255.0);
        }
        mixer.finish(output);

        if self.song.interpolation == Interpolation::Amiga500 {
            filter_mix(output, &Coefficients::amiga_500(), &mut self.amiga_500_history);
        }
        if self.song.led_filter && self.song.is_amiga() {
            filter_mix(output, &Coefficients::amiga_led(), &mut self.led_history);
        }
    }
}

/// Every note that sounds, with its channel's number.
fn voices<'a>(
    channels: &'a mut [Channel],
    background: &'a mut Background,
) -> impl Iterator<Item = (usize, &'a mut Voice)> {
    let foreground = channels.iter_mut().map(|channel| &mut channel.voice).enumerate();
    let background = background.notes.iter_mut().map(|note| (note.channel, &mut note.voice));
    foreground.chain(background).filter(|(_, voice)| voice.active)
}

fn filter_mix(frames: &mut [[f32; 2]], coefficients: &Coefficients, history: &mut [History; 2]) {
    for frame in frames {
        *frame = [history[0].filter(coefficients, frame[0]), history[1].filter(coefficients, frame[1])];
    }
}
