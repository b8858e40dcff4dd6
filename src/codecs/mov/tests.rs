//! Films built from the spec, for the packets that no real file has.

use std::io::{Cursor, Write};

use image::{ImageFormat, RgbImage};

use super::packet::Header;
use crate::codecs::mp2::FrameEncoder;
use crate::formats::open;
use crate::media::support::pack_zstd;
use crate::media::{DecodeOptions, Decoder, Event, Result, Sample, Source};

const SYNC: &[u8] = &[255, 255];

fn film(frames: u32, global_type: [u8; 2], packets: &[&[u8]]) -> Box<dyn Decoder> {
    let mut file =
        Header { width: 8, height: 4, fps: 10, frames, only_kind: None, sound_queue: 0 }.to_bytes();
    file[18..20].copy_from_slice(&global_type);
    file.extend(packets.concat());
    open(&Source::memory("test.mov", file), &DecodeOptions::default()).unwrap()
}

fn events(frames: u32, packets: &[&[u8]]) -> Result<Vec<Event>> {
    drain(&mut *film(frames, [255, 0], packets))
}

fn drain(decoder: &mut dyn Decoder) -> Result<Vec<Event>> {
    std::iter::from_fn(|| decoder.read().transpose()).collect()
}

fn sized(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u32).to_le_bytes(), data].concat()
}

fn zstd(data: &[u8]) -> Vec<u8> {
    sized(&pack_zstd(data, 1).unwrap())
}

fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).unwrap();
    sized(&encoder.finish().unwrap())
}

/// The first and last pixels of each picture.
fn corners(events: &[Event]) -> Vec<[[u8; 4]; 2]> {
    let ends = |event: &Event| {
        let Event::Picture { picture, .. } = event else { return None };
        let rgba = picture.to_rgba8();
        Some([*rgba.first_chunk()?, *rgba.last_chunk()?])
    };
    events.iter().filter_map(ends).collect()
}

fn sound(events: Vec<Event>) -> Vec<Sample> {
    events
        .into_iter()
        .flat_map(|event| if let Event::Sound(samples) = event { samples } else { vec![] })
        .collect()
}

/// A type 1 block of one grey.
fn grey_block(level: u8) -> Vec<u8> {
    [[0x77; 4], [level * 17; 4], [level * 17; 4]].concat()
}

fn grey(level: u8) -> [u8; 4] {
    [level * 17, level * 17, level * 17, 255]
}

#[test]
fn indexed_frames_use_the_default_palette_until_one_is_sent() {
    let mut palette = [0; 512];
    palette[211 * 2..][..2].copy_from_slice(&[0x12, 0x3F]);
    let frame = gzip(&[211; 32]);
    let packets: &[&[u8]] = &[&[0, 0], &frame, SYNC, &[1, 0], &palette, &frame, SYNC, &[0, 0], &frame, SYNC];
    let custom = [[0x11, 0x22, 0x33, 255]; 2];
    assert_eq!(corners(&events(3, packets).unwrap()), [[[255, 0x44, 0x44, 255]; 2], custom, custom]);

    let mut decoder = film(3, [255, 0], packets);
    assert_eq!(decoder.seek(0.25).unwrap(), 0.2);
    assert_eq!(corners(&drain(&mut *decoder).unwrap()), [custom]);
}

#[test]
fn direct_frames_have_two_planes() {
    let events = events(1, &[&[2, 0], &zstd(&[0x12; 32]), &gzip(&[0x34; 32]), SYNC]).unwrap();
    assert_eq!(corners(&events), [[[0x11, 0x22, 0x33, 0x44]; 2]]);
}

#[test]
fn patches_replace_rectangles_and_a_lone_sync_holds_the_picture() {
    let patch = zstd(&[&[1, 0, 2, 1][..], &grey_block(9), &grey_block(1)].concat());
    let events =
        events(3, &[&[4, 0], &zstd(&grey_block(3).repeat(2)), SYNC, &[3, 0], &patch, SYNC, SYNC, SYNC]);
    assert_eq!(corners(&events.unwrap()), [[grey(3); 2], [grey(3), grey(9)], [grey(3), grey(9)]]);
}

#[test]
fn patches_follow_the_alpha_of_the_last_whole_frame() {
    let block = |level, alpha| [grey_block(level), vec![alpha; 8]].concat();
    let patch = zstd(&[vec![0, 0, 1, 1], block(2, 0x55)].concat());
    let events = events(1, &[&[5, 0], &zstd(&block(1, 0xFF).repeat(2)), &[3, 0], &patch, SYNC]).unwrap();
    assert_eq!(corners(&events), [[[34, 34, 34, 0x55], grey(1)]]);
}

#[test]
fn ordinary_images_are_frames() {
    let file = |format, width| {
        let mut bytes = Cursor::new(Vec::new());
        RgbImage::from_pixel(width, 4, [136; 3].into()).write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    };
    for (code, body) in [
        (16, sized(&file(ImageFormat::Jpeg, 8))),
        (18, sized(&file(ImageFormat::Png, 8))),
        (20, sized(&file(ImageFormat::Tga, 8))),
        (21, gzip(&file(ImageFormat::Tga, 8))),
    ] {
        assert_eq!(corners(&events(1, &[&[code, 0], &body, SYNC]).unwrap()), [[grey(8); 2]], "type {code}");
    }
    let error = events(1, &[&[18, 0], &sized(&file(ImageFormat::Png, 9)), SYNC]).unwrap_err();
    assert!(error.to_string().contains("9x4"), "{error}");
}

#[test]
fn every_kind_of_sound_is_decoded() {
    let adpcm = [1, 16, 0, 110, 0, 100, 0, 0x1F];
    let packets: &[&[u8]] = &[&[0, 16], &sized(&[129, 127]), &[1, 16], &sized(&[130]), &[7, 18], &adpcm];
    assert_eq!(
        sound(events(0, packets).unwrap()),
        [[256, -256], [512; 2], [100; 2], [110; 2], [136; 2], [146; 2]]
    );

    let mut padded = FrameEncoder::new(1).encode(&[]);
    padded[2] |= 2;
    padded.push(0);
    assert_eq!(sound(events(0, &[&[128 + 14, 17], &padded, SYNC]).unwrap()), [[0; 2]; 1152]);
}

#[test]
fn the_background_comes_in_either_byte_order() {
    let events = events(0, &[&[254, 255, 1, 2, 3, 0], &[255, 254, 4, 5, 6, 0]]).unwrap();
    assert_eq!(events, [Event::Background([1, 2, 3]), Event::Background([4, 5, 6])]);
}

#[test]
fn a_film_of_one_type_needs_no_syncs() {
    let [first, second] = [3, 5].map(|level| gzip(&grey_block(level).repeat(2)));
    for packets in [&[&first[..], &second][..], &[&[4, 0], &first, &[4, 0], &second]] {
        assert_eq!(corners(&drain(&mut *film(2, [4, 0], packets)).unwrap()), [[grey(3); 2], [grey(5); 2]]);
    }
}

#[test]
fn a_cut_film_plays_what_is_whole_and_says_where_it_stopped() {
    let frame = zstd(&grey_block(3).repeat(2));
    let mut decoder = film(2, [255, 0], &[&[4, 0], &frame, SYNC, &[4, 0], &frame[..9]]);
    assert!(matches!(decoder.read(), Ok(Some(Event::Picture { .. }))));
    let expected = format!("test.mov: frame 1, packet at byte {}: cut short", 36 + frame.len());
    assert!(decoder.read().unwrap_err().to_string().starts_with(&expected));
    assert!(
        events(2, &[&[4, 0], &frame, SYNC]).unwrap_err().to_string().ends_with("after 1 of its 2 frames")
    );
    assert!(events(1, &[&[31, 84]]).unwrap_err().to_string().ends_with("packet type 31,84 is unknown"));
}
