//! Whole files: built by hand from the specification, and through the encoder.

use proptest::prelude::*;

use super::header::{self, Header, Value, flag};
use super::testing::{Played, complete_snr, events, film_info, open, picture, seeded, tone, write};
use crate::codecs::tad::ChunkEncoder;
use crate::codecs::{adpcm, mp2, ssf};
use crate::media::fidelity::rgb_psnr;
use crate::media::support::pack_zstd;
use crate::media::{
    Caption, Chapter, EncodeOptions, Error, Event, Format, Picture, Pixels, Rate, SAMPLE_RATE, Subtitle, pcm,
};

/// Grey 2x2 pictures of raw coefficients, ten a second.
fn header() -> Header {
    let rate = Rate::new(10, 1);
    let wavelet = 255;
    Header {
        version: 3,
        width: 2,
        height: 2,
        rate,
        wavelet,
        levels: 1,
        layout: 2,
        entropy: 2,
        preset: 1,
        ..Header::default()
    }
}

fn packet(kind: u8, payload: &[u8]) -> Vec<u8> {
    [&[kind][..], &(payload.len() as u32).to_le_bytes(), payload].concat()
}

fn grey(value: u8) -> Vec<u8> {
    packet(0x10, &[1, 0, 0, 0, value, 0, 0, 0, 0, 0, 0, 0])
}

fn greys(played: &Played) -> Vec<u8> {
    played.pictures.iter().map(|picture| picture.to_rgb8()[0]).collect()
}

fn play(parts: &[Vec<u8>]) -> Played {
    Played::whole("x.tav", &parts.concat())
}

#[test]
fn packets_without_pictures_are_stepped_over() {
    let played = play(&[
        header().to_bytes(),
        packet(0xE2, b"ID3"),
        vec![0x00, 0xFD, 1, 2, 3, 4, 5, 6, 7, 8, 0xF0],
        [&[0x01, 0][..], b"ACME", &[2, 0, 0, 0, 0x10, 0x10]].concat(),
        [&[0x0E, 1][..], b"ACME", &[1, 0, 0, 0, 0, 0, 0, 0, 0x10]].concat(),
        grey(10),
        packet(0x70, &[0x10; 3]),
        vec![0xFF, 0xFE],
        vec![0x13, 1, 1, 0, 0, 0, 99, 8, 0, 0, 0, 20, 0, 0, 0, 0, 0, 0, 0, 0xFC, 1, 0xF1],
    ]);
    assert_eq!((greys(&played), &played.times[..]), (vec![10, 20], &[0.0, 0.2][..]));
    assert!(played.info.looping);
    assert!(played.info.details.contains(&("Metadata".into(), "ID3v2, 3 bytes".into())));
}

#[test]
fn the_extended_header_gives_size_rate_and_the_first_timecode() {
    let text = |text: &str| Value::Text(text.into());
    let entries =
        [(*b"XDIM", text("2,2")), (*b"XFPS", text("1000/3")), (*b"BGNT", Value::Number(5_000_000_000))];
    let (kind, cue) = ssf::write(&Subtitle::new(6.0, 1, Caption::Hide));
    let header = Header { width: 0, height: 0, ..header() };
    let played =
        play(&[header.to_bytes(), vec![0xEF], header::write_entries(&entries), packet(kind, &cue), grey(1)]);
    assert_eq!((played.info.width, played.info.rate, played.subtitles[0].time), (2, Rate::new(1000, 3), 1.0));
}

#[test]
fn masks_start_at_their_frame_and_orientation_turns_what_is_left() {
    let mask = vec![0xF2, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0];
    let played = play(&[Header { orientation: 1, ..header() }.to_bytes(), mask, grey(5), grey(6)]);
    assert_eq!(*played.pictures[0].to_rgb8(), [5; 12]);
    assert_eq!(*played.pictures[1].to_rgb8(), [6, 6, 6, 0, 0, 0].repeat(2));
}

#[test]
fn fields_become_whole_pictures() {
    let played =
        play(&[Header { height: 4, flags: flag::INTERLACED, ..header() }.to_bytes(), grey(50), grey(50)]);
    assert_eq!((played.info.height, played.pictures.len()), (4, 2));
    assert_eq!(*played.pictures[1].to_rgb8(), [50; 24]);
}

#[test]
fn every_sound_codec_plays_as_a_packet_and_as_a_track() {
    let sound = tone(4 * mp2::FRAME_SAMPLES);
    let mut mp2 = mp2::FrameEncoder::new(5);
    let mp2: Vec<_> = sound.chunks(mp2::FRAME_SAMPLES).flat_map(|frame| mp2.encode(frame)).collect();
    let pcm16: Vec<_> = sound.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
    let tad = ChunkEncoder::new(5, true).encode(&sound).unwrap();
    let pcm8 = pack_zstd(&pcm::to_u8(&sound), 1).unwrap();
    let pcm16 = pack_zstd(&pcm16, 1).unwrap();
    for base in [0x20, 0x40] {
        for (codec, payload, delay) in [(0, &mp2, mp2::DELAY), (1, &pcm8, 0), (2, &pcm16, 0), (4, &tad, 0)] {
            let mut packet = packet(base + codec, payload);
            if packet[0] == 0x24 {
                packet.splice(1..1, tad[..2].to_vec());
            }
            let played = play(&[header().to_bytes(), packet, grey(1)]);
            assert_eq!(played.sound.len(), sound.len());
            assert!(complete_snr(&played.sound[delay..], &sound[..3000]) > 20.0, "type {:#x}", base + codec);
        }
        let adpcm = [0, 0, 16, 0, 16, 0, 100, 0, 200, 0, 100, 0, 200, 0, 0];
        assert_eq!(play(&[header().to_bytes(), packet(base + 3, &adpcm), grey(1)]).sound, [[100, 200]; 3]);
    }
}

#[test]
fn a_track_is_given_out_as_the_pictures_pass_and_follows_a_seek() {
    let track: Vec<_> = (0..5u8).flat_map(|second| [128 + second; 64000]).collect();
    let file = [header().to_bytes(), packet(0x41, &track), (0..50).flat_map(grey).collect()].concat();
    let mut decoder = open("x.tav", &file).unwrap();
    let sound_first =
        std::iter::from_fn(|| decoder.read().unwrap()).take_while(|event| matches!(event, Event::Sound(_)));
    assert!((1..=2).contains(&sound_first.count()));
    assert_eq!(decoder.seek(3.55).unwrap(), 3.5);
    let rest = Played::rest_of(&mut *decoder);
    assert_eq!((greys(&rest)[0], rest.sound.len(), rest.sound[0]), (35, 48000, [3 * 256; 2]));
}

#[test]
fn seeking_goes_back_to_a_key_frame_and_gives_each_timed_subtitle_once() {
    let (kind, cue) = ssf::write(&Subtitle::new(0.1, 1, Caption::Hide));
    let skip = packet(0x11, &[0; 4]);
    let file =
        [header().to_bytes(), packet(kind, &cue), grey(1), grey(2), skip.clone(), skip, grey(3)].concat();
    let mut decoder = open("x.tav", &file).unwrap();
    for (target, start, expected, cues) in
        [(0.35, 0.1, &[2, 2, 2, 3][..], 1), (9.0, 0.4, &[3], 0), (0.0, 0.0, &[1, 2, 2, 2, 3], 0)]
    {
        assert_eq!(decoder.seek(target).unwrap(), start);
        let rest = Played::rest_of(&mut *decoder);
        assert_eq!((&greys(&rest)[..], rest.subtitles.len()), (expected, cues));
    }
}

#[test]
fn joined_files_keep_their_sound_in_step() {
    let sound = |count: usize| packet(0x21, &vec![129; 2 * count]);
    let played = play(&[header().to_bytes(), sound(100), grey(1), header().to_bytes(), sound(50), grey(2)]);
    assert_eq!((played.times, played.sound.len()), (vec![0.0, 0.1], 3250));
    assert_eq!([played.sound[99], played.sound[100], played.sound[3200]], [[256; 2], [0; 2], [256; 2]]);
}

#[test]
fn a_still_among_joined_films_lasts_three_seconds() {
    let still = Header { still: true, ..header() };
    let played = play(&[still.to_bytes(), grey(1), header().to_bytes(), grey(2)]);
    assert_eq!((played.times, played.info.variable_rate), (vec![0.0, 3.0], true));
}

#[test]
fn videotex_is_drawn_in_the_uploaded_font() {
    let font = [&[0, 0, 0, 0x81, 14, 0][..], &[0x40; 14], &[0]].concat();
    let header = Header { width: 1, height: 1, flags: flag::NO_VIDEO, ..header() };
    let played = play(&[header.to_bytes(), packet(0x30, &font), packet(0x3F, &[1, 1, 239, 255, 128])]);
    assert_eq!((played.info.width, played.info.height), (7, 14));
    assert_eq!(*played.pictures[0].to_rgb8(), [&[255; 3][..], &[0; 18]].concat().repeat(14));
}

#[test]
fn damage_is_reported_in_its_place_after_all_that_is_whole() {
    let start = [header().to_bytes(), grey(1), grey(2)].concat();
    let cases = [
        (grey(3)[..9].to_vec(), "cut short"),
        (vec![0x55], "packet type 0x55 is unknown"),
        (packet(0x10, &[7, 0, 0, 0]), "tile mode 0x07 is unknown"),
    ];
    for (tail, cause) in cases {
        let played = Played::attempt("x.tav", &[&start[..], &tail].concat());
        assert_eq!(greys(&played), [1, 2]);
        let message = played.error.unwrap().to_string();
        assert!(
            message.starts_with("x.tav: frame 2, in the packet at byte 66: ") && message.contains(cause),
            "{message}"
        );
    }
    let early = Played::attempt("x.tav", &[Header { frames: 2, ..header() }.to_bytes(), grey(1)].concat());
    assert!(greys(&early) == [1] && early.error.unwrap().to_string().ends_with("after 1 of 2 frames"));
    let huge = [Header { width: 65535, height: 65535, ..header() }.to_bytes(), grey(1)].concat();
    assert!(matches!(Played::attempt("x.tav", &huge).error.unwrap().root(), Error::TooLarge(_)));
}

#[test]
fn a_cut_and_a_chapter_each_start_a_group() {
    let flat = |value: u8| Picture::new(16, 16, Pixels::Rgb8(vec![value; 768])).unwrap();
    let pictures: Vec<_> = (0..40).map(|frame| flat(if frame < 7 { 20 } else { 200 })).collect();
    let mut info = film_info(16, 16, 20);
    info.chapters = [("One", 0.0), ("Two", 1.5)]
        .map(|(name, time)| Chapter { name: name.into(), time: Some(time), ..Chapter::default() })
        .into();
    let cues = [0.5, 1.75].map(|time| Subtitle::new(time, 0, Caption::Show("é".to_owned())));
    let sound = tone(64000);
    let file = write(
        "tav",
        &info,
        5,
        &[],
        [cues.clone().map(Event::Subtitle).to_vec(), events(&sound, &pictures)].concat(),
    );
    let played = Played::whole("x.tav", &file);
    assert_eq!((played.pictures.len(), &played.subtitles[..]), (40, &cues[..]));
    assert!(complete_snr(&played.sound, &sound) > 20.0);
    let chapters = &played.info.chapters;
    assert_eq!((chapters[0].offset, chapters[1].time, &*chapters[1].name), (4096, Some(1.5), "Two"));
    assert_eq!(open("x.tav", &file).unwrap().seek(1.52).unwrap(), 1.5);
    let headers = file.windows(8).filter(|bytes| *bytes == header::FILM_MAGIC).count();
    assert_eq!(headers, 2, "the cue table's and the film's: TVDOS drops its sound at any other");
    assert_eq!(open("x.tav", &file).unwrap().seek(0.5).unwrap(), 0.35);
}

#[test]
fn stills_keep_alpha_and_sound_alone_makes_a_film() {
    let original = Picture::new(9, 5, Pixels::Rgba8((0..180).collect())).unwrap();
    let mut info = film_info(9, 5, 0);
    info.alpha = true;
    let played = Played::whole(
        "x",
        &write("tap", &info, 5, &[("step", "1")], events(&[], std::slice::from_ref(&original))),
    );
    assert_eq!((played.info.format, played.info.alpha, played.info.frames), ("TAP", true, Some(1)));
    assert!(
        played.pictures[0].to_rgba8().iter().zip(&*original.to_rgba8()).all(|(a, b)| a.abs_diff(*b) <= 3)
    );
    let opaque = write("tap", &info, 5, &[], events(&[], &[picture(9, 5, 0)]));
    assert!(!Played::whole("x", &opaque).info.alpha);
    let sound = tone(100_000);
    let played = Played::whole("x", &write("tav", &film_info(0, 0, 0), 5, &[], events(&sound, &[])));
    assert!(played.pictures.is_empty() && complete_snr(&played.sound, &sound) > 20.0);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn films_come_back(
        width in 1u32..70, height in 1u32..50, frames in 1u32..30, fps in 1u32..300, quality in 0u8..=5,
        wavelet in prop::sample::select(&["9/7", "5/3", "13/7", "dd4", "haar"][..]), gop in 1u8..=24,
    ) {
        let pictures: Vec<_> = (0..frames).map(|frame| picture(width, height, frame)).collect();
        let sound = tone((32000 * frames / fps).min(50_000) as usize);
        let settings = [("wavelet", wavelet), ("gop", &gop.to_string())];
        let file = write("tav", &film_info(width, height, fps), quality, &settings, events(&sound, &pictures));
        let played = Played::whole("x", &file);
        prop_assert_eq!((played.info.frames, played.info.rate), (Some(frames.into()), Rate::new(fps, 1)));
        prop_assert_eq!(played.pictures.len(), pictures.len());
        for (decoded, original) in played.pictures.iter().zip(&pictures) {
            prop_assert!(rgb_psnr(decoded, original) > 9.0 + 4.0 * f64::from(quality), "{}", rgb_psnr(decoded, original));
        }
        prop_assert!(complete_snr(&played.sound, &sound) > 12.0);
    }
}

#[test]
fn a_still_without_its_picture_is_an_error() {
    let mut output = std::io::Cursor::new(Vec::new());
    let encoder = super::Tav.create(&mut output, "tap", &film_info(2, 2, 10), &EncodeOptions::default());
    assert_eq!(encoder.unwrap().finish().unwrap_err().to_string(), "there is no picture to write");
}

#[test]
fn a_long_block_of_adpcm_is_given_out_a_second_at_a_time() {
    let mut block = vec![1, 4, 16, 0, 40, 0, 110, 0, 5, 0, 100, 0, 7, 0];
    block.extend((0..100_000u32).map(|at| (at * 37 % 251) as u8));
    let file = [header().to_bytes(), packet(0x43, &pack_zstd(&block, 1).unwrap()), grey(9)].concat();
    let mut decoder = open("x.tav", &file).unwrap();
    let mut sound = Vec::new();
    while let Some(event) = decoder.read().unwrap() {
        if let Event::Sound(samples) = event {
            assert!(samples.len() <= SAMPLE_RATE as usize, "{}", samples.len());
            sound.extend(samples);
        }
    }
    assert!(sound == adpcm::decode_block(&block, 2).unwrap());
}
