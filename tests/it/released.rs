//! What earlier releases wrote and exported still holds, and the decoders give exactly what they gave.
//!
//! `tests/released/VERSION/` has files written by that release. `tests/digests.txt` has a digest of what each
//! of them, and each seed, decodes to. `TSVM_UPDATE_DIGESTS=1` writes it anew, which is right only in a build
//! that passes the conformance vectors.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use tsvm::formats::{self, DecodeOptions, Event, Pixels, Source};

use crate::support::{Run, project};

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// The count and CRC-32 of the pictures, of the samples and of the other events.
fn digest(path: &Path) -> formats::Result<String> {
    let mut decoder = formats::open(&Source::file(path), &DecodeOptions::default())?;
    let mut sums: [(usize, crc32fast::Hasher); 3] = Default::default();
    let [pictures, sound, others] = &mut sums;
    while let Some(event) = decoder.read()? {
        match event {
            Event::Picture { time, picture } => {
                pictures.0 += 1;
                pictures.1.update(format!("{time:.6} {}x{}", picture.width(), picture.height()).as_bytes());
                match picture.pixels() {
                    Pixels::Grey16(levels) => pictures.1.update(bytemuck::cast_slice(levels)),
                    _ => pictures.1.update(&picture.to_rgba8()),
                }
            }
            Event::Sound(samples) => {
                sound.0 += samples.len();
                sound.1.update(bytemuck::cast_slice(&samples));
            }
            other => {
                others.0 += 1;
                others.1.update(format!("{other:?}").as_bytes());
            }
        }
    }
    Ok(sums.map(|(count, sum)| format!("{count} {:08x}", sum.finalize())).join("  "))
}

#[test]
fn decoders_give_what_they_gave() {
    let mut digests = String::new();
    for path in
        ["tests/seeds", "tests/released", "examples"].iter().flat_map(|name| files_below(&project(name)))
    {
        let name = path.strip_prefix(project("")).unwrap().to_str().unwrap().replace('\\', "/");
        let is_media =
            path.extension().is_some_and(|end| formats::for_extension(end.to_str().unwrap()).is_some());
        if is_media && !name.contains("/found") {
            writeln!(digests, "{name}  {}", digest(&path).unwrap()).unwrap();
        }
    }
    let file = project("tests/digests.txt");
    if std::env::var_os("TSVM_UPDATE_DIGESTS").is_some() {
        std::fs::write(&file, &digests).unwrap();
    }
    let expected = std::fs::read_to_string(file).unwrap();
    let changed: Vec<_> =
        digests.lines().filter(|line| !expected.lines().any(|known| known == *line)).collect();
    assert!(changed.is_empty(), "{changed:#?}");
    assert_eq!(digests.lines().count(), expected.lines().count(), "a file has gone");
}

/// Each image was made from a folder, and then a guest wrote `made/by-guest.txt` on it.
#[test]
fn released_disks_open_whole() {
    for layout in ["version3", "clustered"] {
        Run::new()
            .args(&["--scratch", "--disk"])
            .arg(project(&format!("tests/released/0.1.0/{layout}.tevd")))
            .enter("type c:/made/by-guest.txt", "written by a guest")
            .enter("shell.files.read({port: 2, path: 'deep/er/long.txt'}) === 'abcde'.repeat(2000)", "true")
            .enter("c:/hello", "Hello from the disk")
            .succeeds();
    }
}

#[test]
fn the_released_machine_file_opens_whole() {
    let machine = project("tests/released/0.1.0/machine.toml");
    let run = Run::new()
        .arg("--scratch")
        .arg("--machine")
        .arg(machine)
        .commands(&["regs", "wait-text \"2048 KiB\""]);
    run.enter("c:/hello", "Hello from the disk").succeeds().prints("slot 3  rambank");
}

/// This need only compile.
#[test]
#[expect(unused_imports)]
fn released_paths_resolve() {
    use tsvm::formats::internals::{TevCoding, TevKernels, tav};
    use tsvm::formats::{
        Caption, Chapter, Decoder, Deinterlace, EncodeOptions, Encoder, Error, Format, Info, Output, Picture,
        Rate, SAMPLE_RATE, Sample, Settings, Subtitle, Tracks, all, colour, detect,
    };
    use tsvm::internals::{disk_image, machine_texts, whole_machine};
    use tsvm::{ClockMode, Config, Emulator, Engine, Error as MachineError, cli};
    assert_eq!(SAMPLE_RATE, 32_000);
}
