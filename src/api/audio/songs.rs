//! Whole songs, for players: calls that the original lacks.

use super::{adapter, playhead, playhead_number};
use crate::api::{Call, Error, Function, Result, Value};
use crate::devices::audio::{AudioAdapter, ChannelView, SourceView};
use crate::media::{SAMPLE_RATE, Source};
use crate::tracker::taud::engine::{Length, Tracker};
use crate::tracker::taud::file::Project;

/// The most that one call skips, since the devices are locked meanwhile.
const MAX_SKIP_SECONDS: f64 = 1.0;

pub const FUNCTIONS: &[Function] = functions![
    /// Readies a song, from 0, of a Taud file or of other music. `bank` is the `.tsii` that a `.tpif` needs.
    ("audio.loadSong(playhead, name: string, contents: Data, song?, bank?: Data): Song", load),
    /// Returns the tracker to its power-on state.
    ("audio.unloadSong()", |call| adapter(call, |adapter| adapter.replace_memory(None))),
    /// Goes back to the start of the loaded song.
    ("audio.rewindSong(playhead)", |call| {
        playhead(call, |head| {
            if let Some(start) = &head.song_start {
                head.tracker = start.clone();
                head.played = 0;
            }
        })
    }),
    /// Runs a playing song on in silence, by one second at most.
    ("audio.skipSong(playhead, seconds)", |call| {
        let frames = (call.number(1)?.clamp(0.0, MAX_SKIP_SECONDS) * f64::from(SAMPLE_RATE)) as u32;
        let number = playhead_number(call)?;
        adapter(call, |AudioAdapter { playheads, memory, .. }| {
            playheads[number].tracker.skip(memory, frames as usize);
            playheads[number].played = playheads[number].played.wrapping_add(frames);
        })
    }),
    /// For each channel, the current cue's cells as text.
    ("audio.getCueText(playhead): string[][]", |call| {
        let number = playhead_number(call)?;
        adapter(call, |adapter| {
            let SourceView::Tracker(view) = adapter.snapshot().swap_remove(number).source else {
                return Value::List(vec![]);
            };
            let column = |channel: ChannelView| {
                Value::List(channel.cells.iter().map(|cell| Value::Text(cell.to_string())).collect())
            };
            Value::List(view.channels.into_iter().map(column).collect())
        })
    }),
    /// The last 256 frames, as 512 unsigned values.
    ("audio.getScope(playhead): number[]", |call| playhead(call, |head| super::ints(head.scope.as_flattened()))),
];

fn load(call: &Call) -> Result<Value> {
    let number = playhead_number(call)?;
    let name = call.text(1)?;
    let index = call.int_or(3, 0)? as usize;
    let mut source = Source::memory(&name, call.data(2)?);
    if call.count() > 4 {
        let bank = Source::memory("bank", call.data(4)?);
        source = source.with_siblings(move |_| Ok(bank.clone()));
    }
    let (format, file) = crate::tracker::load_any(&source).map_err(|error| error.at(&name))?;
    let song = file
        .songs
        .get(index)
        .ok_or_else(|| Error::Failed(format!("{name}: there is no song {}", index.wrapping_add(1))))?;
    let mut memory = file.bank;
    let mut tracker = Tracker::new(file.layout.revision());
    memory.set_song(&song.patterns, &song.cues);
    song.settings.apply(&mut tracker);

    let length = Length::of(tracker.sequencer.clone(), &memory);
    let notes = file.project.song(index).unwrap_or_default();
    let text = |own: String, tag| Value::Text(if own.is_empty() { file.project.text(tag) } else { own });
    let description = Value::Map(vec![
        ("format", format.into()),
        ("title", text(notes.name, Project::NAME)),
        ("author", text(notes.composer, Project::AUTHOR)),
        ("songs", file.songs.len().into()),
        ("channels", usize::from(song.settings.channels).clamp(1, memory.channels()).into()),
        ("cues", memory.song_length().into()),
        ("seconds", length.seconds().into()),
        ("loops", length.loops.into()),
        ("beat", notes.rows_per_beat.into()),
        (
            "instruments",
            Value::List(file.project.names(Project::INSTRUMENT_NAMES).take(256).map(Value::Text).collect()),
        ),
    ]);
    adapter(call, |adapter| {
        adapter.replace_memory(Some(memory));
        let playhead = &mut adapter.playheads[number];
        playhead.set_pcm(false);
        playhead.reset();
        playhead.song_start = Some(tracker.clone());
        playhead.tracker = tracker;
        description
    })
}
