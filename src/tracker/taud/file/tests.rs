use std::io::Write;

use super::*;
use crate::formats;
use crate::media::support::pack_zstd;
use crate::media::{DecodeOptions, Event, Source};
use crate::tracker::taud::cell::PATTERN_BYTES;
use crate::tracker::taud::cue::Instruction;
use crate::tracker::taud::instrument::{AutoVibrato, Patch, Sample};

fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// A version 1 file of one song at tempo byte 100 and speed 3, which halts after one cue of pattern 0.
fn version_1(image_bytes: usize, row_bytes: usize, pack: fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let image = pack_zstd(&vec![0; image_bytes], 1).unwrap();
    let mut cues = [[[0xFF; 30].as_slice(), &[0, 0]].concat()].concat().repeat(1024);
    cues[0] = 0x0F;
    cues[10] = 0x0F;
    cues[20] = 0x0F;
    cues[30] = 1;
    let mut row = ((HEADER_BYTES + image.len() + row_bytes) as u32).to_le_bytes().to_vec();
    row.extend([1, 1, 0, 100, 3, 0, 0, 0, 0, 0, 0, 2, 200, 90]);
    row.resize(row_bytes, 0);
    let header = [MAGIC.as_slice(), &[1, 1], &(image.len() as u32).to_le_bytes(), &[0; 4], b"test          "];
    [header.concat(), image, row, pack(&[0; PATTERN_BYTES]), pack(&cues)].concat()
}

fn two_songs(wide: bool) -> File {
    let mut bank = Memory::new(Revision::August);
    bank.wide = wide;
    let mut patch = Vec::new();
    Patch::new(0..=0xFFFF, Sample::default(), AutoVibrato::default()).write(&mut patch);
    bank.set_patches(0x301, &patch, 1);
    let song = |bpm, instruction| {
        let tuning = Tuning::CONCERT;
        let channels = bank.channels();
        let settings =
            Settings { channels: 1, bpm, speed: 2, tuning, flags: 9, global_volume: 1, mixing_volume: 2 };
        let cues = vec![Cue::new(&vec![Some(0); channels], [Instruction::Length(4), instruction])];
        Song { settings, patterns: vec![[0; PATTERN_BYTES]], cues }
    };
    let songs = vec![song(500, Instruction::Halt(64)), song(125, Instruction::Jump(0))];
    let mut project = Project::default();
    project.set(Project::NAME, b"Two".to_vec());
    project.set(*b"sMet", [&[1, 14, 0, 0, 0, 0xFF, 0xFF, 3, 12], b"Waltz\0Me\0\0".as_slice()].concat());
    let notation = [0, 20, 0, 0, 0, 0, 0, 0x5C, 0x19, 0, 0, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, b'B', b'P', 0, 0];
    project.set(*b"nota", notation.to_vec());
    File::new(bank, songs, project)
}

fn frames(source: &Source, settings: &[(&str, &str)], seconds: Option<f64>) -> formats::Result<usize> {
    let mut options = DecodeOptions { seconds, ..DecodeOptions::default() };
    settings.iter().for_each(|(name, value)| options.settings.set(name, value));
    let mut decoder = formats::open(source, &options)?;
    let mut frames = 0;
    while let Some(Event::Sound(sound)) = decoder.read()? {
        frames += sound.len();
    }
    Ok(frames)
}

#[test]
fn the_three_layouts_of_version_1_are_told_apart() {
    let zstd: fn(&[u8]) -> Vec<u8> = |data| pack_zstd(data, 1).unwrap();
    for (bytes, layout, bpm, volumes) in [
        (version_1(786_432, 16, <[u8]>::to_vec), Layout::May, 124, [128, 255]),
        (version_1(786_432, 32, gzip), Layout::Specified, 124, [200, 90]),
        (version_1(786_432, 32, zstd), Layout::Specified, 124, [200, 90]),
        (version_1(786_432, 32, <[u8]>::to_vec), Layout::Specified, 124, [200, 90]),
        (version_1(8_454_144, 32, gzip), Layout::LaterVersion1, 125, [200, 90]),
    ] {
        let file = File::read(&bytes).unwrap();
        let Song { settings, cues, .. } = &file.songs[0];
        assert_eq!((file.layout, settings.bpm, settings.speed, settings.flags), (layout, bpm, 3, 2));
        assert_eq!(
            ([settings.global_volume, settings.mixing_volume], settings.tuning),
            (volumes, Tuning::TRACKER)
        );
        assert_eq!((cues[0].pattern(0), cues[0].pattern(1), cues[0].next(0, false)), (Some(0), None, None));
    }
}

#[test]
fn unknown_layouts_are_refused_by_version() {
    let message = |bytes: &[u8]| File::read(bytes).err().unwrap().to_string();
    let mut bytes = version_1(770_048, 16, <[u8]>::to_vec);
    assert!(message(&bytes).starts_with("Taud version 1 with 770048 bytes"));
    for (version, cause) in
        [(3, "Taud version 3 (surround)"), (7, "Taud version 7 is unknown"), (0x42, "kind")]
    {
        bytes[8] = version;
        assert!(message(&bytes).contains(cause), "{}", message(&bytes));
    }
}

#[test]
fn version_2_reads_back_as_written() {
    for wide in [false, true] {
        let file = two_songs(wide);
        let read = File::read(&file.write().unwrap()).unwrap();
        assert_eq!((&read.songs, read.bank.wide, read.bank.patches(0x301).len()), (&file.songs, wide, 1));
        assert!(read.bank.image() == file.bank.image());
    }
}

#[test]
fn a_file_cut_anywhere_gives_an_error_or_a_song() {
    let bytes = two_songs(false).write().unwrap();
    let project_offset = u32::from_le_bytes(bytes[14..18].try_into().unwrap()) as usize;
    for length in (0..bytes.len()).step_by(7) {
        let read = File::read(&bytes[..length]);
        assert!(read.is_err() || length > project_offset);
    }
}

#[test]
fn a_song_plays_once_or_for_the_time_asked() {
    let source = Source::memory("two.taud", two_songs(false).write().unwrap());
    // Eight ticks of 160 frames, to the end of the block.
    assert_eq!(frames(&source, &[], Some(9.0)).unwrap(), 1536);
    assert_eq!(frames(&source, &[("song", "2")], None).unwrap(), 8 * 640);
    assert_eq!(frames(&source, &[("song", "2")], Some(1.0)).unwrap(), 32000);
    let error = frames(&source, &[("song", "3")], None).unwrap_err();
    assert_eq!(error.to_string(), "two.taud: there is no song 3: the file has 2");
}

#[test]
fn songs_without_a_bank_use_the_one_beside_them() {
    let whole = two_songs(false).write().unwrap();
    let mut songs = whole.clone();
    songs[8] |= 0xC0;
    let alone = Source::memory("two.tpif", songs);
    assert!(frames(&alone, &[], None).unwrap_err().to_string().contains("its bank two.tsii"));
    let beside = alone.with_siblings(move |name| Ok(Source::memory(name, whole.clone())));
    assert_eq!(frames(&beside, &[], None).unwrap(), 1536);
}

#[test]
fn info_shows_project_data_and_notations() {
    let source = Source::memory("two.taud", two_songs(false).write().unwrap());
    let decoder = formats::open(&source, &DecodeOptions::default()).unwrap();
    let detail = |name: &str| decoder.info().details.iter().find(|(own, _)| own == name).unwrap().1.clone();
    assert_eq!([detail("title"), detail("revision"), detail("songs")], ["Two", "2026.08", "2"]);
    assert_eq!(detail("notation 65535"), "BP (13 notes to a ratio of 3.000)");
    let song = detail("song 2");
    assert!(song.starts_with("Waltz, by Me, 0.2 s and loops") && song.contains("A-4 = 440 Hz"), "{song}");
    assert!(song.contains("Amiga 500 interpolation, notation BP"), "{song}");
}
