//! The effects of MOD, and of XM, which extends them.

use super::Command::{self, *};
use super::Step::{self, Once, Ticks};
use super::{Memory, decimal, digits, plain, recall_digits, special};
use crate::tracker::module::score::{Entry, Family, Score};

const PORTAMENTO: u8 = 3;
const OFFSET: u8 = 9;
const VOLUME_SLIDE: u8 = 0xA;
/// Memory slots of the `E` commands start here, and those of `X` follow them.
const EXTENDED: u8 = 40;
const EXTRA_FINE: u8 = 56;
const FUNK_SPEEDS: [u8; 16] = [0, 5, 6, 7, 8, 10, 11, 13, 16, 19, 22, 26, 32, 43, 64, 128];

/// Up by the first digit, or else down by the second.
fn slide(parameter: u8) -> Step {
    let [up, down] = digits(parameter).map(i32::from);
    Ticks(if up != 0 { up } else { -down })
}

pub fn decode(entry: Entry, memory: &mut Memory, score: &Score, commands: &mut Vec<Command>) {
    commands.extend(entry.volume.and_then(|volume| volume_column(volume, memory)));
    let Entry { effect, parameter, .. } = entry;
    let remembers = score.family == Family::Xm;
    let mut recall =
        |slot: u8, parameter: u8| if remembers { memory.recall(slot, parameter) } else { parameter };
    let [x, y] = digits(parameter);
    let command = match char::from_digit(effect.into(), 36).unwrap_or('z') {
        '0' if parameter == 0 => return,
        '0' => Arpeggio(x, y),
        '1' => PitchSlide(Ticks(4 * i32::from(recall(effect, parameter)))),
        '2' => PitchSlide(Ticks(-4 * i32::from(recall(effect, parameter)))),
        '3' => Portamento(4 * i32::from(memory.recall(PORTAMENTO, parameter))),
        '4' => memory.vibrato(parameter, 8),
        letter @ ('5' | '6') => {
            commands.push(VolumeSlide(slide(recall(VOLUME_SLIDE, parameter))));
            if letter == '5' {
                Portamento(4 * i32::from(memory.recall(PORTAMENTO, 0)))
            } else {
                memory.vibrato(0, 8)
            }
        }
        '7' => memory.tremolo(parameter, 4),
        '8' => Pan(parameter),
        '9' => Offset(u32::from(memory.recall(OFFSET, parameter)) << 8),
        'a' => VolumeSlide(slide(recall(VOLUME_SLIDE, parameter))),
        'b' => Jump(parameter),
        'c' => Volume(parameter),
        'd' => Break(decimal(parameter)),
        'e' => match x {
            0x0 if y & 1 != 0 || remembers => return,
            0x0 => Dropped("the Amiga's filter switch (E00)"),
            0x1 => PitchSlide(Once(4 * i32::from(recall(EXTENDED + x, y)))),
            0x2 => PitchSlide(Once(-4 * i32::from(recall(EXTENDED + x, y)))),
            0x3 => special(0x1, y),
            0x4 => special(0x3, y),
            // ProTracker's finetune is signed; FastTracker's and Taud's are centred on 8.
            0x5 => special(0x2, if remembers { y } else { y ^ 8 }),
            0x6 => Loop(y),
            0x7 => special(0x4, y),
            0x8 => Pan(y * 17),
            0x9 => Retrigger { change: 0, interval: y },
            0xA => VolumeSlide(Once(recall(EXTENDED + x, y).into())),
            0xB => VolumeSlide(Once(-i32::from(recall(EXTENDED + x, y)))),
            0xC if y == 0 => Volume(0),
            0xC => Cut(y),
            0xD => Delay(y),
            0xE => RowDelay(y),
            _ if remembers => Dropped("macros (EFx)"),
            _ => plain('S', 0xF0, FUNK_SPEEDS[usize::from(y)]),
        },
        'f' if parameter == 0 => Dropped("stopping the song with F00"),
        'f' if parameter < 0x20 => Speed(parameter),
        'f' => Tempo(parameter),
        'g' => GlobalVolume(parameter.saturating_mul(4)),
        'h' => GlobalSlide(slide(recall(effect, parameter)).times(4)),
        'k' => KeyOff(parameter),
        'l' => Dropped("setting the envelope's position (Lxx)"),
        'p' => PanSlide(slide(recall(effect, parameter))),
        'r' => {
            let mut last = digits(memory.recall(effect, 0));
            let [change, interval] = recall_digits(&mut last, parameter);
            memory.recall(effect, change << 4 | interval);
            Retrigger { change, interval }
        }
        't' => {
            let [on, off] = digits(recall(effect, parameter));
            plain('I', on, off)
        }
        'x' if x == 1 => PitchSlide(Once(recall(EXTRA_FINE + x, y).into())),
        'x' if x == 2 => PitchSlide(Once(-i32::from(recall(EXTRA_FINE + x, y)))),
        _ => Dropped("effects that FastTracker 2 does not have"),
    };
    commands.push(command);
}

fn volume_column(byte: u8, memory: &mut Memory) -> Option<Command> {
    let [kind, digit] = digits(byte);
    let amount = i32::from(digit);
    Some(match kind {
        0x1..=0x5 => Volume(byte - 0x10),
        0x6 => VolumeSlide(Ticks(-amount)),
        0x7 => VolumeSlide(Ticks(amount)),
        0x8 => VolumeSlide(Once(-amount)),
        0x9 => VolumeSlide(Once(amount)),
        0xA => {
            memory.vibrato(digit << 4, 8);
            return None;
        }
        0xB => memory.vibrato(digit, 8),
        0xC => Pan(digit * 17),
        0xD => PanSlide(Ticks(-amount)),
        0xE => PanSlide(Ticks(amount)),
        0xF => Portamento(4 * i32::from(memory.recall(PORTAMENTO, digit << 4))),
        _ => return None,
    })
}
