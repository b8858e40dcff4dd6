//! Plays a MIDI file's events on a SoundFont, without making sound.
//!
//! Envelopes, filters and releases are left to Taud's instruments, so a note is followed only until its key is up.

use std::collections::HashMap;

use midly::MidiMessage;
use rustysynth::{Preset, SoundFont};

use super::channel::{ALL_NOTES_OFF, ALL_SOUND_OFF, Channel, DRUM_BANK, DRUM_CHANNEL, loudness};
use super::timeline::{Message, TOP_TEMPO, Timeline};
use super::zone::{Extent, Vibrato, Zone};
use crate::media::support::{ensure, printable};
use crate::media::{Result, limits};
use crate::tracker::module::performance::{
    self, Boundary, Frame, MAX_FRAMES, Music, Note, Performance, Sound, TOO_LONG, Tick, tick_seconds,
};
use crate::tracker::module::score::{Dropped, Wave};

const CHANNELS: usize = 16;
/// More than Taud has channels for.
const MAX_VOICES: usize = 128;
/// The zones that one key may sound.
const MAX_LAYERS: usize = 8;
/// The presets and regions that may be looked through in all, which bounds the time that a hostile font can take.
const MAX_SEARCHED: usize = 1 << 27;
const MAX_ZONES: usize = 4096;
const MAX_WAVE_FRAMES: usize = 1 << 27;
/// The vibrato of the modulation wheel at its top.
const WHEEL_CENTS: f64 = 50.0;
/// Controllers and vibrato reach a held note on every fourth tick, which spares rows.
const CONTROL_TICKS: usize = 4;
const MAX_TAIL_SECONDS: f64 = 3.0;

struct Voice<'a> {
    note: Note,
    zone: Zone<'a>,
    key: u8,
    /// Without the channel's share.
    frame: Frame,
    /// Above the wave's rate, without the channel's bend.
    semitones: f64,
    seconds: f64,
    /// The frames of the wave that are left, if it does not loop.
    frames_left: Option<f64>,
    /// The key is up, but the pedal may still hold the note.
    lifted: bool,
}

/// Where a sound comes from, for finding one like it.
struct Origin {
    preset: usize,
    key: u8,
    pan: f32,
    notes: usize,
}

struct Synthesiser<'a> {
    font: &'a SoundFont,
    dropped: &'a mut Dropped,
    channels: [Channel; CHANNELS],
    voices: Vec<Voice<'a>>,
    now: usize,
    notes: Vec<Note>,
    sounds: Vec<(Sound, Origin)>,
    /// By the preset, its region, the instrument's region, and the octave if that matters.
    sound_numbers: HashMap<[usize; 4], usize>,
    waves: Vec<Wave>,
    wave_numbers: HashMap<Extent, usize>,
    searched: usize,
    /// The tick by which every release is over.
    quiet_at: usize,
}

pub fn play(timeline: Timeline, font: &SoundFont, dropped: &mut Dropped) -> Result<(Music, Vec<Wave>)> {
    let Timeline { title, mut ticks, events } = timeline;
    let mut synthesiser = Synthesiser::new(font, dropped);
    let mut events = events.into_iter().peekable();
    let mut frames = 0;
    while synthesiser.now < ticks.len() {
        while let Some(event) = events.next_if(|event| event.tick <= synthesiser.now) {
            synthesiser.obey(event.channel, event.message)?;
        }
        frames += synthesiser.voices.len();
        if frames > MAX_FRAMES {
            synthesiser.dropped.add(TOO_LONG);
            ticks.truncate(synthesiser.now + 1);
        }
        if synthesiser.now + 1 == ticks.len() {
            synthesiser.channels.iter_mut().for_each(|channel| channel.pedal = false);
            synthesiser.voices.iter_mut().for_each(|voice| voice.lifted = true);
        }
        synthesiser.sound(ticks[synthesiser.now]);
    }
    // The last notes ring out.
    let tail = Tick { tempo: TOP_TEMPO, starts: Boundary::None };
    let longest = ticks.len() + (MAX_TAIL_SECONDS / tick_seconds(TOP_TEMPO)) as usize;
    while !synthesiser.voices.is_empty() || ticks.len() < synthesiser.quiet_at.min(longest) {
        ticks.push(tail);
        synthesiser.sound(tail);
    }

    let Synthesiser { mut notes, sounds, waves, dropped, .. } = synthesiser;
    notes.sort_by_key(|note| note.start);
    let sounds = keep_most_played(sounds, &mut notes, dropped);
    let songs = vec![Performance { ticks, notes, returns_to: None }];
    // A font has no level of its own, so the song is as loud as it can be.
    Ok((Music { title, message: String::new(), songs, sounds, level: f32::INFINITY }, waves))
}

impl<'a> Synthesiser<'a> {
    fn new(font: &'a SoundFont, dropped: &'a mut Dropped) -> Self {
        Self {
            font,
            dropped,
            channels: std::array::from_fn(|number| Channel::new(number == DRUM_CHANNEL)),
            voices: Vec::new(),
            now: 0,
            notes: Vec::new(),
            sounds: Vec::new(),
            sound_numbers: HashMap::new(),
            waves: Vec::new(),
            wave_numbers: HashMap::new(),
            searched: 0,
            quiet_at: 0,
        }
    }

    fn obey(&mut self, number: usize, message: Message) -> Result<()> {
        let channel = &mut self.channels[number];
        let voices = self.voices.iter_mut().filter(|voice| voice.note.channel == number);
        let message = match message {
            Message::Voice(message) => message,
            Message::Drums(on) => {
                channel.plays_drums = on;
                return Ok(());
            }
        };
        match message {
            MidiMessage::NoteOn { key, vel } if vel > 0 => self.press(number, key.as_int(), vel.as_int())?,
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                voices.filter(|voice| key == voice.key).for_each(|voice| voice.lifted = true);
            }
            MidiMessage::Controller { controller, value } => match controller.as_int() {
                ALL_SOUND_OFF => self.stop(|voice| voice.note.channel == number, false),
                ALL_NOTES_OFF.. => voices.for_each(|voice| voice.lifted = true),
                controller => {
                    channel.control(controller, value.as_int(), self.dropped);
                    // The pedal may be down again before the tick is over.
                    if !channel.pedal {
                        voices.filter(|voice| voice.lifted).for_each(Voice::release);
                    }
                }
            },
            MidiMessage::ProgramChange { program } => channel.change_program(program.as_int()),
            MidiMessage::PitchBend { bend } => channel.bend = bend.as_f64(),
            MidiMessage::Aftertouch { vel, .. } | MidiMessage::ChannelAftertouch { vel } => {
                self.dropped.add_if(vel > 0, "aftertouch");
            }
        }
        Ok(())
    }

    /// Comes before each look through a list of the font's.
    fn count_search(&mut self, entries: usize) -> Result<()> {
        self.searched += entries;
        ensure!(self.searched <= MAX_SEARCHED, "the song and its SoundFont have too many notes and zones");
        Ok(())
    }

    /// The channel's preset with its index: in its own bank, or else the first bank, or else that bank's first.
    fn preset(&mut self, channel: usize) -> Option<(usize, &'a Preset)> {
        let channel = &self.channels[channel];
        let program = i32::from(channel.program);
        let (bank, usual) =
            if channel.plays_drums { (DRUM_BANK, DRUM_BANK) } else { (channel.bank.into(), 0) };
        let presets = self.font.get_presets();
        let find = |wanted| {
            presets.iter().position(|preset| (preset.get_bank_number(), preset.get_patch_number()) == wanted)
        };
        let index = [(bank, program), (usual, program), (usual, 0)].into_iter().find_map(find);
        self.dropped.add_if(index.is_none(), "instruments that the SoundFont lacks");
        index.map(|index| (index, &presets[index]))
    }

    fn press(&mut self, channel: usize, key: u8, velocity: u8) -> Result<()> {
        self.count_search(self.font.get_presets().len())?;
        let Some((preset_index, preset)) = self.preset(channel) else { return Ok(()) };
        let is_same = |voice: &&mut Voice<'_>| voice.note.channel == channel && voice.key == key;
        self.voices.iter_mut().filter(is_same).for_each(Voice::release);
        let mut zones = Vec::new();
        self.count_search(preset.get_regions().len())?;
        let (wanted_key, wanted_velocity) = (key.into(), velocity.into());
        for (outer, over) in preset
            .get_regions()
            .iter()
            .enumerate()
            .filter(|(_, over)| over.contains(wanted_key, wanted_velocity))
        {
            let regions = self.font.get_instruments()[over.get_instrument_id()].get_regions();
            self.count_search(regions.len())?;
            let found =
                regions.iter().enumerate().filter(|(_, region)| region.contains(wanted_key, wanted_velocity));
            zones.extend(found.map(|(inner, region)| (outer, inner, Zone { preset: over, region })));
            zones.truncate(MAX_LAYERS);
        }
        // A closed hi-hat stops an open one.
        for class in
            zones.iter().map(|(.., zone)| zone.region.get_exclusive_class()).filter(|&class| class != 0)
        {
            self.stop(
                |voice| voice.note.channel == channel && voice.zone.region.get_exclusive_class() == class,
                false,
            );
        }
        for (outer, inner, zone) in zones {
            if self.voices.len() == MAX_VOICES {
                self.dropped.add("notes beyond 128 at once");
                break;
            }
            let sound = self.sound_for([preset_index, outer, inner], zone, key)?;
            let wave = &self.waves[self.sounds[sound].0.wave];
            self.voices.push(Voice {
                note: Note { channel, start: self.now, ..Note::default() },
                zone,
                key,
                frame: Frame {
                    sound: sound as u16,
                    gain: zone.gain() * loudness(velocity),
                    ..Frame::default()
                },
                semitones: zone.semitones(key) + 12.0 * libm::log2(zone.rate(self.font) / wave.rate),
                seconds: 0.0,
                frames_left: wave.active_loop(true).is_none().then(|| wave.frames() as f64),
                lifted: false,
            });
        }
        Ok(())
    }

    fn sound_for(&mut self, [preset, outer, inner]: [usize; 3], zone: Zone<'_>, key: u8) -> Result<usize> {
        let octave = if zone.follows_key() { key / 12 } else { 0 };
        let next = self.sounds.len();
        let number = *self.sound_numbers.entry([preset, outer, inner, octave.into()]).or_insert(next);
        if number == next {
            limits::at_most(next as u64, MAX_ZONES, "zones of the SoundFont in one song")?;
            let wave = *self.wave_numbers.entry(zone.extent()).or_insert(self.waves.len());
            if wave == self.waves.len() {
                self.waves.push(zone.wave(self.font));
                let frames: usize = self.waves.iter().map(Wave::frames).sum();
                limits::at_most(frames as u64, MAX_WAVE_FRAMES, "sample values")?;
            }
            self.dropped.add_if(zone.has_tremolo_or_wah(), "the SoundFont's tremolo and wah");
            let name = printable(self.font.get_presets()[preset].get_name());
            let sound = Sound { name, number: 0, wave, loops: zone.loops(), shape: zone.shape(key) };
            self.sounds.push((sound, Origin { preset, key, pan: zone.pan(), notes: 0 }));
        }
        self.sounds[number].1.notes += 1;
        Ok(number)
    }

    /// Takes voices off the list. Unless they die away, they are silenced.
    fn stop(&mut self, is_stopped: impl Fn(&Voice<'_>) -> bool, dies_away: bool) {
        let stopped = self.voices.extract_if(.., |voice| is_stopped(voice));
        self.notes.extend(
            stopped.map(|voice| Note { dies_away, ..voice.note }).filter(|note| !note.frames.is_empty()),
        );
    }

    fn sound(&mut self, tick: Tick) {
        let seconds = tick_seconds(tick.tempo);
        for voice in &mut self.voices {
            let channel = &self.channels[voice.note.channel];
            if voice.lifted && !channel.pedal {
                voice.release();
            }
            let is_due = self.now.is_multiple_of(CONTROL_TICKS) || tick.starts != Boundary::None;
            let frame = voice
                .note
                .frames
                .last()
                .copied()
                .filter(|_| !is_due)
                .unwrap_or_else(|| voice.frame_on(channel));
            voice.note.frames.push(frame);
            voice.seconds += seconds;
            let rate = self.waves[self.sounds[usize::from(frame.sound)].0.wave].rate;
            if let Some(left) = &mut voice.frames_left {
                *left -= seconds * rate * libm::exp2((voice.semitones + channel.semitones()) / 12.0);
            }
            if voice.note.key_off.is_some() {
                let ringing =
                    voice.zone.release_seconds().min(voice.frames_left.map_or(f64::MAX, |left| left / rate));
                self.quiet_at =
                    self.quiet_at.max(self.now + (ringing.min(MAX_TAIL_SECONDS) / seconds) as usize);
            }
        }
        self.now += 1;
        let is_last = self.now >= self.quiet_at;
        self.stop(|voice| voice.is_over(is_last), true);
    }
}

impl Voice<'_> {
    /// The key-off needs a tick of its own, after the one that starts the note.
    fn release(&mut self) {
        self.note.key_off.get_or_insert(self.note.frames.len().max(1));
    }

    /// Whether it can be left to its instrument. One that another note may stop is followed through its release.
    fn is_over(&self, all_is_quiet: bool) -> bool {
        let since = self.note.key_off.and_then(|key_off| self.note.frames.len().checked_sub(key_off + 1));
        let can_be_stopped = self.zone.region.get_exclusive_class() != 0 && !all_is_quiet;
        let ringing = if can_be_stopped { self.zone.release_seconds().min(MAX_TAIL_SECONDS) } else { 0.0 };
        since.is_some_and(|ticks| ticks as f64 * tick_seconds(TOP_TEMPO) >= ringing)
            || self.frames_left.is_some_and(|left| left <= 0.0)
    }

    fn frame_on(&self, channel: &Channel) -> Frame {
        let wheel = (channel.modulation > 0)
            .then(|| self.zone.wheel_vibrato(WHEEL_CENTS * f64::from(channel.modulation) / 127.0));
        let cents: f64 = [wheel, self.zone.deep_vibrato()]
            .iter()
            .flatten()
            .map(|vibrato| swing(vibrato, self.seconds))
            .sum();
        Frame {
            pitch: performance::pitch((self.semitones + channel.semitones() + cents / 100.0) / 12.0),
            gain: self.frame.gain * channel.gain(),
            pan: ((0.5 + self.zone.pan() + channel.pan()) * 256.0) as u8,
            ..self.frame
        }
    }
}

/// A triangle that starts upwards.
fn swing(vibrato: &Vibrato, seconds: f64) -> f64 {
    let phase = ((seconds - vibrato.delay).max(0.0) * vibrato.hertz + 0.25).fract();
    vibrato.cents * (1.0 - 4.0 * (phase - 0.5).abs())
}

/// Where there are more sounds than instruments, the rarest are played by the nearest zone of their preset.
fn keep_most_played(
    sounds: Vec<(Sound, Origin)>,
    notes: &mut Vec<Note>,
    dropped: &mut Dropped,
) -> Vec<Sound> {
    let mut kept: Vec<_> = (0..sounds.len()).collect();
    kept.sort_by_key(|&index| std::cmp::Reverse(sounds[index].1.notes));
    kept.truncate(Music::MAX_SOUNDS);
    kept.sort_unstable();
    dropped.add_if(kept.len() < sounds.len(), "the rarest of more than 255 zones of the SoundFont");
    let stand_in = |(index, (_, origin)): (usize, &(Sound, Origin))| {
        let distance = |&place: &usize| {
            let other = &sounds[kept[place]].1;
            (((other.pan - origin.pan).abs() * 2.0).round() as u8, other.key.abs_diff(origin.key))
        };
        let related = (0..kept.len()).filter(|&place| sounds[kept[place]].1.preset == origin.preset);
        kept.binary_search(&index).ok().or_else(|| related.min_by_key(distance))
    };
    let places: Vec<_> = sounds.iter().enumerate().map(stand_in).collect();
    notes.retain_mut(|note| {
        let Some(place) = places[usize::from(note.frames[0].sound)] else { return false };
        note.frames.iter_mut().for_each(|frame| frame.sound = place as u16);
        true
    });
    kept.iter().map(|&index| sounds[index].0.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracker::module::tests::files::soundfont;

    #[test]
    fn a_search_that_finds_no_zone_counts_against_the_limit() {
        /// Above every zone's range.
        const SILENT_KEY: u8 = 200;
        let font = SoundFont::new(&mut &soundfont()[..]).unwrap();
        let mut dropped = Dropped::default();
        let mut synthesiser = Synthesiser::new(&font, &mut dropped);
        synthesiser.press(0, SILENT_KEY, 100).unwrap();
        assert!(synthesiser.voices.is_empty());
        synthesiser.searched = MAX_SEARCHED;
        assert!(synthesiser.press(0, SILENT_KEY, 100).unwrap_err().to_string().contains("too many notes"));
    }
}
