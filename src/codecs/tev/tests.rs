//! Films built from the spec, for what no real file has.

use super::block::{self, BLOCK_BYTES};
use super::header::Header;
use crate::codecs::ucf;
use crate::formats::open;
use crate::media::support::pack_zstd;
use crate::media::{Caption, Chapter, DecodeOptions, Decoder, Event, Picture, Result, Source};

fn header(frames: u32) -> Header {
    Header { width: 16, height: 16, fps: 30, frames, quality: [50; 3], ..Header::default() }
}

fn packet(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind][..], &(body.len() as u32).to_le_bytes(), body].concat()
}

/// A frame of one block that has only the DC of each plane.
fn frame(mode: u8, motion: [i16; 2], [luma, co, cg]: [i16; 3]) -> Vec<u8> {
    let mut block = vec![0; BLOCK_BYTES];
    block[0] = mode;
    block[5..9].copy_from_slice(&1f32.to_le_bytes());
    // A little is added, since flat blocks land just short of a whole level.
    let dc = |value: i16, gain: i16| value * gain + value.signum();
    for (offset, value) in
        [(1, motion[0]), (3, motion[1]), (11, luma * 32 + 8), (523, dc(co, 8)), (651, dc(cg, 8))]
    {
        block[offset..][..2].copy_from_slice(&value.to_le_bytes());
    }
    [packet(if mode == block::INTRA { 0x10 } else { 0x11 }, &pack_zstd(&block, 1).unwrap()), vec![0xFF]]
        .concat()
}

fn film(header: Header, packets: &[Vec<u8>]) -> Result<Box<dyn Decoder>> {
    open(
        &Source::memory("test.tev", [header.to_bytes(), packets.concat()].concat()),
        &DecodeOptions::default(),
    )
}

fn events(decoder: &mut dyn Decoder) -> Vec<Event> {
    std::iter::from_fn(|| decoder.read().unwrap()).collect()
}

fn pictures(decoder: &mut dyn Decoder) -> Vec<Picture> {
    let picture = |event| if let Event::Picture { picture, .. } = event { Some(picture) } else { None };
    events(decoder).into_iter().filter_map(picture).collect()
}

fn pixel(picture: &Picture, x: usize, y: usize) -> [u8; 3] {
    picture.to_rgb8().as_chunks().0[y * 16 + x]
}

#[test]
fn every_block_mode_decodes() {
    let packets = [
        frame(block::INTRA, [0, 0], [0, 40, -20]),
        frame(block::SKIP, [5, 5], [9, 9, 9]),
        frame(block::INTER, [0, 0], [10, -40, 20]),
        frame(block::MOTION, [4, -2], [0; 3]),
        frame(block::MOTION, [i16::MIN, i16::MAX], [0; 3]),
        frame(block::INTRA, [0, 0], [0; 3]),
        frame(9, [0, 0], [0; 3]),
    ];
    let shown = pictures(&mut *film(header(7), &packets).unwrap());
    let tinted = [158, 118, 118];
    let grey = [138; 3];
    let black = [0; 3];
    let middles: Vec<_> = shown.iter().map(|picture| pixel(picture, 8, 8)).collect();
    assert_eq!(middles, [tinted, tinted, grey, grey, black, [128; 3], black]);
    assert_eq!([(11, 2), (12, 2), (11, 1)].map(|(x, y)| pixel(&shown[3], x, y)), [grey, black, black]);
}

#[test]
fn ntsc_films_run_a_thousandth_slow_and_lose_no_frame() {
    let packets = vec![frame(block::SKIP, [0, 0], [0; 3]); 1001];
    let mut decoder = film(Header { ntsc: true, ..header(1001) }, &packets).unwrap();
    assert_eq!(decoder.info().rate.unwrap().fraction(), (30000, 1001));
    let Some(Event::Picture { time, .. }) = events(&mut *decoder).into_iter().nth(1000) else { panic!() };
    assert!((time - 1001.0 / 30.0).abs() < 1e-9);
}

#[test]
fn a_still_may_have_metadata_and_padding() {
    let packets = [packet(0xE0, b"exif"), vec![0], frame(block::INTRA, [0, 0], [7, 0, 0])];
    let mut decoder = film(Header { still: true, ..header(0) }, &packets).unwrap();
    assert_eq!((decoder.info().format, decoder.info().frames), ("TEP", Some(1)));
    assert_eq!(decoder.info().details[0], ("EXIF".into(), "4 bytes".into()));
    assert_eq!(pixel(&pictures(&mut *decoder)[0], 0, 0), [135; 3]);
}

#[test]
fn a_plain_subtitle_takes_the_time_of_its_frame() {
    let key = frame(block::INTRA, [0, 0], [0; 3]);
    let events =
        events(&mut *film(header(2), &[key.clone(), packet(0x30, b"\0\0\0\x01Hi\0\0"), key]).unwrap());
    let Event::Subtitle(subtitle) = &events[1] else { panic!() };
    assert_eq!((subtitle.time, &subtitle.caption), (1.0 / 30.0, &Caption::Show("Hi".into())));
}

#[test]
fn chapters_are_films_joined_behind_a_cue_table() {
    let part = |level| [header(1).to_bytes(), frame(block::INTRA, [0, 0], [level, 0, 0])].concat();
    let cue = |name: &str, offset| Chapter { name: name.into(), offset, ..Chapter::default() };
    let table = ucf::write(&[cue("One", 124), cue("Two", 124 + part(1).len() as u64)], 100);
    let mut decoder =
        film(Header { has_cues: true, ..Header::default() }, &[table, part(1), part(2)]).unwrap();
    let times: Vec<_> = decoder.info().chapters.iter().map(|chapter| chapter.time).collect();
    assert_eq!((decoder.info().frames, times), (Some(2), vec![Some(0.0), Some(1.0 / 30.0)]));
    decoder.seek(0.04).unwrap();
    assert_eq!(Vec::from_iter(pictures(&mut *decoder).iter().map(|shown| pixel(shown, 0, 0))), [[130; 3]]);
}

#[test]
fn damage_is_placed_and_named() {
    let key = frame(block::INTRA, [0, 0], [0; 3]);
    let second_error = |packets: &[Vec<u8>]| {
        let mut decoder = film(header(2), packets).unwrap();
        assert!(matches!(decoder.read(), Ok(Some(Event::Picture { .. }))));
        decoder.read().unwrap_err().to_string()
    };
    let place = format!("test.tev: frame 1, packet at byte {}: ", 24 + key.len());
    assert_eq!(second_error(&[key.clone(), vec![0x77]]), format!("{place}packet type 0x77 is unknown"));
    assert!(second_error(&[key.clone(), key[..9].to_vec()]).starts_with(&format!("{place}cut short")));
    let bomb = packet(0x11, &pack_zstd(&[0; 1 << 20], 1).unwrap());
    assert!(second_error(&[key.clone(), bomb]).ends_with("past its limit of 779 bytes"));
    assert!(second_error(&[key]).ends_with("after 1 of its 2 frames"));
    let huge = film(Header { width: 65535, height: 65535, ..header(1) }, &[]).err().unwrap();
    assert!(huge.to_string().contains("over the limit"));
}
