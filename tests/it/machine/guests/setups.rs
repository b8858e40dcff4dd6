//! Disks with the heavy guests on them, for the tests and the benchmark.

use std::path::{Path, PathBuf};

use crate::support::{Run, guest, tvdos};

pub fn copy_tree(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &to.join(entry.file_name()));
        } else if entry.path().is_file() {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// TVDOS 1.4 at its prompt, in the folder `app`, which is a copy of a guest's checkout.
fn with_app(checkout: &str) -> Run {
    let run = Run::new();
    copy_tree(&tvdos("2026.08"), &run.path("disk"));
    copy_tree(&guest(checkout), &run.path("disk/app"));
    run.arg("disk").leave_file_manager("2026.08").enter("cd app", "app")
}

pub fn doom() -> Run {
    let wads = [guest("tsvm-doom/freedoom1.wad"), PathBuf::from("/usr/share/games/doom/freedoom1.wad")];
    let wad = wads
        .iter()
        .find_map(|path| std::fs::read(path).ok())
        .expect("freedoom1.wad is beside DOOM, or installed");
    with_app("tsvm-doom").file("disk/app/freedoom1.wad", wad)
}

pub fn bb() -> Run {
    with_app("tsvm-bb").file("disk/tvdos/include/aa.mjs", std::fs::read(guest("tsvm-bb/aa.mjs")).unwrap())
}

/// With `busy.nes` beside the emulator's own ROMs.
pub fn nes() -> Run {
    with_app("tvnes").file("disk/app/busy.nes", busy_rom())
}

/// A cartridge whose CPU never idles, and which scrolls a full screen of tiles and sprites for ever.
fn busy_rom() -> Vec<u8> {
    const PROGRAM_BYTES: usize = 0x8000;
    const MAIN_LOOP: u8 = 0x4B;
    #[rustfmt::skip]
    let reset: &[u8] = &[
        0x78, 0xD8, 0xA2, 0xFF, 0x9A,                               // SEI; CLD; LDX #$FF; TXS
        0x2C, 0x02, 0x20, 0x10, 0xFB, 0x2C, 0x02, 0x20, 0x10, 0xFB, // wait for two vertical blanks
        0xA9, 0x3F, 0x8D, 0x06, 0x20, 0xA9, 0x00, 0x8D, 0x06, 0x20, // point the PPU at the palette
        0xA2, 0x00, 0x8A, 0x0A, 0x69, 0x01, 0x8D, 0x07, 0x20,       // store 2X + 1 ...
        0xE8, 0xE0, 0x20, 0xD0, 0xF4,                               // ... for X up to 32
        0xA9, 0x20, 0x8D, 0x06, 0x20, 0xA9, 0x00, 0x8D, 0x06, 0x20, // point it at the name tables
        0xA0, 0x08, 0xA2, 0x00, 0x8E, 0x07, 0x20, 0xE8, 0xD0, 0xFA, // store X, 256 times ...
        0x88, 0xD0, 0xF7, 0xEA, 0xEA, 0xEA,                         // ... eight times over
        0xA9, 0x80, 0x8D, 0x00, 0x20, 0xA9, 0x1E, 0x8D, 0x01, 0x20, // enable NMI, tiles and sprites
        0x8A, 0x65, 0x00, 0x9D, 0x00, 0x02, 0xE8,                   // main loop: scramble the sprite table
        0x4C, MAIN_LOOP, 0x80,
    ];
    #[rustfmt::skip]
    let nmi: &[u8] = &[
        0x48, 0xA9, 0x02, 0x8D, 0x14, 0x40, 0xE6, 0x00,             // PHA; send the sprites; count the frame
        0xAD, 0x02, 0x20, 0xA5, 0x00, 0x8D, 0x05, 0x20,             // scroll across by the count
        0xA9, 0x00, 0x8D, 0x05, 0x20, 0x68, 0x40,                   // and not down; PLA; RTI
    ];
    assert_eq!(reset[usize::from(MAIN_LOOP)..][..2], [0x8A, 0x65]);
    let mut program = [reset, nmi].concat();
    program.resize(PROGRAM_BYTES - 6, 0xEA);
    program.extend([reset.len() as u8, 0x80, 0x00, 0x80, 0x00, 0x80]);
    let tiles = (0..0x2000_u32).map(|index| ((index / 16) ^ (index % 16 * 37)) as u8);
    b"NES\x1A\x02\x01\x01\0\0\0\0\0\0\0\0\0".iter().copied().chain(program).chain(tiles).collect()
}
