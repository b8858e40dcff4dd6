//! The effects of MOD and XM. XM has more of them, numbered on in base 36, and recalls more arguments.

use super::{Command, Commands, Memory, Step, Swing, coarse_pan, decimal, recall};
use crate::tracker::module::score::{Entry, FULL_RIGHT, Family, Score};

/// The speeds of `EFx`.
const INVERSION_SPEEDS: [u8; 16] = [0, 5, 6, 7, 8, 10, 11, 13, 16, 19, 22, 26, 32, 43, 64, 128];
/// From here up, `Fxx` is a tempo.
const LOWEST_TEMPO: u8 = 32;
const VOLUME_SLIDE: u8 = 0xA;

/// `x0` goes up and `0y` down; up wins.
fn slide(parameter: u8) -> Step {
    Step::ticks(if parameter > 15 { (parameter >> 4).into() } else { -i32::from(parameter) })
}

impl Memory {
    pub(super) fn decode_protracker(&mut self, entry: Entry, score: &Score) -> Commands {
        use Command::*;
        let Entry { effect, parameter, .. } = entry;
        let is_xm = score.family == Family::Xm;
        let high = parameter >> 4;
        let low = parameter & 15;
        let letter = char::from_digit(effect.into(), 36).unwrap_or(' ').to_ascii_uppercase();
        let is_delayed = letter == 'E' && high == 0xD && low != 0;
        let column = entry.volume.and_then(|volume| self.volume_column(volume, is_delayed));
        let column_slides = matches!(column, Some(Portamento(_)));
        let mut recalled = |effect: u8| match is_xm {
            true => recall(&mut self.arguments[usize::from(effect)], parameter),
            false => parameter,
        };
        let second = matches!(letter, '5' | '6').then(|| VolumeSlide(slide(recalled(VOLUME_SLIDE))));
        let first = match letter {
            '0' if parameter != 0 => Some(Arpeggio(high, low)),
            '1' => Some(PitchSlide(Step::ticks(4 * i32::from(recalled(effect))))),
            '2' => Some(PitchSlide(Step::ticks(-4 * i32::from(recalled(effect))))),
            // A portamento in the volume column hides the effect's own speed, and any offset.
            '3' => Some(self.portamento(if column_slides { 0 } else { 4 * i32::from(parameter) })),
            '4' => Some(Vibrato(Swing::of(parameter))),
            '5' => Some(self.portamento(0)),
            '6' => Some(Vibrato(Swing::SAME)),
            '7' => Some(Tremolo(Swing::of(parameter))),
            '8' => Some(Pan(parameter.into())),
            '9' if !column_slides => {
                Some(Offset(u32::from(recall(&mut self.arguments[usize::from(effect)], parameter)) << 8))
            }
            'A' => Some(VolumeSlide(slide(recalled(effect)))),
            'B' => Some(Jump(parameter)),
            'C' => Some(Volume(parameter.min(64))),
            'D' => Some(Break(decimal(parameter))),
            'E' => self.extended(high, low, is_xm),
            'F' if parameter == 0 => None,
            'F' if parameter < LOWEST_TEMPO || score.quirks.vertical_blank => Some(Speed(parameter)),
            'F' => Some(Tempo(parameter)),
            'G' => Some(GlobalVolume(parameter.min(64) * 2)),
            'H' => Some(GlobalSlide(slide(recalled(effect)).times(2))),
            'K' => Some(KeyOff(parameter)),
            'L' => Some(EnvelopePosition(parameter)),
            'P' => Some(PanSlide(slide(recalled(effect)))),
            'R' => {
                let memory = &mut self.arguments[usize::from(effect)];
                let change = if high == 0 { *memory >> 4 } else { high };
                let interval = if low == 0 { *memory & 15 } else { low };
                *memory = change << 4 | interval;
                Some(CountedRetrigger(change, interval))
            }
            'T' => {
                let times = recalled(effect);
                Some(Tremor((times >> 4) + 1, (times & 15) + 1))
            }
            'X' => match high {
                1 => Some(PitchSlide(Step::once(recall(&mut self.fine[1][0], low).into()))),
                2 => Some(PitchSlide(Step::once(-i32::from(recall(&mut self.fine[1][1], low))))),
                // This and the rest are ModPlug's additions.
                6 => Some(TickDelay(low)),
                5 | 9 | 10 => Some(Unknown("ModPlug's extended effects")),
                _ => None,
            },
            'Y' => Some(Panbrello(Swing::of(parameter))),
            'Z' => Some(Macro(parameter)),
            _ => None,
        };
        Commands { column, effects: [first, second] }
    }

    /// `Exy`.
    fn extended(&mut self, kind: u8, digit: u8, is_xm: bool) -> Option<Command> {
        use Command::*;
        let [pitch, _, volume] = &mut self.fine;
        let fine = |memory: &mut u8| Step::once(if is_xm { recall(memory, digit) } else { digit }.into());
        Some(match kind {
            0x1 => PitchSlide(fine(&mut pitch[0]).times(4)),
            0x2 => PitchSlide(fine(&mut pitch[1]).times(-4)),
            0x3 => Glissando(digit != 0),
            0x4 => VibratoShape(digit),
            0x5 => Finetune((digit << 4 ^ if is_xm { 0x80 } else { 0 }) as i8),
            0x6 => Loop(digit),
            0x7 => TremoloShape(digit),
            0x8 => coarse_pan(digit),
            0x9 => Retrigger(digit),
            0xA => VolumeSlide(fine(&mut volume[0])),
            0xB => VolumeSlide(fine(&mut volume[1]).times(-1)),
            0xC => Cut(digit),
            0xD if digit != 0 => Delay(digit),
            0xE => RowDelay(digit),
            0xF if is_xm => ChooseMacro(digit),
            0xF => InvertLoop(INVERSION_SPEEDS[usize::from(digit)]),
            _ => return None,
        })
    }

    fn volume_column(&mut self, byte: u8, is_delayed: bool) -> Option<Command> {
        use Command::*;
        let digit = byte & 15;
        let amount = i32::from(digit);
        Some(match byte >> 4 {
            0x1..=0x5 if byte <= 0x50 => Volume(byte - 0x10),
            0x6 => VolumeSlide(Step::ticks(-amount)),
            0x7 => VolumeSlide(Step::ticks(amount)),
            0x8 => VolumeSlide(Step::once(-amount)),
            0x9 => VolumeSlide(Step::once(amount)),
            0xA => VibratoSpeed(digit),
            0xB => Vibrato(Swing::of(digit)),
            0xC => Pan(amount * 16),
            // FastTracker takes a slide of nothing to the left for one all the way.
            0xD => PanSlide(Step::ticks(if digit == 0 { -FULL_RIGHT } else { -amount })),
            0xE => PanSlide(Step::ticks(amount)),
            0xF => self.portamento(if is_delayed { 0 } else { amount * 64 }),
            _ => return None,
        })
    }
}
