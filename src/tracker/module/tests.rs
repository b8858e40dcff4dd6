//! Imports of small modules built here, checked by playing them.

use super::import::import;
use super::read;
use crate::tracker::taud::Memory;
use crate::tracker::taud::engine::{Length, Tracker, Voice};
use crate::tracker::taud::file::File;

const TICK: usize = 640;

fn put(bytes: &mut Vec<u8>, offset: usize, part: &[u8]) {
    bytes.resize(bytes.len().max(offset + part.len()), 0);
    bytes[offset..offset + part.len()].copy_from_slice(part);
}

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Two patterns, and a looped sample of 64 bytes at volume 40. Cells are row, period, and effect with parameter.
fn protracker(orders: &[u8], cells: &[(usize, u16, u16)]) -> Vec<u8> {
    let mut bytes = b"tune".to_vec();
    put(&mut bytes, 42, &[0, 32, 0, 40, 0, 0, 0, 32]);
    put(&mut bytes, 950, &[[orders.len() as u8, 0].as_slice(), orders].concat());
    put(&mut bytes, 1079, b"\x01M.K.");
    put(&mut bytes, 1084 + 2048, &[50; 64]);
    for &(row, period, effect) in cells {
        let instrument = if period == 0 { 0 } else { 0x1000 };
        put(
            &mut bytes,
            1084 + row * 16,
            [period.to_be_bytes(), (instrument | effect).to_be_bytes()].as_flattened(),
        );
    }
    bytes
}

/// One pattern of packed rows, a sample at 16726 Hz, and an AdLib instrument.
fn scream_tracker(rows: &[&[u8]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    put(&mut bytes, 32, &[words(&[1, 2, 1, 0, 0x1320, 2]).as_slice(), b"SCRM", &[64, 6, 125, 0xB0]].concat());
    put(&mut bytes, 96, &[[0].as_slice(), &words(&[7, 12, 22])].concat());
    put(&mut bytes, 112, &[1]);
    put(&mut bytes, 126, &words(&[17, 64, 0, 0, 0, 64, 0, 64, 0x100, 16726]));
    put(&mut bytes, 192, &[2]);
    put(&mut bytes, 272, &[200; 64]);
    let packed: Vec<u8> =
        (0..64).flat_map(|row| [rows.get(row).copied().unwrap_or_default(), &[0]].concat()).collect();
    put(&mut bytes, 354, &packed);
    bytes
}

/// One pattern of 100 rows in two channels, and an instrument whose keys from C-5 up play a second, 16-bit sample.
fn fast_tracker(cells: &[[u8; 5]]) -> Vec<u8> {
    let mut bytes = b"Extended Module: ".to_vec();
    put(&mut bytes, 58, &words(&[0x104, 21, 0, 1, 0, 2, 1, 1, 1, 6, 125]));
    let packed: Vec<u8> = cells.iter().flat_map(|cell| [cell.as_slice(), &[0x80]].concat()).collect();
    put(&mut bytes, 81, &[[9, 0, 0, 0, 0].as_slice(), &words(&[100, packed.len() as u16]), &packed].concat());
    let mut instrument = words(&[263, 0]);
    put(&mut instrument, 27, &[2]);
    put(&mut instrument, 33 + 60, &[1; 36]);
    put(&mut instrument, 129, &words(&[0, 64, 10, 32, 20, 0]));
    put(&mut instrument, 225, &[3, 0, 1, 0, 0, 0, 0, 0, 3]);
    put(&mut instrument, 263, &[words(&[4, 0, 0, 0, 4, 0]).as_slice(), &[64, 0, 1, 0x20, 0]].concat());
    put(&mut instrument, 303, &[words(&[4, 0, 0, 0, 4, 0]).as_slice(), &[30, 0, 0x11, 0x80, 12]].concat());
    put(&mut instrument, 343, &[10, 10, 246, 0, 0x80, 0x10, 0, 0x10]);
    [bytes, instrument].concat()
}

/// One pattern, and one instrument that continues its notes and plays a stereo sample of `frames` frames.
fn impulse_tracker(frames: u32, packed: &[u8]) -> Vec<u8> {
    let mut bytes = b"IMPM".to_vec();
    put(
        &mut bytes,
        32,
        &[words(&[1, 1, 1, 1, 0x214, 0x214, 13, 0]).as_slice(), &[128, 48, 6, 125, 128]].concat(),
    );
    put(&mut bytes, 64, &[[32; 64], [32; 64]].concat());
    put(&mut bytes, 193, &words(&[256, 0, 900, 0, 1000, 0]));
    put(&mut bytes, 256, b"IMPI");
    put(&mut bytes, 273, &[1, 0, 0, 0, 0, 0, 60, 128, 0x80]);
    put(&mut bytes, 314, &[0x80 | 50, 0x80 | 20]);
    put(&mut bytes, 320, &(0..120).flat_map(|key| [key, 1]).collect::<Vec<_>>());
    put(&mut bytes, 900, b"IMPS");
    put(&mut bytes, 917, &[64, 0x15, 64]);
    put(&mut bytes, 946, &[1]);
    put(&mut bytes, 948, &[frames, 0, frames, 96000, 0, 0, 2000].map(u32::to_le_bytes).concat());
    put(&mut bytes, 1000, &[words(&[packed.len() as u16, 8, 0, 0]).as_slice(), packed].concat());
    put(&mut bytes, 2000, &[vec![100; frames as usize], vec![156; frames as usize]].concat());
    bytes
}

struct Playing {
    file: File,
    dropped: Vec<&'static str>,
    memory: Memory,
    tracker: Tracker,
}

impl Playing {
    /// Goes through a written file, as a conversion does.
    fn new(module: &[u8]) -> Self {
        let (file, dropped) = import(read::read(module).unwrap().1).unwrap();
        let file = File::read(&file.write().unwrap()).unwrap();
        let mut memory = file.bank.clone();
        let mut tracker = Tracker::new(file.bank.revision());
        memory.set_song(&file.songs[0].patterns, &file.songs[0].cues);
        file.songs[0].settings.apply(&mut tracker);
        tracker.play();
        Self { file, dropped: dropped.0.into_iter().collect(), memory, tracker }
    }

    /// The first channel's voice just after so many more ticks.
    fn after(&mut self, ticks: usize) -> &Voice {
        self.tracker.skip(&self.memory, (ticks * TICK).max(1));
        &self.tracker.channels[0].voice
    }

    fn length(&self) -> (f64, bool) {
        let length = Length::of(self.tracker.sequencer.clone(), &self.memory);
        (length.frames / TICK as f64, length.loops)
    }
}

#[track_caller]
fn assert_period(voice: &Voice, period: f64) {
    let expected = f64::from(0x5000) + 4096.0 * (428.0 / period).log2();
    assert!((f64::from(voice.note) - expected).abs() <= 4.0, "{} is not {expected}", voice.note);
}

#[test]
fn amiga_slides_end_each_row_on_the_sources_period() {
    let mut song = Playing::new(&protracker(&[0], &[(0, 428, 0x10A), (1, 0, 0x203), (2, 0, 0x1FF)]));
    assert_eq!((song.after(0).instrument.sample.rate, song.after(0).levels.volume), (8287, 40));
    for period in [378.0, 393.0, 113.0] {
        assert_period(song.after(6), period);
    }
}

#[test]
fn a_portamento_pauses_without_its_effect_and_resumes() {
    let mut song =
        Playing::new(&protracker(&[0], &[(0, 428, 0), (1, 214, 0x314), (3, 0, 0x300), (4, 0, 0x501)]));
    for period in [428.0, 328.0, 328.0, 228.0, 214.0] {
        assert_period(song.after(6), period);
    }
    assert_eq!(song.after(0).levels.volume, 35);
}

#[test]
fn breaks_loops_delays_and_jumps_give_the_sources_length() {
    // Rows 0 to 2 with 1 and 2 played three times; then rows 12 and 13 of the next pattern, with 13 held twice more.
    let cells = [(1, 0, 0xE60), (2, 0, 0xE62), (3, 0, 0xD12), (64 + 13, 0, 0xEE2), (64 + 14, 0, 0xB01)];
    let song = Playing::new(&protracker(&[0, 1], &cells));
    // After the jump to the second pattern's top it plays rows 0 to 11 before it meets a row again.
    assert_eq!(song.length(), (6.0 * (8.0 + 5.0 + 12.0), true));
    assert_eq!(Playing::new(&protracker(&[0, 0], &[(0, 0, 0xF03)])).length(), (3.0 * 128.0, false));
}

#[test]
fn orders_that_are_never_reached_become_further_songs() {
    let song = Playing::new(&protracker(&[0, 1], &[(3, 0, 0xB00)]));
    assert_eq!((song.file.songs.len(), song.length()), (2, (24.0, true)));
}

#[test]
fn a_delayed_note_starts_on_the_sources_tick() {
    let mut song = Playing::new(&protracker(&[0], &[(0, 428, 0xED3)]));
    assert_eq!([song.after(2).active, song.after(1).active], [false, true]);
}

#[test]
fn scream_trackers_shared_memory_and_rates_are_followed() {
    let slide_volume = [0xA0, 0x40, 1, 4, 0x02];
    let recall_as_pitch = [0x80, 5, 0];
    let mut song = Playing::new(&scream_tracker(&[&slide_volume, &recall_as_pitch, &[0x80, 3, 0x00]]));
    assert_eq!((song.after(6).levels.volume, song.after(0).pan()), (53, 0x41));
    // At twice 8363 Hz the source's period is half of 428, so its ten steps count double.
    assert_period(song.after(6), 448.0);
    assert_eq!(song.memory.samples(0, 2), [200, 200]);
    assert_eq!(song.dropped, ["AdLib (FM) instruments"]);
}

#[test]
fn fast_trackers_keyboards_envelopes_and_long_patterns_are_followed() {
    let mut song = Playing::new(&fast_tracker(&[
        [49, 1, 0, 1, 4],
        [0; 5],
        [97, 0, 0, 0x15, 1],
        [0; 5],
        [61, 1, 0, 0, 0],
    ]));
    assert_eq!(song.length(), (600.0, false));
    // Five ticks of four sixteenths of a semitone, and an envelope that holds at half.
    assert!((song.after(6).note - 0x5000 - 427).abs() <= 2);
    assert_eq!((song.after(6).envelopes.volume.level, song.after(0).pan()), (32.0 / 63.0, 0x20));
    assert!(song.after(10).envelopes.volume.level < 0.01);
    let second = song.after(2).clone();
    assert_eq!((second.note, second.instrument.sample.rate, second.levels.volume), (0x6000, 16726, 30));
    assert_eq!(song.memory.samples(0, 7), [138, 148, 138, 138, 138, 148, 138]);
    assert_eq!(song.memory.samples(second.instrument.sample.pointer, 2), [145, 161]);
    assert_eq!(song.dropped, ["setting the envelope's position (Lxx)", "the low byte of 16-bit samples"]);
}

#[test]
fn impulse_trackers_long_stereo_samples_keep_their_pitch_and_offsets() {
    let packed = [0x81, 0x0B, 60, 1, 15, 0x40, 0, 0x81, 0x21, 72, 0];
    let mut song = Playing::new(&impulse_tracker(131_064, &packed));
    let voice = song.after(0).clone();
    let sample = voice.instrument.sample;
    assert_eq!(
        (sample.rate, sample.detune, sample.loop_end, voice.levels.channel_volume),
        (48000, 0, 65532, 63)
    );
    assert_eq!((voice.cursor.position(), voice.instrument.filter.cutoff), (0x2000 as f64 + 1.5, 100));
    let sides =
        [sample.pointer, sample.stereo.unwrap().pointer].map(|pointer| song.memory.samples(pointer, 1)[0]);
    assert_eq!(sides, [228, 28]);
    assert_eq!((song.after(6).note, song.after(0).levels.channel_volume), (0x6000, 32));
    assert_eq!(song.tracker.background_voices().count(), 1);
}

#[test]
fn damaged_modules_give_an_error_or_a_song() {
    let modules = [
        protracker(&[0, 1], &[(0, 428, 0x10A), (2, 0, 0xE62)]),
        scream_tracker(&[&[0xE0, 0x40, 1, 4, 4, 0x02]]),
        fast_tracker(&[[49, 1, 0xF4, 1, 4]]),
        impulse_tracker(40, &[0x81, 0x0F, 60, 1, 200, 15, 0x40, 0]),
    ];
    let mut state = 1u64;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize
    };
    let mut imported = 0;
    for module in modules.iter().cycle().take(2000) {
        let mut damaged = module.clone();
        for _ in 0..1 + random() % 40 {
            damaged[random() % module.len()] = [random() as u8, 0, 0xFF][random() % 3];
        }
        damaged.truncate(if random() % 8 == 0 { random() % module.len() } else { usize::MAX });
        imported += usize::from(read::read(&damaged).and_then(|(_, score)| import(score)).is_ok());
    }
    assert!(imported > 500, "only {imported} reached the importer");
}
