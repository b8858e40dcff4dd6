//! MIDI files. A beat of 96 pulses lasts for 25 of a module's ticks.

use super::files::{midi, midi_with_font, put, soundfont};
use super::{Playing, cents, imported, loudness};
use crate::media::{Error, Settings, Source};
use crate::tracker::module::import;

#[test]
fn a_change_of_tempo_in_one_track_moves_the_notes_of_another() {
    let twice_as_fast = [96, 0xFF, 0x51, 3, 0x03, 0xD0, 0x90];
    let notes = [0, 0x90, 60, 100, 96, 0x80, 60, 0, 96, 0x90, 67, 100, 96, 0x80, 67, 0];
    let mut song = Playing::new(&midi_with_font(&[&twice_as_fast, &notes]));
    // The second note comes after 0.75 s.
    assert_eq!([cents(song.after(36)), cents(song.after(2))], [0, 700]);
}

#[test]
fn the_tenth_channel_plays_the_drum_kit() {
    let mut song = Playing::new(&midi_with_font(&[&[0, 0x99, 60, 100, 96, 0x89, 60, 0]]));
    assert_eq!((cents(song.after(0)), song.after(0).instrument.sample.rate), (-1200, 22050));
}

#[test]
fn the_pedal_holds_a_note_until_it_is_lifted() {
    let events = [0, 0xB0, 64, 127, 0, 0x90, 60, 100, 10, 0x80, 60, 0, 86, 0xB0, 64, 0, 96, 0xB0, 7, 100];
    let mut song = Playing::new(&midi_with_font(&[&events]));
    assert_eq!(loudness(song.after(24)), 64);
    assert!((20..44).contains(&loudness(song.after(7))));
    assert_eq!(loudness(song.after(12)), 0);
}

#[test]
fn bends_volume_and_pan_reach_a_held_note() {
    let octave_range = [0, 0xB0, 101, 0, 0, 100, 0, 0, 6, 12];
    let changes = [0, 0x90, 60, 100, 48, 0xE0, 0, 96, 0, 0xB0, 7, 50, 0, 10, 0, 48, 0x80, 60, 0];
    let mut song = Playing::new(&midi_with_font(&[&[octave_range.as_slice(), &changes].concat()]));
    let state =
        |song: &mut Playing, ticks| (cents(song.after(ticks)), loudness(song.after(0)), song.after(0).pan());
    assert_eq!([state(&mut song, 11), state(&mut song, 3)], [(0, 64, 128), (600, 16, 0)]);
}

#[test]
fn a_source_that_cannot_reach_other_files_cannot_name_a_font() {
    let folder = tempfile::tempdir().unwrap();
    let font = folder.path().join("font.sf2");
    let song = folder.path().join("song.mid");
    std::fs::write(&font, soundfont()).unwrap();
    std::fs::write(&song, midi(&[&[0, 0x90, 60, 100]])).unwrap();
    let mut settings = Settings::default();
    settings.set("soundfont", font.to_str().unwrap());
    assert!(import(&Source::file(&song), &settings).is_ok());
    let confined = Source::file(&song).with_siblings(|_| Err(Error::unsupported("off its drive")));
    for source in [confined, Source::memory("song.mid", std::fs::read(&song).unwrap())] {
        assert!(import(&source, &settings).err().unwrap().to_string().contains("its SoundFont"));
    }
}

#[test]
fn a_font_whose_lengths_or_indices_lie_is_refused() {
    let sound = midi_with_font(&[&[0, 0x90, 60, 100]]);
    for (tag, offset, cause) in [(b"smpl", 4, "cut short"), (b"ibag", 12, "table ibag")] {
        let mut damaged = sound.clone();
        put(&mut damaged, sound.windows(4).position(|bytes| bytes == tag).unwrap() + offset, &[0xFE; 4]);
        let error = imported(&damaged).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn loop_markers_and_aftertouch_are_named_as_dropped() {
    let dropped = |event: &[u8]| {
        let mut dropped = Playing::new(&midi_with_font(&[&[event, &[0, 0x90, 60, 100]].concat()])).dropped;
        dropped.retain(|feature| !feature.contains("16-bit"));
        dropped
    };
    assert_eq!(dropped(b"\0\xFF\x06\x0ALoop Start"), ["loop markers"]);
    assert_eq!(dropped(&[0, 0xB0, 111, 0]), ["loop markers"]);
    assert_eq!(dropped(&[0, 0xD0, 40]), ["aftertouch"]);
    assert_eq!(dropped(b"\0\xFF\x06\x05Verse"), [""; 0]);
}
