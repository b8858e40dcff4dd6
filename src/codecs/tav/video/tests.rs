//! Payloads built by hand from the specification.

use super::*;
use crate::codecs::tav::ezbc::Writer;
use crate::codecs::tav::kernels::Kernels;
use crate::codecs::tav::testing::{picture, random};
use crate::media::fidelity::rgb_psnr;
use crate::media::{Picture, Pixels};

const INTRA: [u8; 4] = [1, 0, 0, 0];
const RAW: u8 = 2;

/// One level of Haar, under which the low band is the picture at half size.
fn coding(width: u32, height: u32, layout: u8, entropy: u8) -> Coding {
    let steps = [1; 3];
    let preset = Coding::NO_GRAIN | Coding::FINE_MOTION;
    Coding {
        width,
        height,
        version: 3,
        wavelet: 255,
        levels: 1,
        steps,
        layout,
        entropy,
        preset,
        ..Coding::default()
    }
}

/// The 2x2 planes of a flat picture.
fn raw(values: &[i16]) -> Vec<u8> {
    values.iter().flat_map(|&value| [value, 0, 0, 0]).flat_map(i16::to_le_bytes).collect()
}

/// A plane whose low band is all `value`.
fn ezbc(width: u16, height: u16, value: i16) -> Vec<u8> {
    let sample = |index: u32| i16::from(index % u32::from(width) < u32::from(width / 2)) * value;
    let mut plane: Vec<_> = (0..u32::from(width) * u32::from(height / 2)).map(sample).collect();
    plane.resize(usize::from(width) * usize::from(height), 0);
    let mut bits = Vec::new();
    let top = Writer::default().write(&plane, width, height, &mut bits);
    [&(bits.len() as u32 + 5).to_le_bytes()[..], &[top], &width.to_le_bytes(), &height.to_le_bytes(), &bits]
        .concat()
}

fn decode(history: &mut History, coding: &Coding, grouping: Grouping, payload: &[u8]) -> Vec<Picture> {
    let frames = history.resolve(&unpack(coding, grouping, payload).unwrap()).unwrap();
    frames.iter().map(|frame| frame.render().unwrap()).collect()
}

fn single(coding: &Coding, parts: &[&[u8]]) -> Picture {
    decode(&mut History::default(), coding, Grouping::Single, &parts.concat()).remove(0)
}

fn reds(picture: &Picture) -> Vec<u8> {
    picture.to_rgb8().iter().step_by(3).copied().collect()
}

#[test]
fn every_channel_layout_fills_in_what_it_lacks() {
    let cases: [(&[i16], [u8; 4]); 6] = [
        (&[100, 40, 20], [110, 110, 70, 255]),
        (&[100, 40, 20, 77], [110, 110, 70, 77]),
        (&[100], [100, 100, 100, 255]),
        (&[100, 77], [100, 100, 100, 77]),
        (&[40, 20], [137, 137, 97, 255]),
        (&[40, 20, 77], [137, 137, 97, 77]),
    ];
    for (layout, (planes, expected)) in (0..).zip(cases) {
        let picture = single(&coding(2, 2, layout, RAW), &[&INTRA, &raw(planes)]);
        assert_eq!(*picture.to_rgba8(), expected.repeat(4), "layout {layout}");
        assert_eq!(matches!(picture.pixels(), Pixels::Rgba8(_)), layout % 2 == 1);
    }
}

#[test]
fn three_planes_under_the_alpha_layout_are_ictcp() {
    let coding = Coding { steps: [1, 1, 1], version: 4, ..coding(2, 2, 1, RAW) };
    let white = single(&coding, &[&INTRA, &raw(&[255, 128, 128])]);
    assert!(white.to_rgb8().iter().all(|&value| value > 250), "{white:?}");
}

#[test]
fn overrides_replace_the_steps_of_the_header() {
    let picture = single(&coding(2, 2, 0, RAW), &[&[1, 10, 0, 2], &raw(&[10, 40, 10])]);
    assert_eq!(picture.to_rgb8()[..3], [110, 110, 70]);
}

#[test]
fn skip_repeats_and_deltas_add_up() {
    let coding = coding(2, 2, 2, RAW);
    let mut history = History::default();
    let mut next =
        |parts: &[&[u8]]| reds(&decode(&mut history, &coding, Grouping::Single, &parts.concat())[0]);
    assert_eq!(next(&[&REPEAT]), [0; 4]);
    assert_eq!(next(&[&INTRA, &raw(&[100])]), [100; 4]);
    // The delta's own Haar spreads 3 over all four coefficients, which meet in the first pixel.
    assert_eq!(next(&[&[0x02, 0, 0, 0], &raw(&[3])]), [112, 100, 100, 100]);
    assert_eq!(next(&[&REPEAT]), [112, 100, 100, 100]);
    assert_eq!(next(&[&[0x12, 2, 0, 0], &raw(&[-1])]), [104, 100, 100, 100]);
}

#[test]
fn raw_and_two_bit_groups_are_stored_by_channel_and_then_frame() {
    let raw = raw(&[100, 1, 40, 0, 20, -1]);
    let two_bit = [3, 1, 3, 0, 3, 2, 100, 0, 40, 0, 20, 0];
    for (entropy, payload) in [(RAW, &raw[..]), (0, &two_bit)] {
        let coding = Coding { steps: [1, 1, 2], ..coding(2, 2, 0, entropy) };
        let pictures = decode(&mut History::default(), &coding, Grouping::Group(2), payload);
        assert_eq!(
            [&pictures[0].to_rgb8()[..3], &pictures[1].to_rgb8()[..3]],
            [[102, 120, 62], [98, 120, 58]]
        );
    }
}

#[test]
fn a_smaller_plane_goes_inside_the_mask_or_else_in_the_centre() {
    let plain = coding(4, 4, 2, Coding::EZBC);
    let masked = Coding { mask: [0, 2, 2, 0], ..plain.clone() };
    let corner = [9, 9, 0, 0, 9, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    assert_eq!(
        reds(&single(&plain, &[&INTRA, &ezbc(2, 2, 9)])),
        [0, 0, 0, 0, 0, 9, 9, 0, 0, 9, 9, 0, 0, 0, 0, 0]
    );
    assert_eq!(reds(&single(&masked, &[&INTRA, &ezbc(2, 2, 9)])), corner);
    assert_eq!(reds(&single(&masked, &[&INTRA, &ezbc(4, 4, 9)])), corner);
    assert_eq!(reds(&single(&Coding { entropy: RAW, ..masked }, &[&INTRA, &raw(&[9])])), corner);
    assert_eq!(reds(&single(&plain, &[&INTRA, &ezbc(8, 6, 9)])), [9; 16]);
}

#[test]
fn each_tile_has_its_own_mode_and_perceptual_runs_come_from_the_picture() {
    let coding = Coding { version: 1, ..coding(650, 2, 2, Coding::EZBC) };
    let mut history = History::default();
    let tile = |value| [&INTRA[..], &ezbc(704, 604, value)].concat();
    decode(&mut history, &coding, Grouping::Single, &[tile(10), tile(20)].concat());
    let second = decode(&mut history, &coding, Grouping::Single, &[&REPEAT[..], &tile(30)].concat());
    assert_eq!(reds(&second[0])[638..652], [10, 10, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 10, 10]);
    // The runs of so small a picture end within the tile's margin, and what is past them weighs 1.
    assert_eq!(reds(&single(&Coding { version: 7, ..coding }, &[&tile(10), &tile(20)]))[639..641], [10, 20]);
}

#[test]
fn both_temporal_wavelets_and_both_quantisers_come_back_alike_from_every_kernel() {
    let pictures: Vec<_> = (0..7).map(|frame| picture(45, 31, frame)).collect();
    for version in [3, 5, 11, 13] {
        let coding = Coding {
            version,
            wavelet: 1,
            levels: 3,
            quality: 6,
            preset: 0,
            ..coding(45, 31, 0, Coding::EZBC)
        };
        let (grouping, payload) = encode(&coding, &pictures).unwrap();
        let frames = History::default().resolve(&unpack(&coding, grouping, &payload).unwrap()).unwrap();
        for (frame, original) in frames.iter().zip(&pictures) {
            let decoded = frame.render().unwrap();
            assert!(
                rgb_psnr(&decoded, original) > 38.0,
                "version {version}: {}",
                rgb_psnr(&decoded, original)
            );
            assert!(Kernels::available().all(|kernels| frame.render_with(kernels).unwrap() == decoded));
        }
    }
}

#[test]
fn damaged_payloads_give_a_picture_or_an_error() {
    let good = Coding { version: 5, wavelet: 1, levels: 2, preset: 0, ..coding(20, 14, 0, Coding::EZBC) };
    let mut random = random(1).map(|value| value as usize);
    let mut history = History::default();
    let mut refused = 0;
    for count in [1, 3] {
        let (grouping, clean) = encode(&good, &vec![picture(20, 14, 0); count]).unwrap();
        for _ in 0..400 {
            let [place, value, kind] = std::array::from_fn(|_| random.next().unwrap());
            let mut coding = good.clone();
            let mut payload = clean.clone();
            match kind % 8 {
                0 => payload.truncate(place % clean.len()),
                1 => coding = Coding { layout: place as u8 % 7, entropy: value as u8 % 4, ..coding },
                2 => coding = Coding { version: place as u8 % 18, levels: value as u8 % 18, ..coding },
                3 => coding.mask = [place, value, place >> 8, value >> 8].map(|side| side as u16 % 16),
                4 => payload[place % 13] = value as u8,
                _ => payload[place % clean.len()] = value as u8,
            }
            match unpack(&coding, grouping, &payload).and_then(|packet| history.resolve(&packet)) {
                Ok(frames) => assert!(frames.iter().all(|frame| frame.render().unwrap().width() == 20)),
                Err(_) => refused += 1,
            }
        }
    }
    assert!((100..700).contains(&refused), "{refused}");
}
