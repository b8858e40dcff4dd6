//! Every writer through its reader, on seeded random material.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tsvm::formats::{self, Caption, DecodeOptions, Event, Picture, Pixels, Rate, Source, Subtitle};

use super::fidelity::snr;
use super::material::{Material, scene, tone, worst_psnr};

/// MP2's filters delay sound by this many samples.
const MP2_DELAY: usize = 481;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// One to three pictures of noise.
fn noise<T: Arbitrary + Clone>(
    depth: u32,
    pixels: fn(Vec<T>) -> Pixels,
) -> impl Strategy<Value = Vec<Picture>> {
    (1..24u32, 1..24u32).prop_flat_map(move |(width, height)| {
        let samples = prop::collection::vec(any::<T>(), (width * height * depth) as usize);
        prop::collection::vec(
            samples.prop_map(move |data| Picture::new(width, height, pixels(data)).unwrap()),
            1..4,
        )
    })
}

fn rate() -> impl Strategy<Value = Option<Rate>> {
    prop_oneof![(1..120u32).prop_map(|halves| Rate::new(halves, 2)), Just(Rate::new(30000, 1001))]
}

fn text(flag: bool) -> &'static str {
    if flag { "true" } else { "false" }
}

fn silent(pictures: &[Picture], rate: Option<Rate>) -> Material {
    Material::new(pictures.to_vec(), rate, Vec::new())
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn spot_is_exact(pictures in noise(4, Pixels::Rgba8), big: bool) {
        let file = silent(&pictures, None).encode("spot", 3, &[("big-endian", text(big))]);
        prop_assert_eq!(&file[4..8], if big { b"SPOT" } else { b"TOPS" });
        prop_assert_eq!(Material::decode(file, &[]).pictures, pictures);
    }

    #[test]
    fn tesr_colour_is_exact(pictures in prop_oneof![noise(3, Pixels::Rgb8), noise(4, Pixels::Rgba8)], rate in rate()) {
        let back = Material::decode(silent(&pictures, rate).encode("tesr", 3, &[]), &[]);
        prop_assert_eq!((back.pictures, back.info.rate), (pictures, rate));
    }

    #[test]
    fn any_tesr_channel_is_exact(
        deep in noise(1, Pixels::Grey16),
        single in prop::sample::select(&["grayscale", "bump", "emission_green", "transmission", "custom_1f"][..]),
        colour in noise(3, Pixels::Rgb8),
        group in prop::sample::select(&["normal", "specular", "emission"][..]),
    ) {
        for (pictures, channel) in [(deep, [("channel", single)]), (colour, [("channel", group)])] {
            prop_assert_eq!(Material::decode(silent(&pictures, None).encode("tesr", 3, &channel), &channel).pictures, pictures);
        }
    }

    #[test]
    fn klear_is_exact_from_its_cache_and_from_its_pngs(pictures in noise(1, Pixels::Grey16), rate in rate()) {
        let mut file = silent(&pictures, rate).encode("kle", 3, &[("description", "a: \"b\"")]);
        for origin in ["the cache", "the PNGs"] {
            let back = Material::decode(file.clone(), &[]);
            prop_assert_eq!((&back.pictures, back.info.rate), (&pictures, rate));
            let details: Vec<&str> = back.info.details.iter().map(|(_, value)| &**value).collect();
            prop_assert_eq!(details, ["a: \"b\"", "1", origin]);
            while let Some(at) = file.windows(10).position(|name| name == b"frames.bin") {
                file[at] = b'x';
            }
        }
    }

    #[test]
    fn png_is_exact(pictures in prop_oneof![noise(3, Pixels::Rgb8), noise(4, Pixels::Rgba8), noise(1, Pixels::Grey16)]) {
        prop_assert_eq!(Material::decode(silent(&pictures, None).encode("png", 3, &[]), &[]).pictures, &pictures[..1]);
    }

    #[test]
    fn y4m_loses_only_rounding(pictures in noise(3, Pixels::Rgb8), rate in rate()) {
        let back = Material::decode(silent(&pictures, rate).encode("y4m", 3, &[]), &[]);
        prop_assert!(worst_psnr(&back.pictures, &pictures) > 46.0);
        prop_assert_eq!(back.info.rate, rate);
    }

    #[test]
    fn wav_is_exact(sound in prop::collection::vec(any::<[i16; 2]>(), 1..9000)) {
        prop_assert_eq!(Material::decode(Material::new(vec![], None, sound.clone()).encode("wav", 3, &[]), &[]).sound, sound);
    }

    #[test]
    fn srt_keeps_text_and_times(cues in prop::collection::vec((1..9000u32, "[a-zé가][a-zé가 ]{0,9}[!?](\n[A-Z]{1,5})?"), 1..6)) {
        let mut material = Material::default();
        let mut millis = 0;
        for (id, (length, text)) in (0..).zip(cues) {
            for caption in [Caption::Show(text), Caption::Hide] {
                // Eighths of a second are exact in both forms.
                millis += length * 125;
                material.others.push(Event::Subtitle(Subtitle::new(f64::from(millis) / 1000.0, id, caption)));
            }
        }
        prop_assert_eq!(Material::decode(material.encode("srt", 3, &[]), &[]).others, material.others);
    }

    #[test]
    fn ipf_of_every_kind_is_close(width in 1..70u32, height in 1..70u32, kind in 1..=2u8, progressive: bool, alpha in 0..16u8) {
        let mut rgba = scene(width, height, 0).to_rgba8().into_owned();
        rgba.iter_mut().skip(3).step_by(4).for_each(|value| *value = alpha * 17);
        let pictures = [Picture::new(width, height, Pixels::Rgba8(rgba)).unwrap()];
        let settings = [("type", &*kind.to_string()), ("progressive", text(progressive))];
        let back = Material::decode(silent(&pictures, None).encode("ipf", 3, &settings), &[]);
        prop_assert!(worst_psnr(&back.pictures, &pictures) > 24.0);
        prop_assert_eq!(back.info.alpha, alpha != 15);
        prop_assert!(back.pictures[0].to_rgba8().iter().skip(3).step_by(4).all(|&value| value == alpha * 17));
    }

    #[test]
    fn mov_of_every_kind_is_close(
        (width, height, frames) in (4..50u32, 4..50u32, 2..25u32),
        quality in 0..=5u8,
        (kind, least) in prop::sample::select(&[("ipf1", 22.0), ("ipf2", 24.0), ("direct", 29.0), ("indexed", 19.0)][..]),
        pcm: bool,
    ) {
        let film = Material::film(width, height, frames);
        let settings = [("pictures", kind), ("sound", if pcm { "pcm" } else { "mp2" })];
        let back = Material::decode(film.encode("mov", quality, &settings), &[]);
        prop_assert!(worst_psnr(&back.pictures, &film.pictures) > least);
        let delay = if pcm { 0 } else { MP2_DELAY };
        prop_assert!(snr(&back.sound[delay..], &film.sound[..6000]) > 28.0);
        prop_assert_eq!((back.info.rate, back.info.frames), (film.info.rate, film.info.frames));
    }

    #[test]
    fn tev_of_every_kind_is_close((width, height, frames) in (1..70u32, 1..70u32, 2..25u32), quality in 0..=5u8, version in 2..=3u8) {
        let mut film = Material::film(width, height, frames);
        film.others.push(Event::Subtitle(Subtitle::new(0.125, 1, Caption::Show("Grüße".into()))));
        let back = Material::decode(film.encode("tev", quality, &[("version", &version.to_string())]), &[]);
        let psnr = worst_psnr(&back.pictures, &film.pictures);
        prop_assert!(psnr > [20.0, 26.0, 29.0, 30.0, 32.0, 34.0][usize::from(quality)], "{psnr}");
        prop_assert!(snr(&back.sound[MP2_DELAY..], &film.sound[..6000]) > 28.0);
        prop_assert_eq!((back.others, back.info.rate, back.info.frames), (film.others, film.info.rate, film.info.frames));
    }

    #[test]
    fn mp2_is_close(quality in 0..=5u8, seconds in 0.05..0.4f64) {
        let sound = tone(seconds);
        let back = Material::decode(Material::new(vec![], None, sound.clone()).encode("mp2", quality, &[]), &[]);
        prop_assert!(snr(&back.sound[MP2_DELAY..], &sound) > 28.0);
    }

    #[test]
    fn a_seek_resumes_pictures_and_sound_together(extension in prop::sample::select(&["tev", "mov"][..]), time in 0.0..6.0f64) {
        let file = Material::film(20, 12, 50).encode(extension, 0, &[]);
        let whole = Material::decode(file.clone(), &[]);
        let mut decoder = formats::open(&Source::memory("film", file), &DecodeOptions::default()).unwrap();
        decoder.read().unwrap();
        let landed = decoder.seek(time).unwrap();
        prop_assert!(landed <= time && time - landed <= 2.0);
        let rest = Material::drain(&mut *decoder);
        prop_assert!(rest.pictures == whole.pictures[(landed * 10.0).round() as usize..]);
        prop_assert!(rest.sound == whole.sound[(landed * 32000.0).round() as usize..]);
    }
}

#[test]
fn interlaced_tev_and_tep_come_back_whole() {
    let film = Material::film(48, 32, 8);
    let back = Material::decode(film.encode("tev", 5, &[("interlace", "true")]), &[]);
    assert!(worst_psnr(&back.pictures, &film.pictures) > 33.0);
    let still = Material::decode(film.encode("tep", 5, &[]), &[]);
    assert_eq!((still.info.format, still.sound.len()), ("TEP", 0));
    assert!(worst_psnr(&still.pictures, &film.pictures[..1]) > 36.0);
}

#[test]
fn a_tev_pan_costs_far_less_than_its_pictures() {
    let film =
        Material::new((0..10).map(|frame| scene(160, 96, frame)).collect(), Rate::new(10, 1), Vec::new());
    assert!(film.encode("tev", 3, &[]).len() < 5 * film.encode("tep", 3, &[]).len());
}
