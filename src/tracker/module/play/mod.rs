//! Plays a module by its own tracker's rules, without making sound, and records what each voice does.
//!
//! Where trackers and players disagree, the rules are those that OpenMPT documents in its test cases.
//!
//! ```text
//! Flow -> row -> Commands -> Channel: notes, slides, wobbles -> Voice: envelopes, place in the wave -> Recorder
//! ```

mod channel;
mod envelope;
mod flow;
mod macros;
mod notes;
mod periods;
mod record;
mod retrigger;
mod sounds;
mod voice;
mod waveforms;
mod wobble;

use self::channel::Channel;
use self::flow::{Flow, Place};
use self::record::Recorder;
use self::voice::Voice;
use super::effects::Command;
use super::performance::{Boundary, MAX_FRAMES, MAX_TICKS, Music, Performance, TOO_LONG, Tick};
use super::score::{Dropped, FULL_GLOBAL_VOLUME, Family, Score};
use crate::media::Result;
use crate::media::support::ensure;
use crate::tracker::taud::engine::Random;

const MAX_SONGS: usize = 32;
/// Notes that ring on after their channel has started another.
const MAX_TAILS: usize = 96;
const LOWEST_TEMPO: u8 = 32;
/// Any number but 0 would do.
const SEED: u32 = 0x7E57_AB1E;

/// Where the song is within a row.
#[derive(Clone, Copy, Default)]
struct Moment {
    /// Counted afresh each time that a row delay repeats the row.
    tick: u32,
    is_repeat: bool,
    /// Fine slides act, and the others do not.
    is_first: bool,
}

/// All outside a channel that its cells can reach.
struct Stage<'a> {
    score: &'a Score,
    recorder: &'a mut Recorder,
    dropped: &'a mut Dropped,
    moment: Moment,
    speed: u8,
    tempo: u16,
    global_volume: i32,
    tails: Vec<Voice>,
    random: Random,
}

impl Stage<'_> {
    fn global_gain(&self) -> f32 {
        self.global_volume as f32 / f32::from(FULL_GLOBAL_VOLUME)
    }

    /// When there are too many, the oldest gives way.
    fn add_tail(&mut self, voice: Voice) {
        if self.tails.len() == MAX_TAILS {
            self.tails.remove(0);
        }
        self.tails.push(voice);
    }
}

/// What the songs of a file may still spend.
struct Budget {
    ticks: usize,
    /// Ticks of voices, heard or not.
    frames: usize,
}

impl Budget {
    fn is_spent(&self) -> bool {
        self.ticks == 0 || self.frames == 0
    }
}

/// Plays each of the module's songs: orders that no earlier song reaches start songs of their own.
pub fn play(score: &Score, dropped: &mut Dropped) -> Result<Music> {
    let mut recorder = Recorder::default();
    let mut budget = Budget { ticks: MAX_TICKS, frames: MAX_FRAMES };
    let mut songs = Vec::new();
    let mut reached: Vec<_> = score.orders.iter().map(|&pattern| pattern >= Score::SKIP).collect();
    while let Some(start) = reached.iter().position(|&reached| !reached) {
        if songs.len() == MAX_SONGS || budget.is_spent() || recorder.is_full() {
            dropped.add("songs beyond the 32nd, or after a very long one");
            break;
        }
        let song = Player::new(score, &mut recorder, dropped).play(start, &mut reached, &mut budget);
        songs.push((song, std::mem::take(&mut recorder.takes)));
    }
    ensure!(!songs.is_empty(), "the module has no patterns to play");
    Ok(sounds::choose(score, songs, &recorder.timbres, dropped))
}

struct Player<'a> {
    stage: Stage<'a>,
    channels: Vec<Channel>,
    ticks: Vec<Tick>,
}

impl<'a> Player<'a> {
    fn new(score: &'a Score, recorder: &'a mut Recorder, dropped: &'a mut Dropped) -> Self {
        let stage = Stage {
            score,
            recorder,
            dropped,
            moment: Moment::default(),
            speed: if score.speed == 0 { 6 } else { score.speed },
            tempo: if score.tempo < LOWEST_TEMPO { 125 } else { score.tempo.into() },
            global_volume: score.global_volume.into(),
            tails: Vec::new(),
            random: Random::new(SEED),
        };
        // Channels after the last that is used would only cost time.
        let width = score.channels.len();
        let entries = score.patterns.iter().flat_map(|pattern| pattern.0.iter().enumerate());
        let used =
            entries.filter(|(_, entry)| **entry != Default::default()).map(|(index, _)| index % width).max();
        let channels = (0..=used.unwrap_or(0)).map(|number| Channel::new(number, score)).collect();
        Self { stage, channels, ticks: Vec::new() }
    }

    /// The performance, without its notes.
    fn play(mut self, start: usize, reached: &mut [bool], budget: &mut Budget) -> Performance {
        let mut flow = Flow::new(self.stage.score, start);
        let mut last_order = None;
        while let Some(place) = flow.next_row(self.ticks.len()) {
            if budget.is_spent() || self.stage.recorder.is_full() {
                self.stage.dropped.add(TOO_LONG);
                break;
            }
            reached[place.order] = true;
            let starts = if last_order.replace(place.order) == Some(place.order) {
                Boundary::Row
            } else {
                Boundary::Pattern
            };
            let was_held = self.play_row(place, starts, budget);
            flow.leave(place, self.channels.iter().map(|channel| channel.commands), was_held);
        }
        Performance { ticks: self.ticks, notes: Vec::new(), returns_to: flow.returns_to }
    }

    /// True if a row delay repeated it.
    fn play_row(&mut self, place: Place, mut starts: Boundary, budget: &mut Budget) -> bool {
        let score = self.stage.score;
        let mut repeats = None;
        let mut extra_ticks = 0;
        for channel in &mut self.channels {
            channel.read(place, score);
            match channel.commands.effects[0] {
                Some(Command::Speed(speed)) => self.stage.speed = speed,
                Some(Command::TickDelay(ticks)) => extra_ticks += u32::from(ticks),
                // Of two row delays, the Amiga's heirs take the last and Scream Tracker's the first.
                Some(Command::RowDelay(count)) if matches!(score.family, Family::Mod | Family::Xm) => {
                    repeats = Some(count)
                }
                Some(Command::RowDelay(count)) => repeats = repeats.or(Some(count)),
                _ => {}
            }
        }
        let repeats = repeats.unwrap_or(0);
        for pass in 0..=repeats {
            for tick in 0..u32::from(self.stage.speed) + extra_ticks {
                let is_repeat = pass > 0;
                let is_first = tick == 0 && !(is_repeat && score.family == Family::Xm);
                self.stage.moment = Moment { tick, is_repeat, is_first };
                self.play_tick(starts, budget);
                starts = Boundary::None;
            }
            starts = Boundary::Row;
        }
        repeats > 0
    }

    fn play_tick(&mut self, starts: Boundary, budget: &mut Budget) {
        let stage = &mut self.stage;
        stage.recorder.now = self.ticks.len();
        let tempo_before = stage.tempo;
        self.channels.iter_mut().for_each(|channel| channel.obey(stage));
        // ProTracker's timer takes a new tempo only when it next runs out.
        let tempo = if stage.score.quirks.protracker { tempo_before } else { stage.tempo };
        self.ticks.push(Tick { tempo, starts });

        let mut tails = std::mem::take(&mut stage.tails);
        tails.iter_mut().for_each(|voice| voice.sound(voice.plain(), stage));
        tails.retain(|voice| voice.playing && voice.volume > 0);
        stage.tails = tails;
        self.channels.iter_mut().for_each(|channel| channel.sound(stage));
        budget.ticks = budget.ticks.saturating_sub(1);
        budget.frames = budget.frames.saturating_sub(self.channels.len() + stage.tails.len());
    }
}
