//! The kinds of file that are read.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::files::{protracker, put, words};
use super::{Playing, assert_period, cents, imported, loudness};

const TAG: usize = 1080;
const CELLS: usize = 1084;

#[test]
fn each_tag_has_its_own_number_of_channels() {
    let tags = [(b"CD61", 6, 0), (b"FA04", 4, 4), (b"FA08", 8, 4), (b"EXO4", 4, 0), (b"FEST", 4, 0)];
    for (tag, channels, extra_bytes) in tags {
        let mut module = protracker(&[0], &[])[..CELLS].to_vec();
        put(&mut module, TAG, tag);
        let cells = CELLS + extra_bytes;
        // The second row's last channel.
        put(&mut module, cells + (2 * channels - 1) * 4, &[0, 214, 0x10, 0]);
        put(&mut module, cells + 64 * channels * 4, &[50; 64]);
        let mut song = Playing::new(&module);
        assert_eq!(loudness(song.after(5)), 0, "{}", tag.escape_ascii());
        assert_period(song.after(1), 214.0);
        assert_eq!(song.memory.samples(0, 1), [178]);
    }
}

#[test]
fn startrekker_stores_eight_channels_as_two_patterns() {
    let mut module = protracker(&[0], &[(0, 428, 0), (64, 214, 0)]);
    put(&mut module, TAG, b"FLT8");
    let song = Playing::new(&module);
    assert_eq!((song.sounding().into_iter().map(cents).collect(), song.ticks), (vec![0, 1200], 6.0 * 64.0));
}

#[test]
fn modplugs_packed_samples_are_unpacked() {
    let mut module = protracker(&[0], &[(0, 428, 0)]);
    module.truncate(module.len() - 64);
    let steps = [0, 1, 2, 4, 8, 16, 32, 64, 255, 254, 252, 248, 240, 224, 208, 192];
    module.extend([b"ADPCM".as_slice(), &steps, &[0x57, 0xF8], &[0; 30]].concat());
    let song = Playing::new(&module);
    assert_eq!((song.memory.samples(0, 4), song.dropped.len()), (&[192, 208, 207, 143][..], 0));
}

#[test]
fn a_zipped_module_is_found_among_other_files() {
    let zipped = |files: &[(&str, &[u8])]| {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in files {
            zip.start_file(*name, SimpleFileOptions::default()).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap().into_inner()
    };
    let notes = ("file_id.diz", b"greetings".as_slice());
    let module = protracker(&[0], &[(0, 214, 0)]);
    assert_period(Playing::new(&zipped(&[notes, ("songs/TUNE", &module)])).after(0), 214.0);
    assert!(imported(&zipped(&[notes])).err().unwrap().to_string().contains("neither a module"));
}

#[test]
fn monotone_slides_in_hertz_at_sixty_ticks_a_second() {
    let mut file = b"\x08MONOTONE".to_vec();
    put(&mut file, 91, &[1, 1, 1, 2, 0, 0xFF]);
    // A-4 that rises by 20 Hz a tick, an empty row, and the note's end.
    put(&mut file, 351, &words(&[49 << 9 | 1 << 6 | 20, 0, 0x7F << 9]));
    file.resize(351 + 128, 0);
    let mut song = Playing::new(&file);
    assert_eq!((cents(song.after(0)), song.ticks), (900, (64.0 * 4.0 * 50.0 / 60.0f64).round()));
    // 500 Hz.
    assert_eq!([cents(song.after(4)), loudness(song.after(4))], [1121, 0]);
    assert!(imported(&file[..400]).err().unwrap().to_string().contains("pattern 0"));
}
