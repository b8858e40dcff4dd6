//! The notes: four bars of introduction, two verses of eight, and a last chord.

use crate::sounds::Slot;

pub const TITLE: &str = "Lantern Walk";
pub const BPM: u8 = 104;
pub const CHANNELS: usize = 9;
pub const ROWS: usize = 64;
const BAR: usize = 16;
const INTRODUCTION: usize = 4;
const VERSE: usize = 8;
const LAST_BAR: usize = INTRODUCTION + 2 * VERSE;
/// The last chord has a cue to itself, and then comes a short silent one.
const LENGTH: usize = LAST_BAR * BAR + 2 * ROWS;

/// The bass note and three more for each bar of a verse.
const CHORDS: [&str; VERSE] = [
    "D2 F#3 A3 C#4",
    "C#2 E3 A3 C#4",
    "B1 F#3 A3 D4",
    "G1 F#3 B3 D4",
    "E2 G3 B3 D4",
    "F#2 F#3 A3 D4",
    "G2 G3 B3 D4",
    "A1 E3 A3 C#4",
];
const LAST_CHORD: &str = "D2 F#3 A3 D4";
/// In quavers: `-` holds a note and `.` ends it.
const MELODY: &str = "
    F#5 - - A5 - F#5 E5 D5    E5 - - - C#5 - A4 .     D5 - - F#5 - D5 C#5 B4    B4 - - - - - . A4
    B4 - D5 - G5 - F#5 E5     F#5 - - A5 - - D5 .     B4 - D5 - F#5 - E5 D5     E5 - - - - - . .
    A5 - - B5 - A5 F#5 A5     E5 - - - A5 - E5 .      F#5 - - A5 - F#5 E5 D5    D5 - B4 - - - . B4
    G5 - F#5 - E5 - B5 -      A5 - - F#5 - - D5 E5    F#5 - G5 - B4 - D5 -      E5 - - - C#5 - E5 -
    D5 - - - - - - - .";
const ECHO_ROWS: usize = 3;

/// A channel's cells: note, instrument, volume, pan, effect and argument.
pub type Part = Vec<[u8; 8]>;
const EMPTY: [u8; 8] = [0, 0, 0, 0xC0, 0xC0, 0, 0, 0];
const KEY_OFF: [u8; 8] = [1, 0, 0, 0xC0, 0xC0, 0, 0, 0];
/// `C $0000`: on to the next cue.
const BREAK: [u8; 8] = [0, 0, 0, 0xC0, 0xC0, 12, 0, 0];

/// Semitones above C0.
fn key(name: &str) -> usize {
    let (letter, octave) = name.split_at(name.len() - 1);
    let letters = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    letters.iter().position(|known| *known == letter).expect("a note")
        + 12 * octave.parse::<usize>().expect("an octave")
}

fn note(key: usize, slot: Slot, volume: u8, pan: u8) -> [u8; 8] {
    let [low, high] = ((0x1000 + (key * 4096 + 6) / 12) as u16).to_le_bytes();
    [low, high, slot as u8, volume, pan, 0, 0, 0]
}

pub fn parts() -> [Part; CHANNELS] {
    let mut parts: [Part; CHANNELS] = std::array::from_fn(|_| vec![EMPTY; LENGTH]);
    let [flute, echo, chime, low, middle, high, bass, drums, hat] = &mut parts;
    for (row, name) in
        (INTRODUCTION * BAR..).step_by(2).zip(MELODY.split_whitespace()).filter(|&(_, name)| name != "-")
    {
        let cell =
            |volume, pan| if name == "." { KEY_OFF } else { note(key(name), Slot::Flute, volume, pan) };
        flute[row] = cell(42, 28);
        echo[row + ECHO_ROWS] = cell(11, 54);
    }
    for bar in 0..=LAST_BAR {
        let chord = if bar == LAST_BAR { LAST_CHORD } else { CHORDS[(bar + VERSE - INTRODUCTION) % VERSE] };
        let keys = chord.split(' ').map(key).collect::<Vec<_>>();
        let start = bar * BAR;
        for ((part, &key), pan) in [&mut *low, middle, high].into_iter().zip(&keys[1..]).zip([10, 32, 53]) {
            part[start] = note(key, Slot::Pad, 15, pan);
            part[start + BAR] = KEY_OFF;
        }
        for (step, (tone, lift)) in
            [(1, 12), (2, 12), (3, 12), (1, 24), (2, 24), (3, 12), (1, 24), (2, 12)].into_iter().enumerate()
        {
            let (tone, lift) =
                if bar == LAST_BAR { (1 + step % 3, 12 + 12 * (step / 3)) } else { (tone, lift) };
            chime[start + 2 * step] =
                note(keys[tone] + lift, Slot::Chime, [24, 15][step % 2], [14, 46][step % 2]);
        }
        let walks = (INTRODUCTION..LAST_BAR).contains(&bar);
        let steps: &[_] =
            if walks { &[(0, 0, 50), (6, 0, 36), (8, 12, 30), (14, 0, 34)] } else { &[(0, 0, 44)] };
        steps.iter().for_each(|&(row, lift, volume)| {
            bass[start + row] = note(keys[0] + lift, Slot::Bass, volume, 32)
        });
        if walks {
            beat(&mut drums[start..], &mut hat[start..], bar >= INTRODUCTION + VERSE);
        }
    }
    drums[(LAST_BAR + 1) * BAR + 7] = BREAK;
    parts
}

/// One bar of drums; the second verse's is `full`.
fn beat(drums: &mut [[u8; 8]], hat: &mut [[u8; 8]], full: bool) {
    let hit = |slot, volume, pan| note(key("C4"), slot, volume, pan);
    for row in (0..BAR).step_by(2).filter(|row| full || row % 4 == 2) {
        hat[row] = hit(Slot::Hat, if row % 4 == 2 { 16 } else { 8 }, 44);
    }
    [drums[0], drums[8]] = [hit(Slot::Kick, 44, 32); 2];
    if full {
        [drums[4], drums[12]] = [hit(Slot::Snare, 30, 28); 2];
        drums[10] = hit(Slot::Kick, 28, 32);
    }
}
