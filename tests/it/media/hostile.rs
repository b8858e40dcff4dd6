//! Damaged and oversized files. `tests/seeds` holds small files of our own making, and each input that has
//! made a decoder fail.

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tsvm::formats::{self, DecodeOptions, Error, Source};
use tsvm::internals;

use super::material::Material;
use super::mutate::{exercise, inside_packing};
use crate::support::project;

const MUTANTS_A_SEED: u64 = 150;
/// Starts the name of a seed that is not a good file.
const FOUND: &str = "found";

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }

    fn damage(&mut self, file: &mut Vec<u8>) {
        const EDGES: [&[u8]; 8] =
            [&[0], &[0xFF], &[0x80], &[1], &[0; 4], &[0xFF; 4], &[0xFF, 0xFF, 0xFF, 0x7F], b"9999999999"];
        for _ in 0..=self.below(3) {
            // Half of the changes go to the header.
            let reach = if self.below(2) == 0 { file.len().min(64) } else { file.len() };
            let at = self.below(reach);
            let span = at..(at + 1 + self.below(32)).min(file.len());
            match self.below(10) {
                _ if file.is_empty() => {}
                0 => file.truncate(at),
                1 => drop(file.drain(span)),
                2 => drop(file.splice(at..at, file[span].to_vec())),
                3..6 => file[at] ^= 1 << self.below(8),
                6 => file[at] = self.below(256) as u8,
                _ => file[at..]
                    .iter_mut()
                    .zip(EDGES[self.below(EDGES.len())])
                    .for_each(|(old, new)| *old = *new),
            }
        }
    }
}

/// Every seed, with its extension.
fn seeds() -> Vec<(PathBuf, String)> {
    let list = |folder: &Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = list(&project("tests/seeds")).flat_map(|folder| list(&folder));
    files.map(|path| (path.clone(), path.extension().unwrap().to_str().unwrap().to_owned())).collect()
}

/// What takes a seed that is no media file.
fn machine_target(seed: &Path) -> Option<fn(&[u8])> {
    match seed.parent()?.file_name()?.to_str()? {
        "loader" => Some(internals::guest_source),
        "recording" => Some(internals::recording),
        "tevd" => Some(internals::disk_image),
        "machine_texts" => Some(internals::machine_texts),
        "ffmpeg_stream" => Some(formats::internals::ffmpeg_stream),
        "machine" => Some(internals::whole_machine),
        _ => None,
    }
}

/// Whether a seed is a media file, rather than one that such a file names.
fn is_media((_, extension): &(PathBuf, String)) -> bool {
    formats::for_extension(extension).is_some()
}

#[test]
fn every_format_has_a_seed() {
    let seeds = seeds();
    for format in formats::all().iter().filter(|format| format.name() != "ffmpeg") {
        assert!(seeds.iter().any(|(_, own)| format.extensions().contains(&&**own)), "{}", format.name());
    }
}

/// Most were written by an earlier release, so this also holds that what users stored still opens.
#[test]
fn good_seeds_play_to_their_end() {
    for (path, _) in seeds()
        .iter()
        .filter(|seed| is_media(seed))
        .filter(|(path, _)| !path.file_name().unwrap().to_string_lossy().starts_with(FOUND))
    {
        let Material { pictures, sound, others, .. } = Material::read(path);
        assert!(pictures.len() + sound.len() + others.len() > 0, "{}", path.display());
    }
}

#[test]
fn damaged_files_never_panic() {
    let try_seed = |(path, extension): &(PathBuf, String)| {
        let seed = std::fs::read(path).unwrap();
        let run = |file: &[u8]| {
            machine_target(path).map_or_else(|| exercise(extension, file), |target| target(file))
        };
        let mutants = (0..MUTANTS_A_SEED).map(|number| {
            let mut random = Random(number);
            let mut file = seed.clone();
            let choice = random.below(1 << 16);
            let deep =
                (number % 2 == 1).then(|| inside_packing(&seed, choice, &mut |part| random.damage(part)));
            deep.flatten().unwrap_or_else(|| {
                random.damage(&mut file);
                file
            })
        });
        let fatal =
            std::iter::once(seed.clone()).chain(mutants).find(|file| catch_unwind(|| run(file)).is_err())?;
        let kept =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{FOUND}-{}", path.file_name()?.display()));
        std::fs::write(&kept, fatal).unwrap();
        Some(kept)
    };
    let usable = |seed: &(PathBuf, String)| is_media(seed) || machine_target(&seed.0).is_some();
    let fatal: Vec<PathBuf> = seeds().par_iter().filter(|seed| usable(seed)).filter_map(try_seed).collect();
    assert!(fatal.is_empty(), "these files make a decoder panic: {fatal:#?}");
}

fn refusal(name: &str, file: Vec<u8>) -> Error {
    let opened = formats::open(&Source::memory(name, file), &DecodeOptions::default());
    opened.and_then(|mut decoder| decoder.read()).expect_err(name)
}

#[test]
fn sizes_past_the_limits_are_refused_from_the_header() {
    let film = Material::film(8, 8, 1);
    let patched = |extension: &str, at: usize, bytes: &[u8]| {
        let mut file = film.encode(extension, 3, &[]);
        file[at..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    // A tar header that states a gigabyte, and a ZIP directory that does.
    let huge_member = inside_packing(&film.encode("tesr", 3, &[]), 0, &mut |tar| {
        tar[124..135].copy_from_slice(b"10000000000")
    });
    let mut huge_entry = film.encode("kle", 3, &[]);
    let directory = huge_entry.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge_entry[directory + 27] = 0x40;
    for (name, file) in [
        ("x.ipf", patched("ipf", 8, &[0xFF; 4])),
        ("x.mov", patched("mov", 8, &[0xFF; 4])),
        ("x.tev", patched("tev", 9, &[0xFF; 4])),
        ("x.tesr", patched("tesr", 6, &[0x7F; 8])),
        ("member.tesr", huge_member.unwrap()),
        ("x.kle", huge_entry),
        ("x.y4m", b"YUV4MPEG2 W99999 H99999\nFRAME\n".to_vec()),
        (
            "x.gif",
            b"GIF89a\xFF\xFF\xFF\xFF\x80\0\0\0\0\0\0\0\0\x2C\0\0\0\0\x01\0\x01\0\0\x02\x02\x44\x01\0\x3B"
                .to_vec(),
        ),
        ("deep.xml", "<picture_sequence>".repeat(99).into()),
        ("long.srt", vec![b'\n'; 17 << 20]),
    ] {
        let error = refusal(name, file);
        assert!(matches!(error.root(), Error::TooLarge(_)) && error.to_string().starts_with(name), "{error}");
    }
}

#[test]
fn bytes_in_memory_cannot_name_a_host_file() {
    let seed = project("tests/seeds/yuvxml");
    let xml = std::fs::read_to_string(seed.join("builtin.xml"))
        .unwrap()
        .replace("raw.yuv", seed.join("raw.yuv").to_str().unwrap());
    assert!(refusal("x.xml", xml.into()).to_string().ends_with("cannot be reached from here"));
}
