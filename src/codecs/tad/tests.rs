use proptest::prelude::*;

use super::*;
use crate::codecs::tav::testing::{Played, complete_snr, events, open, random, seeded, tone, write};
use crate::media::pcm;

fn file(samples: usize) -> Vec<u8> {
    write("tad", &Info::new("test"), 4, &[], events(&tone(samples), &[]))
}

#[test]
fn both_readings_of_the_header_give_the_same_sound_as_none() {
    let bare = file(2000);
    let header = [&MAGIC[..], &[1, 4, 1], &32000u32.to_le_bytes(), &[2, 0, 0]].concat();
    for length in [16, 18] {
        assert_eq!(
            Played::whole("x", &[&header[..length], &bare].concat()).sound,
            Played::whole("x", &bare).sound
        );
    }
}

#[test]
fn a_file_knows_its_length_and_seeks_to_a_chunk() {
    let mut decoder = open("x", &file(80_000)).unwrap();
    assert_eq!((decoder.info().duration, decoder.seek(1.5).unwrap()), (Some(2.5), 1.024));
    assert!(complete_snr(&Played::rest_of(&mut *decoder).sound, &tone(80_000)[CHUNK_SAMPLES..]) > 20.0);
}

#[test]
fn a_cut_file_plays_its_whole_chunks() {
    let file = file(40_000);
    let played = Played::attempt("x.tad", &file[..file.len() - 9]);
    assert_eq!(played.sound.len(), CHUNK_SAMPLES);
    assert!(played.error.unwrap().to_string().contains("cut short"));
}

#[test]
fn damaged_chunks_give_sound_or_an_error() {
    let clean = ChunkEncoder::new(3, false).encode(&tone(1100)).unwrap();
    let refused = random(5).take(600).filter(|&value| {
        let mut chunk = clean.clone();
        chunk[(value >> 9) as usize % if value & 256 == 0 { 12 } else { clean.len() }] = value as u8;
        ChunkDecoder::default().decode(&chunk).inspect(|bytes| assert_eq!(bytes.len(), 2200)).is_err()
    });
    assert!((100..600).contains(&refused.count()));
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn chunks_of_any_length_come_back(count in MIN_SAMPLES..=65535, quality in 0u8..=5, zstd: bool) {
        let sound = tone(count);
        let chunk = ChunkEncoder::new(quality, zstd).encode(&sound).unwrap();
        let decoded = pcm::from_u8(&ChunkDecoder::default().decode(&chunk).unwrap(), 2);
        prop_assert_eq!((decoded.len(), chunk_length(&chunk).unwrap()), (count, chunk.len()));
        prop_assert!(complete_snr(&decoded, &sound) > 14.0 + 1.5 * f64::from(quality), "{}", complete_snr(&decoded, &sound));
    }
}
