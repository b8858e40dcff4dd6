use std::sync::LazyLock;

use proptest::prelude::*;

use super::packet::{self, MainHeader, Mode, VIDEO_SYNC};
use super::tape::{Tally, Tape};
use crate::codecs::tav::packets::video_packet;
use crate::codecs::tav::testing::{
    Played, complete_snr, events, film_info, open, picture, random, seeded, tone, write,
};
use crate::codecs::tav::video::{self, Coding};
use crate::media::Source;
use crate::media::fidelity::rgb_psnr;

const MODE: Mode = Mode { pal: false, fps: 25, ntsc_rate: false, interlaced: false, ldpc: false, quality: 0 };

/// A packet of two frames, whose payloads are `length` bytes of its own number.
fn numbered(number: u8, length: usize, ldpc: bool) -> Vec<u8> {
    assemble(Mode { ldpc, ..MODE }, number.into(), &vec![number; length], &vec![number; length])
}

fn assemble(mode: Mode, number: u64, sound: &[u8], video: &[u8]) -> Vec<u8> {
    let sound = packet::protect([0, 10, 1], sound, mode.ldpc);
    let video = packet::protect([2, 0, 0], video, mode.ldpc);
    let size = (sound.len() + 4 + video.len()) as u32;
    let video_offset = sound.len() as u32;
    let header = MainHeader { mode, size, video_offset, timecode: number * 80_000_000 };
    [&header.to_bytes()[..], &sound, &VIDEO_SYNC, &video].concat()
}

/// The numbers in the sound and video of each packet.
fn read(tape: &[u8]) -> (Vec<[Option<u8>; 2]>, Tally) {
    let mut stream = Source::memory("x", tape).stream().unwrap();
    let mut tape = Tape::default();
    let mut found = Vec::new();
    while let Some(packet) = tape.next(&mut stream).unwrap() {
        let number =
            |payload: Vec<u8>| payload.iter().all(|&byte| byte == payload[0]).then(|| payload[0]).unwrap();
        found.push(tape.payloads(&mut stream, &packet).unwrap().map(|payload| payload.map(number)));
    }
    (found, tape.tally)
}

fn whole(numbers: impl IntoIterator<Item = u8>) -> Vec<[Option<u8>; 2]> {
    numbers.into_iter().map(|number| [Some(number); 2]).collect()
}

/// Four packets, of which `damage` gets the second.
fn damaged(damage: impl FnOnce(&mut Vec<u8>)) -> (Vec<[Option<u8>; 2]>, Tally) {
    let mut packets = [0, 1, 2, 3].map(|number| numbered(number, 500, false));
    damage(&mut packets[1]);
    read(&packets.concat())
}

fn scramble(bytes: &mut [u8]) {
    bytes.iter_mut().zip(random(9)).for_each(|(byte, value)| *byte = value as u8);
}

#[test]
fn each_stage_of_soft_sync_recovers_its_kind_of_damage() {
    let (found, tally) = damaged(|packet| scramble(&mut packet[..4]));
    assert_eq!((found, tally.recovered), (whole(0..4), [1, 0, 0]));
    let (found, tally) =
        damaged(|packet| [0..8, 12..20, 32..60].into_iter().for_each(|part| scramble(&mut packet[part])));
    assert_eq!((found, tally.recovered), (whole(0..4), [0, 1, 0]));
    let (found, tally) = damaged(|packet| scramble(&mut packet[..300]));
    assert_eq!(
        (found, tally.recovered),
        ([whole([0]), vec![[None, Some(1)]], whole(2..4)].concat(), [0, 0, 1])
    );
}

#[test]
fn reading_resumes_after_a_packet_is_destroyed_or_shortened() {
    let (found, tally) = damaged(|packet| scramble(packet));
    assert_eq!((found, tally.skipped), (whole([0, 2, 3]), numbered(1, 500, false).len() as u64));
    let (found, tally) = damaged(|packet| drop(packet.drain(1000..1100)));
    assert_eq!((found, tally.lost_video), ([whole([0]), vec![[Some(1), None]], whole(2..4)].concat(), 1));
}

#[test]
fn any_one_bit_of_a_header_is_mended() {
    for bit in 32..8 * 88 {
        let mut packet = numbered(7, 1, false);
        super::ldpc::flip(&mut packet, bit);
        let (found, tally) = read(&packet);
        assert_eq!((found, tally.corrected_bits), (whole([7]), 1), "bit {bit}");
    }
}

static FILM: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let pictures: Vec<_> = (0..18).map(|frame| picture(720, 480, frame)).collect();
    write("tavdt", &film_info(720, 480, 30), 3, &[], events(&tone(19200), &pictures))
});

#[test]
fn a_film_comes_back_and_seeks() {
    let played = Played::whole("x", &FILM);
    assert_eq!((played.info.frames, played.pictures.len(), played.sound.len()), (Some(18), 18, 19200));
    assert!(
        [0, 17]
            .into_iter()
            .all(|frame| rgb_psnr(&played.pictures[frame], &picture(720, 480, frame as u32)) > 27.0)
    );
    assert!(complete_snr(&played.sound, &tone(19200)) > 18.0);
    let mut decoder = open("x", &FILM).unwrap();
    assert_eq!(decoder.seek(0.55).unwrap(), 16.0 / 30.0);
    assert!(Played::rest_of(&mut *decoder).pictures == played.pictures[16..]);
    assert!(Played::whole("x.tavdt", &FILM[9999..]).pictures == played.pictures[16..]);
}

#[test]
fn lost_video_holds_the_last_picture() {
    let mut film = FILM.clone();
    let end = film.len();
    scramble(&mut film[end - 600..end - 300]);
    let played = Played::whole("x", &film);
    assert!(played.pictures.len() == 18 && played.pictures[17] == played.pictures[15]);
}

#[test]
fn other_sizes_and_rates_are_fitted() {
    let settings = [("pal", "true"), ("ldpc", "true")];
    let played = Played::whole(
        "x",
        &write("tavdt", &film_info(36, 24, 4), 0, &settings, events(&[], &[picture(36, 24, 0)])),
    );
    assert_eq!((played.info.height, played.pictures.len(), played.sound.len()), (576, 2, 8000));
}

#[test]
fn fields_are_woven_when_the_flag_and_the_planes_agree() {
    let mode = Mode { interlaced: true, ..MODE };
    let field = picture(720, 240, 0);
    let (grouping, payload) =
        video::encode(&Coding { height: 240, ..mode.coding() }, &[field.clone(), field]).unwrap();
    let played = Played::whole("x", &assemble(mode, 0, &[], &video_packet(grouping, &payload)));
    assert_eq!(played.pictures[1].height(), 480);
    assert!(played.pictures[1].to_rgb8()[..3 * 720].iter().any(|&value| value > 100));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_tape_entered_anywhere_resumes_at_the_next_packet(start in 1usize..4000, length in 1usize..700, ldpc: bool) {
        let packets = [0, 1, 2, 3, 4, 5, 6, 7].map(|number| numbered(number, length, ldpc));
        let first = start.div_ceil(packets[0].len()) as u8;
        prop_assert_eq!(read(&packets.concat()[start..]).0, whole(first..8));
    }

    #[test]
    fn scattered_errors_are_corrected_and_counted(seed: u32, length in 1usize..900, ldpc: bool) {
        let mut packet = numbered(5, length, ldpc);
        let places = random(seed).zip(packet[4..].chunks_exact_mut(128));
        let count = places.map(|(value, stretch)| super::ldpc::flip(stretch, value as usize % 1024)).count();
        let (found, tally) = read(&packet);
        prop_assert_eq!(found, whole([5]));
        prop_assert!((count as u64 - 1..=count as u64).contains(&tally.corrected_bits));
    }
}
