//! The effects of S3M and IT, which are numbered from `A` = 1.

use super::{Command, Commands, Memory, Step, Swing, coarse_pan, decimal, recall};
use crate::tracker::module::score::{Entry, FULL_GLOBAL_VOLUME, Family, Score};

/// The speeds of the portamento in IT's volume column.
const COLUMN_PORTAMENTOS: [u8; 10] = [0, 1, 4, 8, 16, 32, 64, 96, 128, 255];
/// The pan that means surround sound in an S3M.
const SURROUND: u8 = 0xA4;

/// `x0` slides up, `0y` down, `xF` goes up once, and `Fy` down once.
fn slide(parameter: u8) -> Step {
    match (i32::from(parameter >> 4), i32::from(parameter & 15)) {
        (up @ 1.., 15) => Step::once(up),
        (15, down @ 1..) => Step::once(-down),
        (0, down) => Step::ticks(-down),
        (up, 0) => Step::ticks(up),
        _ => Step::default(),
    }
}

fn volume_slide(parameter: u8, score: &Score) -> Command {
    let mut step = slide(parameter);
    // Scream Tracker goes down when it is told both ways.
    if step == Step::default() && score.family == Family::S3m {
        step = slide(parameter & 15);
    }
    if step.later.abs() == 15 || (step.later != 0 && score.quirks.fast_slides) {
        step.first = step.later;
    }
    Command::VolumeSlide(step)
}

/// `Fx` is a fine slide, and `Ex` an extra-fine one.
fn pitch_slide(parameter: u8) -> Step {
    match parameter >> 4 {
        0xF => Step::once(4 * i32::from(parameter & 15)),
        0xE => Step::once((parameter & 15).into()),
        _ => Step::ticks(4 * i32::from(parameter)),
    }
}

impl Memory {
    /// The memory that goes with an effect's letter.
    fn of(&mut self, letter: char) -> &mut u8 {
        &mut self.arguments[letter as usize % 32]
    }

    /// In IT, `G` shares the memory of `E` and `F` unless the song says otherwise.
    fn linked_portamento(&mut self, parameter: u8, score: &Score) -> Command {
        let is_linked = score.family == Family::It && !score.quirks.compatible_portamento;
        Command::Portamento(4 * i32::from(recall(self.of(if is_linked { 'E' } else { 'G' }), parameter)))
    }

    pub(super) fn decode_screamtracker(&mut self, entry: Entry, score: &Score) -> Commands {
        use Command::*;
        let is_it = score.family == Family::It;
        let column = entry.volume.and_then(|volume| self.impulse_column(volume, score));
        let letter = if entry.effect < 32 { char::from(b'@' + entry.effect) } else { '@' };
        let shared = recall(&mut self.shared, entry.parameter);
        let parameter = match letter {
            'D'..='F' | 'I'..='L' | 'Q'..='S' if !is_it => shared,
            'D' | 'K' | 'L' => recall(self.of('D'), entry.parameter),
            'E' | 'F' => recall(self.of('E'), entry.parameter),
            'I' | 'J' | 'N'..='P' | 'Q' | 'S' | 'T' | 'W' => recall(self.of(letter), entry.parameter),
            _ => entry.parameter,
        };
        let high = parameter >> 4;
        let low = parameter & 15;
        let second = matches!(letter, 'K' | 'L').then(|| volume_slide(parameter, score));
        let first = match letter {
            'A' if parameter != 0 => Some(Speed(parameter)),
            'B' => Some(Jump(parameter)),
            'C' if is_it => Some(Break(parameter)),
            'C' if decimal(parameter) < 64 => Some(Break(decimal(parameter))),
            'D' => Some(volume_slide(parameter, score)),
            'E' => Some(PitchSlide(pitch_slide(parameter).times(-1))),
            'F' => Some(PitchSlide(pitch_slide(parameter))),
            'G' => Some(self.linked_portamento(parameter, score)),
            'H' => Some(Vibrato(Swing::of(parameter))),
            'I' if is_it && !score.quirks.old_effects => Some(Tremor(high.max(1), low.max(1))),
            'I' => Some(Tremor(high + 1, low + 1)),
            'J' => Some(Arpeggio(high, low)),
            'K' => Some(Vibrato(Swing::SAME)),
            'L' => Some(self.linked_portamento(0, score)),
            'M' if parameter <= 64 => Some(ChannelVolume(parameter)),
            'N' => Some(ChannelVolumeSlide(slide(parameter))),
            'O' => Some(Offset(u32::from_le_bytes([0, parameter, self.high_offset, 0]))),
            'P' => Some(PanSlide(slide(parameter).times(-4))),
            'Q' => Some(CountedRetrigger(high, low)),
            'R' => Some(Tremolo(Swing::of(parameter))),
            'S' => self.special(high, low, is_it),
            'T' if high >= 2 => Some(Tempo(parameter)),
            'T' if is_it => Some(TempoSlide(if high == 0 { -i32::from(low) } else { low.into() })),
            'U' => Some(Vibrato(Swing { speed: high, depth: low })),
            'V' if is_it && parameter <= FULL_GLOBAL_VOLUME => Some(GlobalVolume(parameter)),
            'V' if parameter <= 64 => Some(GlobalVolume(parameter * 2)),
            'W' => Some(GlobalSlide(slide(parameter).times(if is_it { 1 } else { 2 }))),
            'X' if is_it => Some(Pan(parameter.into())),
            'X' if parameter <= 0x80 => Some(Pan(2 * i32::from(parameter))),
            'X' if parameter == SURROUND => Some(Surround),
            'Y' => Some(Panbrello(Swing::of(parameter))),
            // The second is ModPlug's, which glides to the value.
            'Z' | '\\' if !score.quirks.scream_tracker => Some(Macro(parameter)),
            _ => None,
        };
        Commands { column, effects: [first, second] }
    }

    /// `Sxy`.
    fn special(&mut self, kind: u8, digit: u8, is_it: bool) -> Option<Command> {
        use Command::*;
        Some(match kind {
            0x1 => Glissando(digit != 0),
            0x2 if !is_it => Finetune((digit << 4 ^ 0x80) as i8),
            0x3 => VibratoShape(if is_it && digit > 3 { 0 } else { digit & 3 }),
            0x4 => TremoloShape(if is_it && digit > 3 { 0 } else { digit & 3 }),
            0x5 => PanbrelloShape(if digit > 3 { 0 } else { digit }),
            0x6 => TickDelay(digit),
            0x7 if is_it => NoteControl(digit),
            0x8 => coarse_pan(digit),
            0x9 if digit == 1 => Surround,
            0x9 if digit >= 8 => Unknown("ModPlug's extended effects"),
            0xA => {
                self.high_offset = digit;
                return None;
            }
            0xB => Loop(digit),
            // IT takes tick 0 for tick 1, and Scream Tracker ignores it.
            0xC if is_it || digit != 0 => Cut(digit.max(1)),
            0xD if is_it || digit != 0 => Delay(digit.max(1)),
            0xE if is_it || digit != 0 => RowDelay(digit),
            0xF => ChooseMacro(digit),
            _ => return None,
        })
    }

    fn impulse_column(&mut self, byte: u8, score: &Score) -> Option<Command> {
        use Command::*;
        let mut volume = |first: u8| i32::from(recall(&mut self.volume_column, byte - first));
        Some(match byte {
            128..=192 => Pan(4 * i32::from(byte - 128)),
            _ if byte <= 64 || score.family == Family::S3m => Volume(byte.min(64)),
            65..=74 => VolumeSlide(Step::once(volume(65))),
            75..=84 => VolumeSlide(Step::once(-volume(75))),
            85..=94 => VolumeSlide(Step::ticks(volume(85))),
            95..=104 => VolumeSlide(Step::ticks(-volume(95))),
            105..=114 => PitchSlide(Step::ticks(-4 * i32::from(recall(self.of('E'), 4 * (byte - 105))))),
            115..=124 => PitchSlide(Step::ticks(4 * i32::from(recall(self.of('E'), 4 * (byte - 115))))),
            193..=202 => self.linked_portamento(COLUMN_PORTAMENTOS[usize::from(byte - 193)], score),
            203..=212 => Vibrato(Swing::of(byte - 203)),
            _ => return None,
        })
    }
}
