//! IT: Impulse Tracker.

use std::ops::RangeInclusive;

use super::{Encoding, count, it_packing, marked_orders, read_adpcm, sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields, ensure};
use crate::tracker::module::score::{
    AutoVibrato, CENTRE, Curve, Entry, FULL_GLOBAL_VOLUME, Family, KEYS, Key, PC_RATE, Preset, Score, Wave,
    Waveform,
};
use crate::tracker::taud::instrument::envelope::NODES;
use crate::tracker::taud::instrument::{Action, Duplicate};

const CHANNELS: usize = 64;
const STEREO: u16 = 1;
const USES_INSTRUMENTS: u16 = 4;
const LINEAR_SLIDES: u16 = 8;
const OLD_EFFECTS: u16 = 16;
const COMPATIBLE_PORTAMENTO: u16 = 32;
const HAS_MESSAGE: u16 = 1;
const HAS_HISTORY: u16 = 2;
const HAS_MACROS: u16 = 8;
const SURROUND: u8 = 100;
/// In place of a sample's conversion flags.
const ADPCM: u8 = 0xFF;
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
    score.global_volume = global_volume.min(FULL_GLOBAL_VOLUME);
    score.level = f32::from(mixing_volume.min(128)) / 128.0;
    score.separation = if flags & STEREO == 0 { 0.0 } else { f32::from(separation.min(128)) / 128.0 };
    score.quirks.linear_slides = flags & LINEAR_SLIDES != 0;
    score.quirks.old_effects = flags & OLD_EFFECTS != 0;
    score.quirks.compatible_portamento = flags & COMPATIBLE_PORTAMENTO != 0;
    if special & HAS_MACROS != 0 {
        score.macros = read_macros(bytes, special & HAS_HISTORY != 0).ok();
    }
    if special & HAS_MESSAGE != 0 {
        let message = data.get(message_offset as usize..).unwrap_or_default();
        score.message = text(&message[..message.len().min(message_length.into())]);
    }
    for ((channel, &pan), &volume) in score.channels.iter_mut().zip(pans).zip(volumes) {
        score.dropped.add_if(pan == SURROUND, "surround sound");
        channel.muted = pan & 0x80 != 0;
        channel.volume = volume.min(64);
        channel.pan = if pan & 0x7F <= 64 { i32::from(pan & 0x7F) * 4 } else { CENTRE };
    }
    for (number, offset) in (1..).zip(instruments).filter(|_| flags & USES_INSTRUMENTS != 0) {
        let read =
            |bytes| if version < VERSION_2 { read_old_preset(bytes) } else { read_preset(bytes, &mut score) };
        let preset = Bytes::starting_at(data, offset)
            .and_then(read)
            .map_err(|error| error.at(format!("instrument {number}")))?;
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

fn read_macros(mut bytes: Bytes<'_>, after_history: bool) -> Result<Vec<String>> {
    const HISTORY_ENTRY_BYTES: usize = 8;
    const MACRO_BYTES: usize = 32;
    /// Those for starting notes and the like, which only a MIDI device hears.
    const GLOBAL_MACROS: usize = 9;
    let entries = if after_history { bytes.u16()? } else { 0 };
    bytes.skip(usize::from(entries) * HISTORY_ENTRY_BYTES + GLOBAL_MACROS * MACRO_BYTES)?;
    Ok(bytes.take((16 + 128) * MACRO_BYTES)?.chunks(MACRO_BYTES).map(text).collect())
}

fn new_note_action(number: u8) -> Action {
    [Action::Cut, Action::Continue, Action::KeyOff, Action::Fade][usize::from(number & 3)]
}

fn read_keyboard(bytes: &mut Bytes<'_>) -> Result<[(u8, Option<usize>); KEYS]> {
    let pairs = bytes.take(KEYS * 2)?;
    Ok(std::array::from_fn(|key| {
        (pairs[key * 2].min(KEYS as u8 - 1), usize::from(pairs[key * 2 + 1]).checked_sub(1))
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
    let (volume, _) = read_curve(&mut bytes, 0..=64)?;
    let (pan_curve, _) = read_curve(&mut bytes, -32..=32)?;
    let (third, curve_filters) = read_curve(&mut bytes, -32..=32)?;
    let used = |value: u8| (value & 0x80 != 0).then_some(value & 0x7F);
    Ok(Preset {
        name,
        keyboard,
        curves: [volume, pan_curve, third],
        curve_filters,
        gain: f32::from(global_volume.min(128)) / 128.0,
        fadeout: f32::from(fadeout) / 1024.0,
        pan: (pan <= 64).then(|| i32::from(pan) * 4),
        pan_separation: separation as i8,
        pan_centre: centre,
        volume_swing: volume_swing.min(100),
        pan_swing: pan_swing.min(64),
        cutoff: used(cutoff),
        resonance: used(resonance),
        new_note_action: new_note_action(action),
        duplicate: [Duplicate::Never, Duplicate::Note, Duplicate::Sample, Duplicate::Instrument]
            [usize::from(duplicate & 3)],
        duplicate_action: [Action::Cut, Action::KeyOff, Action::Fade, Action::Cut]
            [usize::from(duplicate_action & 3)],
    })
}

fn curve(
    flags: u8,
    [first, last, sustain_first, sustain_last]: [u8; 4],
    points: Vec<(u16, i8)>,
) -> Option<Curve> {
    let repeat = (flags & 2 != 0).then_some((first, last));
    let sustain = (flags & 4 != 0).then_some((sustain_first, sustain_last));
    Curve { points, repeat, sustain, carry: flags & 8 != 0, enabled: flags & 1 != 0 }.mended()
}

/// An envelope, and whether it works the filter.
fn read_curve(bytes: &mut Bytes<'_>, values: RangeInclusive<i8>) -> Result<(Option<Curve>, bool)> {
    let [flags, count] = bytes.array()?;
    let marks = bytes.array()?;
    let point = |node: &[u8]| {
        (u16::from_le_bytes([node[1], node[2]]), (node[0] as i8).clamp(*values.start(), *values.end()))
    };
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
    let volume = curve(flags, marks, nodes.map(|node| (node[0].into(), node[1].min(64) as i8)).collect());
    Ok(Preset {
        name,
        keyboard,
        curves: [volume, None, None],
        new_note_action: new_note_action(action),
        duplicate: if duplicate == 0 { Duplicate::Never } else { Duplicate::Note },
        fadeout: f32::from(fadeout) / 512.0,
        ..Preset::default()
    })
}

fn read_wave(data: &[u8], offset: usize, score: &mut Score) -> Result<Wave> {
    let mut bytes = Bytes::starting_at(data, offset)?;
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
    let [speed, depth, sweep, waveform] = bytes.array()?;
    let has = |bit: u8| flags >> bit & 1 != 0;
    let vibrato = AutoVibrato { speed, depth: depth & 0x7F, sweep, waveform: Waveform::numbered(waveform) };

    let encoding =
        Encoding { wide: has(1), stereo: has(2), unsigned: conversion & 1 == 0, delta: conversion & 4 != 0 };
    let stored = data.get(start..).unwrap_or_default();
    let sides = match (has(0), has(3)) {
        (false, _) => Vec::new(),
        (true, false) if conversion == ADPCM && !encoding.wide => read_adpcm(stored, length, score)?.0,
        (true, false) => encoding.read(stored, length, score)?,
        (true, true) => it_packing::read(stored, length, encoding, score)?,
    };
    Ok(Wave {
        name,
        sides,
        rate: if rate == 0 { PC_RATE } else { rate.max(256).into() },
        volume,
        gain: f32::from(gain.min(64)) / 64.0,
        pan: (pan & 0x80 != 0).then(|| i32::from(pan & 0x7F).min(64) * 4),
        repeat: sample_loop(has(4), loop_start, loop_end, has(6)),
        sustain: sample_loop(has(5), sustain_start, sustain_end, has(7)),
        vibrato,
        ..Wave::default()
    })
}

fn read_pattern(data: &[u8], offset: usize, score: &mut Score) -> Result<()> {
    if offset == 0 {
        return score.add_pattern(64).map(drop);
    }
    let mut bytes = Bytes::starting_at(data, offset)?;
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
                key @ 0..120 => Key::Down(key),
                255 => Key::Off,
                254 => Key::Cut,
                _ => Key::Fade,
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
