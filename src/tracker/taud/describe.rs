//! What `tsvm info` says of a Taud file.

use super::cell::Note;
use super::engine::{Length, Tracker};
use super::file::{File, Kind, Layout, Project, notation_name};
use super::{Memory, Revision};
use crate::media::Info;

/// Names shown from one table.
const MAX_NAMES: usize = 1024;

/// Adds the file's details to `info`.
pub fn describe(file: &File, info: &mut Info) {
    let layout = match file.layout {
        Layout::May => "version 1, as written in 2026.05",
        Layout::Specified => "version 1, as specified in 2026.05",
        Layout::LaterVersion1 => "version 1, with the bank of 2026.08",
        Layout::Version2 => "version 2",
    };
    let part = match file.kind {
        Kind::Whole => "",
        Kind::Bank => "; samples and instruments only",
        Kind::Songs => "; songs only",
    };
    info.detail("layout", format!("{layout}{part}"));
    info.detail("revision", file.layout.revision());
    let mut text = |name: &str, value: String| {
        if !value.is_empty() {
            info.detail(name, value);
        }
    };
    text("written by", file.signature.clone());
    let project = &file.project;
    for (name, tag) in [
        ("title", Project::NAME),
        ("author", Project::AUTHOR),
        ("copyright", Project::COPYRIGHT),
        ("message", Project::MESSAGE),
    ] {
        text(name, project.text(tag));
    }
    text("instruments", describe_bank(&file.bank));
    text("songs", file.songs.len().to_string());
    let mut memory = Memory::with_image(file.bank.revision(), Vec::new());
    memory.wide = file.bank.wide;
    for index in 0..file.songs.len() {
        text(&format!("song {}", index + 1), describe_song(file, index, &mut memory));
    }
    for (number, notation) in project.notations() {
        text(&format!("notation {number}"), notation);
    }
    for (name, tag) in [
        ("instrument names", Project::INSTRUMENT_NAMES),
        ("sample names", Project::SAMPLE_NAMES),
        ("pattern names", Project::PATTERN_NAMES),
    ] {
        let named = project.names(tag).enumerate().take(MAX_NAMES).filter(|(_, name)| !name.is_empty());
        text(name, named.map(|(index, name)| format!("{index}: {name}")).collect::<Vec<_>>().join(", "));
    }
}

fn describe_bank(bank: &Memory) -> String {
    let slots = || 1..bank.revision().rules().instruments;
    let layered = slots().filter(|&slot| bank.layers(slot).is_some()).count();
    let is_plain = |&slot: &usize| bank.layers(slot).is_none() && bank.instrument(slot).sample.length > 0;
    let plain = slots().filter(is_plain).count();
    let patches: usize = slots().map(|slot| bank.patches(slot).len()).sum();
    if layered + patches == 0 {
        plain.to_string()
    } else {
        format!("{} ({layered} layered; {patches} patches)", plain + layered)
    }
}

fn describe_song(file: &File, index: usize, memory: &mut Memory) -> String {
    let project = &file.project;
    let song = &file.songs[index];
    let settings = &song.settings;
    let mut tracker = Tracker::new(memory.revision());
    settings.apply(&mut tracker);
    memory.set_song(&song.patterns, &song.cues);
    let length = Length::of_one_among(file.songs.len(), tracker.sequencer, memory);
    let notes = project.song(index);

    let mut facts = Vec::new();
    if let Some(notes) = &notes {
        let texts = [("", &notes.name), ("by ", &notes.composer), ("", &notes.copyright)];
        facts.extend(
            texts.iter().filter(|(_, text)| !text.is_empty()).map(|(lead, text)| format!("{lead}{text}")),
        );
    }
    facts.push(format!("{:.1} s{}", length.seconds(), if length.loops { " and loops" } else { "" }));
    facts.push(format!("{} channels", settings.channels));
    facts.push(format!("{} cues", memory.song_length()));
    facts.push(format!("{} patterns", song.patterns.len()));
    facts.push(format!("{} BPM at speed {}", settings.bpm, settings.speed));
    facts.push(format!("{} = {} Hz", Note::Pitch(settings.tuning.note), settings.tuning.hertz as f32));
    facts.push(describe_flags(settings.flags.into(), memory.revision()));
    if let Some(notes) = notes {
        let custom = project.notations().find(|(number, _)| *number == notes.notation);
        facts.push(format!(
            "notation {}",
            custom.map_or_else(|| notation_name(notes.notation), |(_, name)| name)
        ));
        facts.push(format!("{} rows a beat and {} a bar", notes.rows_per_beat, notes.rows_per_bar));
    }
    facts.join(", ")
}

fn describe_flags(flags: usize, revision: Revision) -> String {
    const SLIDES: [&str; 4] = ["linear", "Amiga", "hertz", "linear"];
    const SAMPLERS: [&str; 8] = ["sinc", "no", "Amiga 500", "Amiga 1200", "SNES", "NES", "no", "no"];
    match revision {
        Revision::May => {
            format!("{} slides, {} pan", SLIDES[flags >> 1 & 1], ["linear", "equal-power"][flags & 1])
        }
        Revision::August => {
            format!("{} slides, {} interpolation", SLIDES[flags & 3], SAMPLERS[flags >> 2 & 7])
        }
    }
}
