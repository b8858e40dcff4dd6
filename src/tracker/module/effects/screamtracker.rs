//! The effects of S3M, and of IT, which extends them.

use super::Command::{self, *};
use super::Step::{self, Once, Ticks};
use super::{Memory, decimal, digits, plain, recall_digits, special};
use crate::tracker::module::score::{Entry, Family, Score};
use crate::tracker::taud::cell::Effect;

/// The memory slot of the volume column's slides; no effect has this letter.
const COLUMN_SLIDE: char = '@';
const COLUMN_PORTAMENTOS: [u8; 10] = [0, 1, 4, 8, 16, 32, 64, 96, 128, 255];

/// Recalls by the rules of the score's tracker. Scream Tracker has one memory for most of its effects.
fn recall(memory: &mut Memory, score: &Score, letter: char, parameter: u8) -> u8 {
    let slot = match (score.family, letter) {
        (Family::S3m, 'D' | 'E' | 'F' | 'I' | 'J' | 'K' | 'L' | 'Q' | 'R' | 'S') | (_, 'K' | 'L') => 'D',
        (_, 'F') => 'E',
        (_, 'G') if !score.separate_portamento_memory => 'E',
        _ => letter,
    };
    memory.recall(slot as u8 - b'@', parameter)
}

fn slide(parameter: u8, score: &Score) -> Step {
    match digits(parameter).map(i32::from) {
        [up, 0] => Ticks(up),
        [0, down] => Ticks(-down),
        [up, 15] => Once(up),
        [15, down] => Once(-down),
        [_, down] if score.family == Family::S3m => Ticks(-down),
        _ => Ticks(0),
    }
}

fn pitch_slide(parameter: u8) -> Step {
    match digits(parameter).map(i32::from) {
        [15, fine] => Once(4 * fine),
        [14, extra_fine] => Once(extra_fine),
        _ => Ticks(4 * i32::from(parameter)),
    }
}

fn vibrato_scale(score: &Score) -> i32 {
    if score.family == Family::It && !score.old_effects { 4 } else { 8 }
}

pub fn decode(entry: Entry, memory: &mut Memory, score: &Score, commands: &mut Vec<Command>) {
    commands.extend(entry.volume.and_then(|volume| volume_column(volume, memory, score)));
    if !(1..=26).contains(&entry.effect) {
        return commands
            .extend((entry.effect > 26).then_some(Dropped("effects that Impulse Tracker does not have")));
    }
    let letter = char::from(b'@' + entry.effect);
    let given = entry.parameter;
    let impulse = score.family == Family::It;
    let parameter =
        if "DEFGIJKLNOPQRSTW".contains(letter) { recall(memory, score, letter, given) } else { given };
    let [x, y] = digits(parameter);
    let command = match letter {
        'A' if parameter == 0 => return,
        'A' => Speed(parameter),
        'B' => Jump(parameter),
        'C' => Break(if impulse { parameter } else { decimal(parameter) }),
        'D' => VolumeSlide(slide(parameter, score)),
        'E' => PitchSlide(pitch_slide(parameter).times(-1)),
        'F' => PitchSlide(pitch_slide(parameter)),
        'G' => Portamento(4 * i32::from(parameter)),
        'H' => memory.vibrato(parameter, vibrato_scale(score)),
        'I' if impulse && !score.old_effects => plain('I', x.saturating_sub(1), y.saturating_sub(1)),
        'I' => plain('I', x, y),
        'J' => Arpeggio(x, y),
        'K' | 'L' => {
            commands.push(VolumeSlide(slide(parameter, score)));
            let portamento = Portamento(4 * i32::from(recall(memory, score, 'G', 0)));
            if letter == 'K' { memory.vibrato(0, vibrato_scale(score)) } else { portamento }
        }
        'M' => plain('M', parameter, 0),
        'N' => plain('N', parameter, 0),
        'O' => Offset(u32::from(memory.high_offset) << 16 | u32::from(parameter) << 8),
        'P' => PanSlide(slide(parameter, score).times(-4)),
        'Q' => Retrigger { change: x, interval: y },
        'R' => memory.tremolo(if impulse { given } else { parameter }, 2),
        'S' => match x {
            0x1..=0x5 | 0x7 => special(x, y),
            0x6 => TickDelay(y),
            0x8 => Pan(y * 17),
            0x9 if y == 0 => return,
            0x9 => Dropped("sound control (S9x)"),
            0xA if impulse => return memory.high_offset = y,
            0xB => Loop(y),
            0xC if y == 0 && !impulse => return,
            0xC => Cut(y.max(1)),
            0xD => Delay(y),
            0xE => RowDelay(y),
            0x0 if y == 0 => return,
            _ => Dropped("filter, stereo and macro switches (S0x, SAx, SFx)"),
        },
        'T' if parameter >= 0x20 => Tempo(parameter),
        'T' if impulse => Global(Effect::new('T', parameter.into())),
        'T' => return,
        'U' => memory.vibrato(parameter, vibrato_scale(score) / 4),
        'V' if parameter > if impulse { 128 } else { 64 } => return,
        'V' => GlobalVolume(parameter.saturating_mul(if impulse { 2 } else { 4 })),
        'W' => GlobalSlide(slide(parameter, score).times(if impulse { 2 } else { 4 })),
        'X' if impulse => Pan(parameter),
        'X' if parameter <= 0x80 => Pan(parameter.saturating_mul(2)),
        'X' => Dropped("surround sound"),
        'Y' => {
            let [speed, depth] = recall_digits(&mut memory.panbrello, parameter);
            plain('Y', speed.div_ceil(4), depth * 8)
        }
        // Impulse Tracker's own macros: the cutoff, and sixteen resonances.
        'Z' if impulse && parameter < 0x80 => plain('5', parameter * 2, 0),
        'Z' if impulse && x == 8 => plain('6', y * 16, 0),
        _ => Dropped("MIDI macros (Zxx)"),
    };
    commands.push(command);
}

fn volume_column(byte: u8, memory: &mut Memory, score: &Score) -> Option<Command> {
    let mut recall = |letter, parameter| i32::from(recall(memory, score, letter, parameter));
    Some(match byte {
        0..=64 => Volume(byte),
        128..=192 => Pan((byte - 128).saturating_mul(4)),
        _ if score.family == Family::S3m => return None,
        65..=74 => VolumeSlide(Once(recall(COLUMN_SLIDE, byte - 65))),
        75..=84 => VolumeSlide(Once(-recall(COLUMN_SLIDE, byte - 75))),
        85..=94 => VolumeSlide(Ticks(recall(COLUMN_SLIDE, byte - 85))),
        95..=104 => VolumeSlide(Ticks(-recall(COLUMN_SLIDE, byte - 95))),
        105..=114 => PitchSlide(Ticks(-4 * recall('E', (byte - 105) * 4))),
        115..=124 => PitchSlide(Ticks(4 * recall('F', (byte - 115) * 4))),
        193..=202 => Portamento(4 * recall('G', COLUMN_PORTAMENTOS[usize::from(byte - 193)])),
        203..=212 => memory.vibrato(byte - 203, vibrato_scale(score)),
        _ => return None,
    })
}
