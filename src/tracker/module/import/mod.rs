//! Turns a module into Taud songs.
//!
//! A song is written out in the order in which it plays. Jumps, pattern loops, long patterns and recalled
//! arguments then need no counterpart in Taud, and equal patterns are stored once all the same.

mod bank;
mod part;
mod walk;
mod waves;

use std::collections::HashMap;

use self::bank::Bank;
use self::part::{ChannelWriter, SongContext, slide_argument};
use self::walk::{PlayedRow, Walk};
use super::effects::{Command, Step};
use super::score::{Dropped, Score};
use crate::media::support::ensure;
use crate::media::{Result, Revision};
use crate::tracker::taud::cell::{Cell, Effect, ROWS};
use crate::tracker::taud::cue::{Cue, Instruction, MAX_CHANNELS};
use crate::tracker::taud::engine::Tuning;
use crate::tracker::taud::file::{File, Project, Settings, Song};
use crate::tracker::taud::memory::Pattern;

/// Rows of all songs together: an hour at a brisk tempo. With [`MAX_CUES`] it keeps patterns within Taud's numbers.
const MAX_ROWS: usize = 1 << 15;
const MAX_CUES: usize = 4096;
const MAX_PATTERNS: usize = 0x7FFF;
const MAX_SONGS: usize = 32;
const TOO_LONG: &str = "the end of a song that is too long";

/// One song's cells, before they are cut into patterns.
struct UncutSong {
    /// For each channel.
    parts: Vec<Vec<Cell>>,
    /// The order that each row came from.
    orders: Vec<usize>,
    returns_to: Option<usize>,
}

/// The file, and the features that it lacks.
pub fn import(mut score: Score) -> Result<(File, Dropped)> {
    let mut dropped = std::mem::take(&mut score.dropped);
    score.speed = if score.speed == 0 { 6 } else { score.speed };
    score.tempo = if score.tempo < 32 { 125 } else { score.tempo };
    let mut bank = Bank::new(&score, usual_tempo(&score, &mut dropped), &mut dropped);

    // Orders that no earlier song reaches start songs of their own.
    let mut sheets = Vec::<UncutSong>::new();
    let mut rows_left = MAX_ROWS;
    let mut reached: Vec<_> = score.orders.iter().map(|&pattern| pattern >= Score::SKIP).collect();
    while let Some(start) = reached.iter().position(|&reached| !reached) {
        if sheets.len() == MAX_SONGS || rows_left == 0 {
            dropped.add("songs beyond the 32nd, or after a very long one");
            break;
        }
        let sheet = write_sheet(
            start,
            rows_left,
            &mut SongContext { score: &score, bank: &mut bank, dropped: &mut dropped },
        );
        sheet.orders.iter().for_each(|&order| reached[order] = true);
        rows_left -= sheet.orders.len();
        sheets.push(sheet);
    }
    ensure!(!sheets.is_empty(), "the module has no patterns to play");
    let songs: Vec<_> = sheets.iter().map(|sheet| cut_into_cues(sheet, &score, &mut dropped)).collect();

    let mut project = Project::default();
    project.set(Project::NAME, score.title.clone().into_bytes());
    project.set(Project::MESSAGE, score.message.clone().into_bytes());
    let named = bank.names.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    project.set_names(
        Project::INSTRUMENT_NAMES,
        bank.names[..named].iter().map(|name| name.unwrap_or_default()),
    );
    bank.memory.wide = songs.iter().any(|song| usize::from(song.settings.channels) > MAX_CHANNELS / 2);
    Ok((File::new(bank.memory, songs, project), dropped))
}

/// The tempo at which the first song spends the most ticks.
fn usual_tempo(score: &Score, dropped: &mut Dropped) -> u8 {
    let mut ticks = [0; 256];
    Walk::new(score, 0).take(MAX_ROWS).for_each(|visit| ticks[usize::from(visit.tempo)] += visit.ticks);
    let has_envelopes = score.presets.iter().any(|preset| preset.curves.iter().any(Option::is_some));
    let changes = ticks.iter().filter(|&&ticks| ticks > 0).count() > 1;
    dropped.add_if(has_envelopes && changes, "envelopes that follow changes of tempo");
    (32..=255).max_by_key(|&tempo| ticks[usize::from(tempo)]).unwrap_or(score.tempo)
}

fn write_sheet(start: usize, most_rows: usize, context: &mut SongContext<'_, '_>) -> UncutSong {
    let score = context.score;
    let mut parts: Vec<_> = score.channels.iter().copied().map(ChannelWriter::new).collect();
    let mut walk = Walk::new(score, start);
    let mut orders = Vec::new();
    let mut global_volume = score.global_volume;
    let mut globals = Vec::new();
    for visit in walk.by_ref().take(most_rows) {
        for (channel, (part, commands)) in parts.iter_mut().zip(&visit.commands).enumerate() {
            if score.channels[channel].muted {
                part.cells.push(Cell::default());
            } else {
                part.write(score.entry(visit.order, visit.row, channel), commands, &visit, context);
            }
            let effects =
                commands.iter().filter_map(|&command| global_effect(command, &visit, &mut global_volume));
            globals.extend(effects.map(|effect| (orders.len(), channel, effect)));
        }
        orders.push(visit.order);
    }
    context.dropped.add_if(walk.next().is_some(), TOO_LONG);

    let mut parts: Vec<_> = parts.into_iter().map(|part| part.cells).collect();
    for (row, channel, effect) in globals {
        // The effect's own channel, unless its volume column needed the place.
        let is_free = |&channel: &usize| parts[channel][row].effect == Effect::NONE;
        match std::iter::once(channel).chain(0..parts.len()).find(is_free) {
            Some(channel) => parts[channel][row].effect = effect,
            None => context.dropped.add("the second of two effects in one cell"),
        }
    }
    UncutSong { parts, orders, returns_to: walk.returns_to }
}

/// The effect for a command that acts on the whole song.
fn global_effect(command: Command, visit: &PlayedRow, volume: &mut u8) -> Option<Effect> {
    let high = |letter, byte: u8| Some(Effect::new(letter, u16::from(byte) << 8));
    match command {
        Command::Speed(speed) => high('A', speed),
        Command::Tempo(tempo) => high('T', tempo - Revision::August.rules().min_bpm as u8),
        Command::RowDelay(count) => high('S', 0xE0 | count),
        Command::TickDelay(ticks) => high('S', 0x60 | ticks),
        Command::Global(effect) => Some(effect),
        Command::GlobalVolume(level) => {
            *volume = level;
            high('V', level)
        }
        Command::GlobalSlide(step @ (Step::Once(amount) | Step::Ticks(amount))) if amount != 0 => {
            let times = (visit.repeats + 1) * if matches!(step, Step::Once(_)) { 1 } else { visit.ticks - 1 };
            *volume = (i32::from(*volume) + amount * times).clamp(0, 255) as u8;
            // A slide too steep for `W` goes in one step.
            if amount.abs() < 15 { Some(Effect::new('W', slide_argument(step))) } else { high('V', *volume) }
        }
        _ => None,
    }
}

fn cut_into_cues(sheet: &UncutSong, score: &Score, dropped: &mut Dropped) -> Song {
    let channels =
        sheet.parts.iter().rposition(|cells| cells.iter().any(|cell| *cell != Cell::default())).unwrap_or(0)
            + 1;
    let (mut patterns, mut numbers) = (Vec::new(), HashMap::<Pattern, u16>::new());
    let mut cues = Vec::new();
    let mut return_cue = None;
    let mut start = 0;
    while start < sheet.orders.len() {
        let goes_on = |&row: &usize| {
            sheet.orders.get(row) == Some(&sheet.orders[start]) && Some(row) != sheet.returns_to
        };
        let rows = 1 + (start + 1..start + ROWS).take_while(goes_on).count();
        let mut number = |cells: &Vec<Cell>| {
            let cell = |row: usize| {
                if row < rows { cells[start + row] } else { Cell::default() }.encode(Revision::August)
            };
            let pattern: Pattern = bytemuck::cast(std::array::from_fn::<_, ROWS, _>(cell));
            Some(*numbers.entry(pattern).or_insert_with(|| {
                patterns.push(pattern);
                patterns.len() as u16 - 1
            }))
        };
        let used: Vec<_> = sheet.parts[..channels].iter().map(&mut number).collect();
        if Some(start) == sheet.returns_to {
            return_cue = Some(cues.len() as u16);
        }
        start += rows;
        let full = cues.len() + 1 == MAX_CUES || patterns.len() + channels > MAX_PATTERNS;
        if full && start < sheet.orders.len() {
            dropped.add(TOO_LONG);
            start = sheet.orders.len();
            return_cue = None;
        }
        let length = if rows < ROWS { Instruction::Length(rows as u8) } else { Instruction::None };
        let instructions = match return_cue {
            _ if start < sheet.orders.len() => [length, Instruction::None],
            Some(cue) => [Instruction::Jump(cue), length],
            None => [Instruction::Halt(rows as u8), Instruction::None],
        };
        cues.push(Cue::new(&used, instructions));
    }
    dropped.add_if(score.speed > 127, "a first speed beyond 127");
    let settings = Settings {
        channels: channels as u8,
        bpm: score.tempo.into(),
        speed: score.speed.min(127),
        tuning: Tuning::CONCERT,
        flags: 0,
        global_volume: score.global_volume,
        mixing_volume: score.mixing_volume,
    };
    Song { settings, patterns, cues }
}
