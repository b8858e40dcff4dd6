//! IT: Impulse Tracker.

use super::{Encoding, at, count, it_packing, marked_orders, sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, ensure};
use crate::tracker::module::score::{Curve, Entry, Family, KEYS, Key, MIDDLE_KEY, Preset, Score, Wave};
use crate::tracker::taud::cell::{MIDDLE_C, Note, OCTAVE};
use crate::tracker::taud::instrument::envelope::NODES;
use crate::tracker::taud::instrument::{Action, AutoVibrato, Duplicate, FilterSetting, Instrument};

const CHANNELS: usize = 64;
const STEREO: u16 = 1;
const USES_INSTRUMENTS: u16 = 4;
const LINEAR_SLIDES: u16 = 8;
const OLD_EFFECTS: u16 = 16;
const COMPATIBLE_PORTAMENTO: u16 = 32;
const HAS_MESSAGE: u16 = 1;
const HAS_MACROS: u16 = 8;
const SURROUND: u8 = 100;
/// Files that older trackers can read have a different instrument record.
const VERSION_2: u16 = 0x200;

pub fn read(data: &[u8]) -> Result<Score> {
    let mut bytes = Bytes::new(data);
    let mut score = Score::new(Family::It, text(&bytes.take(32)?[4..30]), CHANNELS);
    let orders = count(bytes.u16()?, "orders")?;
    let instruments = count(bytes.u16()?, "instruments")?;
    let samples = count(bytes.u16()?, "samples")?;
    let patterns = count(bytes.u16()?, "patterns")?;
    let _ = bytes.u16()?;
    let version = bytes.u16()?;
    let flags = bytes.u16()?;
    let special = bytes.u16()?;
    let [global_volume, mixing_volume, speed, tempo, separation, _] = bytes.array()?;
    let message_length = bytes.u16()?;
    let message_offset = bytes.u32()?;
    let _ = bytes.u32()?;
    let pans = bytes.take(CHANNELS)?;
    let volumes = bytes.take(CHANNELS)?;
    score.orders = marked_orders(bytes.take(orders)?);
    let mut offsets = |count| (0..count).map(|_| Ok(bytes.u32()? as usize)).collect::<Result<Vec<_>>>();
    let instruments = offsets(instruments)?;
    let samples = offsets(samples)?;
    let patterns = offsets(patterns)?;

    score.speed = speed;
    score.tempo = tempo;
    score.global_volume = global_volume.saturating_mul(2);
    score.mixing_volume = mixing_volume.saturating_mul(2);
    score.linear_slides = flags & LINEAR_SLIDES != 0;
    score.old_effects = flags & OLD_EFFECTS != 0;
    score.separate_portamento_memory = flags & COMPATIBLE_PORTAMENTO != 0;
    score.dropped.add_if(special & HAS_MACROS != 0, "custom MIDI macros");
    score.dropped.add_if(flags & STEREO == 0 || separation < 128, "reduced stereo separation");
    if special & HAS_MESSAGE != 0 {
        let message = data.get(message_offset as usize..).unwrap_or_default();
        score.message = text(&message[..message.len().min(message_length.into())]);
    }
    for ((channel, &pan), &volume) in score.channels.iter_mut().zip(pans).zip(volumes) {
        score.dropped.add_if(pan == SURROUND, "surround sound");
        channel.muted = pan & 0x80 != 0;
        channel.volume = volume;
        channel.pan = if pan & 0x7F <= 64 { (pan & 0x7F).saturating_mul(4) } else { 0x80 };
    }
    for (number, offset) in (1..).zip(instruments).filter(|_| flags & USES_INSTRUMENTS != 0) {
        let read =
            |bytes| if version < VERSION_2 { read_old_preset(bytes) } else { read_preset(bytes, &mut score) };
        let preset =
            at(data, offset).and_then(read).map_err(|error| error.at(format!("instrument {number}")))?;
        score.presets.push(preset);
    }
    for (number, offset) in (1..).zip(samples) {
        let wave =
            read_wave(data, offset, &mut score).map_err(|error| error.at(format!("sample {number}")))?;
        score.waves.push(wave);
    }
    for (number, offset) in patterns.into_iter().enumerate() {
        read_pattern(data, offset, &mut score).map_err(|error| error.at(format!("pattern {number}")))?;
    }
    Ok(score)
}

fn new_note_action(number: u8) -> Action {
    [Action::Cut, Action::Continue, Action::KeyOff, Action::Fade][usize::from(number & 3)]
}

fn read_keyboard(bytes: &mut Bytes<'_>) -> Result<[(u8, usize); KEYS]> {
    let pairs = bytes.take(KEYS * 2)?;
    Ok(std::array::from_fn(|key| {
        (pairs[key * 2].min(KEYS as u8 - 1), usize::from(pairs[key * 2 + 1]).wrapping_sub(1))
    }))
}

fn read_preset(mut bytes: Bytes<'_>, score: &mut Score) -> Result<Preset> {
    ensure!(bytes.take(17)?.starts_with(b"IMPI"), "its signature is missing");
    let [action, duplicate, duplicate_action] = bytes.array()?;
    let fadeout = bytes.u16()?;
    let [separation, centre, global_volume, pan, volume_swing, pan_swing] = bytes.array()?;
    let name = text(&bytes.take(30)?[4..]);
    let [cutoff, resonance, midi_channel, _, _, _] = bytes.array()?;
    score.dropped.add_if(midi_channel != 0, "MIDI output");
    let keyboard = read_keyboard(&mut bytes)?;
    let signed: fn(u8) -> u8 = |value| (128 + i32::from(value as i8) * 4).clamp(0, 255) as u8;
    let (volume, _) = read_curve(&mut bytes, |value| value.min(63))?;
    let (pan_curve, _) = read_curve(&mut bytes, signed)?;
    let (third, is_filter) = read_curve(&mut bytes, signed)?;

    let used = |value: u8| (value & 0x80 != 0).then_some(u16::from(value & 0x7F) * 2);
    let cutoff = used(cutoff).unwrap_or(254);
    let resonance = used(resonance).unwrap_or(0);
    let base = Instrument {
        new_note_action: new_note_action(action),
        duplicate: [Duplicate::Never, Duplicate::Note, Duplicate::Sample, Duplicate::Instrument]
            [usize::from(duplicate & 3)],
        duplicate_action: [Action::Cut, Action::KeyOff, Action::Fade, Action::Cut]
            [usize::from(duplicate_action & 3)],
        fadeout,
        global_volume: global_volume.saturating_mul(2),
        volume_swing: (u16::from(volume_swing.min(100)) * 255 / 100) as u8,
        pan_swing: pan_swing.saturating_mul(4),
        // Each semitone moves the pan by an eighth of the separation, in 64ths.
        pitch_pan_separation: (i32::from(separation as i8) * 3 / 2).clamp(-127, 127) as i8,
        pitch_pan_centre: (MIDDLE_C + (i32::from(centre.min(119)) - i32::from(MIDDLE_KEY)) * OCTAVE / 12)
            as u16,
        filter: FilterSetting {
            soundfont: false,
            cutoff: if (cutoff, resonance) == (254, 0) { 255 } else { cutoff },
            resonance,
        },
        ..Instrument::default()
    };
    let curves = if is_filter { [volume, pan_curve, None, third] } else { [volume, pan_curve, third, None] };
    Ok(Preset { name, keyboard, curves, pan: (pan <= 64).then(|| pan.saturating_mul(4)), base })
}

fn curve(
    flags: u8,
    [first, last, sustain_first, sustain_last]: [u8; 4],
    points: Vec<(u16, u8)>,
) -> Option<Curve> {
    let repeat = (flags & 2 != 0).then_some((first, last));
    let sustain = (flags & 4 != 0).then_some((sustain_first, sustain_last));
    (flags & 1 != 0 && !points.is_empty()).then_some(Curve { points, repeat, sustain, carry: flags & 8 != 0 })
}

/// An envelope, and whether it works the filter.
fn read_curve(bytes: &mut Bytes<'_>, scale: fn(u8) -> u8) -> Result<(Option<Curve>, bool)> {
    let [flags, count] = bytes.array()?;
    let marks = bytes.array()?;
    let point = |node: &[u8]| (u16::from_le_bytes([node[1], node[2]]), scale(node[0]));
    let points = bytes.take(NODES * 3 + 1)?.chunks_exact(3).take(count.into()).map(point).collect();
    Ok((curve(flags, marks, points), flags & 0x80 != 0))
}

fn read_old_preset(mut bytes: Bytes<'_>) -> Result<Preset> {
    ensure!(bytes.take(17)?.starts_with(b"IMPI"), "its signature is missing");
    let flags = bytes.u8()?;
    let marks = bytes.array()?;
    let _ = bytes.u16()?;
    let fadeout = bytes.u16()?;
    let [action, duplicate] = bytes.array()?;
    let name = text(&bytes.take(36)?[4..30]);
    let keyboard = read_keyboard(&mut bytes)?;
    let nodes = bytes.take(200 + NODES * 2)?[200..].chunks(2).take_while(|node| node[0] != 0xFF);
    let volume = curve(flags, marks, nodes.map(|node| (node[0].into(), node[1].min(63))).collect());
    let base = Instrument {
        new_note_action: new_note_action(action),
        duplicate: if duplicate == 0 { Duplicate::Never } else { Duplicate::Note },
        fadeout: fadeout.saturating_mul(2),
        ..Instrument::default()
    };
    Ok(Preset { name, keyboard, curves: [volume, None, None, None], pan: None, base })
}

fn read_wave(data: &[u8], offset: usize, score: &mut Score) -> Result<Wave> {
    let mut bytes = at(data, offset)?;
    ensure!(bytes.take(17)?.starts_with(b"IMPS"), "its signature is missing");
    let [gain, flags, volume] = bytes.array()?;
    let name = text(bytes.take(26)?);
    let [conversion, pan] = bytes.array()?;
    let length = bytes.u32()? as usize;
    let loop_start = bytes.u32()?;
    let loop_end = bytes.u32()?;
    let rate = bytes.u32()?;
    let sustain_start = bytes.u32()?;
    let sustain_end = bytes.u32()?;
    let start = bytes.u32()? as usize;
    let [speed, depth, ramp, waveform] = bytes.array()?;
    let has = |bit: u8| flags >> bit & 1 != 0;
    // The depth counts 64ths of a semitone, of which each is 43 of Taud's. Without a ramp it never grows.
    let depth = if ramp == 0 { 0 } else { depth };
    score.dropped.add_if(depth > 6 && speed > 0, "the depth of auto-vibrato beyond a tenth of a semitone");
    let sweep = (u16::from(depth.min(6)) * 256 / u16::from(ramp.max(1))).min(255) as u8;
    let vibrato = AutoVibrato {
        speed: speed.div_ceil(2),
        sweep,
        depth: depth.saturating_mul(43),
        rate: 0,
        waveform: waveform & 3,
    };

    let encoding =
        Encoding { wide: has(1), stereo: has(2), unsigned: conversion & 1 == 0, delta: conversion & 4 != 0 };
    let stored = data.get(start..).unwrap_or_default();
    let sides = match (has(0), has(3)) {
        (false, _) => Vec::new(),
        (true, false) => encoding.read(stored, length, score)?,
        (true, true) => it_packing::read(stored, length, encoding, score)?,
    };
    Ok(Wave {
        name,
        sides,
        rate: rate.into(),
        volume,
        gain: f64::from(gain.min(64)) / 64.0,
        pan: (pan & 0x80 != 0).then(|| (pan & 0x7F).saturating_mul(4)),
        repeat: sample_loop(has(4), loop_start, loop_end, has(6)),
        sustain: sample_loop(has(5), sustain_start, sustain_end, has(7)),
        vibrato,
    })
}

fn read_pattern(data: &[u8], offset: usize, score: &mut Score) -> Result<()> {
    if offset == 0 {
        return score.add_pattern(64).map(drop);
    }
    let mut bytes = at(data, offset)?;
    let length = bytes.u16()?;
    let rows = bytes.u16()?.into();
    let _ = bytes.u32()?;
    let mut bytes = Bytes::new(bytes.take(length.into())?);
    let mut set = score.add_pattern(rows)?;
    let mut masks = [0; CHANNELS];
    let mut lasts = [Entry::default(); CHANNELS];
    let mut row = 0;
    while row < rows && !bytes.at_end() {
        let marker = bytes.u8()?;
        if marker == 0 {
            row += 1;
            continue;
        }
        let channel = usize::from(marker - 1) % CHANNELS;
        if marker & 0x80 != 0 {
            masks[channel] = bytes.u8()?;
        }
        // The low four bits of the mask say which fields follow, and the high four which repeat.
        let mask = masks[channel];
        let last = &mut lasts[channel];
        if mask & 1 != 0 {
            last.key = match bytes.u8()? {
                key @ 0..120 => Key::Down(key, 0),
                255 => Key::End(Note::KeyOff),
                254 => Key::End(Note::Cut),
                _ => Key::End(Note::Fade),
            };
        }
        if mask & 2 != 0 {
            last.instrument = bytes.u8()?;
        }
        if mask & 4 != 0 {
            last.volume = Some(bytes.u8()?);
        }
        if mask & 8 != 0 {
            [last.effect, last.parameter] = bytes.array()?;
        }
        let from = |field: u8| if mask & (0x11 << field) != 0 { *last } else { Entry::default() };
        set(
            row,
            channel,
            Entry { key: from(0).key, instrument: from(1).instrument, volume: from(2).volume, ..from(3) },
        );
    }
    Ok(())
}
