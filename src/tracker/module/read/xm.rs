//! XM: FastTracker 2.

use super::{Encoding, count, read_adpcm, sample_loop, text};
use crate::media::support::{Bytes, ReadFields};
use crate::media::{Error, Result};
use crate::tracker::module::score::{
    AutoVibrato, Curve, Entry, Family, Key, PC_RATE, Preset, Score, Wave, Waveform,
};

const VERSION: u16 = 0x0104;
const KEY_OFF: u8 = 97;
/// The key of the format's first note.
const FIRST_KEY: u8 = 12;
const INSTRUMENT_HEADER_BYTES: usize = 237;
const SAMPLE_HEADER_BYTES: usize = 40;
const ADPCM: u8 = 0xAD;

/// A header that starts with its own length, padded with zeros to `least` bytes after that field.
fn sized_header(bytes: &mut Bytes<'_>, least: usize) -> Result<Vec<u8>> {
    let length = (bytes.u32()? as usize).saturating_sub(4);
    Ok(bytes.take(length)?.iter().copied().chain(std::iter::repeat(0)).take(least).collect())
}

pub fn read(data: &[u8]) -> Result<Score> {
    let mut bytes = Bytes::new(data);
    let names = bytes.take(58)?;
    let title = text(&names[17..37]);
    let program = &names[38..];
    let version = bytes.u16()?;
    if version < VERSION {
        return Err(Error::Unsupported(format!(
            "XM version {}.{:02} is too old",
            version >> 8,
            version & 255
        )));
    }
    let header = sized_header(&mut bytes, 16 + 256)?;
    let word = |index: usize| u16::from_le_bytes([header[index * 2], header[index * 2 + 1]]);
    let [orders, restart, channels, patterns, instruments, flags, speed, tempo] = std::array::from_fn(word);
    let mut score = Score::new(Family::Xm, title, channels.into());
    score.orders = header[16..].iter().take(orders.max(1).into()).map(|&order| u16::from(order)).collect();
    score.restart = if restart < orders { restart.into() } else { 0 };
    score.speed = speed.min(255) as u8;
    score.tempo = tempo.min(255) as u8;
    score.quirks.linear_slides = flags & 1 != 0;
    score.quirks.root_pan_law =
        [b"FastTracker v2.00".as_slice(), b"MilkyTracker"].iter().any(|name| program.starts_with(name));
    score.level = 0.375;
    for number in 0..count(patterns, "patterns")? {
        read_pattern(&mut bytes, channels.into(), &mut score)
            .map_err(|error| error.at(format!("pattern {number}")))?;
    }
    for number in 1..=count(instruments, "instruments")? {
        if bytes.at_end() {
            score.dropped.add("instruments missing from the end of the file");
            break;
        }
        read_preset(&mut bytes, &mut score).map_err(|error| error.at(format!("instrument {number}")))?;
    }
    Ok(score)
}

fn read_pattern(bytes: &mut Bytes<'_>, channels: usize, score: &mut Score) -> Result<()> {
    let header = sized_header(bytes, 5)?;
    let rows = usize::from(u16::from_le_bytes([header[1], header[2]]));
    let mut packed =
        bytes.take(u16::from_le_bytes([header[3], header[4]]).into())?.iter().copied().peekable();
    let mut set = score.add_pattern(if rows == 0 { 64 } else { rows })?;
    for index in 0..rows * channels {
        if packed.peek().is_none() {
            break;
        }
        let present = packed.next_if(|byte| byte & 0x80 != 0).unwrap_or(0xFF);
        let field = |bit: usize| if present >> bit & 1 != 0 { packed.next().unwrap_or(0) } else { 0 };
        let [note, instrument, volume, effect, parameter] = std::array::from_fn(field);
        let key = match note {
            1..KEY_OFF => Key::Down(note - 1 + FIRST_KEY),
            KEY_OFF => Key::Off,
            _ => Key::None,
        };
        let volume = Some(volume).filter(|&volume| volume >= 0x10);
        set(index / channels, index % channels, Entry { key, instrument, volume, effect, parameter });
    }
    Ok(())
}

fn read_preset(bytes: &mut Bytes<'_>, score: &mut Score) -> Result<()> {
    let header = sized_header(bytes, INSTRUMENT_HEADER_BYTES)?;
    let mut fields = Bytes::new(&header);
    let name = text(&fields.take(23)?[..22]);
    let samples = count(fields.u16()?, "samples")?;
    fields.skip(4)?;
    let map = fields.take(96)?;
    let volume_points = fields.take(48)?;
    let pan_points = fields.take(48)?;
    let [volume_count, pan_count] = fields.array()?;
    let volume_marks = fields.array()?;
    let pan_marks = fields.array()?;
    let [volume_kind, pan_kind, waveform, sweep, depth, speed] = fields.array()?;
    let volume = curve(volume_points, volume_count, volume_marks, volume_kind, 0);
    let pan = curve(pan_points, pan_count, pan_marks, pan_kind, 32);
    let fadeout = f32::from(fields.u16()?) / 32768.0;
    let waveform =
        [Waveform::Sine, Waveform::Square, Waveform::RampDown, Waveform::RampUp][usize::from(waveform & 3)];
    let vibrato = AutoVibrato { speed, depth, sweep, waveform };

    let first = score.waves.len();
    count((first + samples).min(0xFFFF) as u16, "samples")?;
    let keyboard = std::array::from_fn(|key| {
        let index = usize::from(map[key.saturating_sub(FIRST_KEY.into()).min(95)]);
        (key as u8, (index < samples).then_some(first + index))
    });
    score.presets.push(Preset { name, keyboard, curves: [volume, pan, None], fadeout, ..Preset::default() });
    for header in bytes.take(samples * SAMPLE_HEADER_BYTES)?.chunks(SAMPLE_HEADER_BYTES) {
        let wave = read_wave(Bytes::new(header), bytes, score)?;
        score.waves.push(Wave { vibrato, ..wave });
    }
    Ok(())
}

/// `centre` is the stored value that stands for 0.
fn curve(points: &[u8], count: u8, [sustain, first, last]: [u8; 3], kind: u8, centre: i8) -> Option<Curve> {
    let point = |bytes: &[u8]| (u16::from_le_bytes([bytes[0], bytes[1]]), bytes[2].min(64) as i8 - centre);
    let curve = Curve {
        points: points.chunks(4).take(count.into()).map(point).collect(),
        sustain: (kind & 2 != 0 && sustain < 12).then_some((sustain, sustain)),
        repeat: (kind & 4 != 0 && first <= last && last < 12).then_some((first, last)),
        carry: false,
        enabled: kind & 1 != 0,
    };
    curve.mended()
}

fn read_wave(mut header: Bytes<'_>, data: &mut Bytes<'_>, score: &mut Score) -> Result<Wave> {
    let length = header.u32()?;
    let loop_start = header.u32()?;
    let loop_length = header.u32()?;
    let [volume, finetune, kind, pan, transpose, packing] = header.array()?;
    let encoding =
        Encoding { wide: kind & 0x10 != 0, stereo: kind & 0x20 != 0, delta: true, unsigned: false };
    let frames = |bytes: u32| bytes >> u32::from(encoding.wide) >> u32::from(encoding.stereo);
    let end = frames(loop_start.saturating_add(loop_length));
    let semitones = f64::from(transpose as i8) + f64::from(finetune as i8) / 128.0;
    let mut wave = Wave {
        name: text(header.rest()),
        rate: PC_RATE * libm::exp2(semitones / 12.0),
        volume,
        gain: 1.0,
        finetune: finetune as i8,
        transpose: transpose as i8,
        pan: Some(pan.into()),
        repeat: sample_loop(kind & 3 != 0, frames(loop_start), end, kind & 2 != 0),
        ..Wave::default()
    };
    let mut stored = length as usize;
    if packing == ADPCM && !encoding.wide {
        (wave.sides, stored) = read_adpcm(data.rest(), stored, score)?;
    } else {
        wave.sides = encoding.read(data.rest(), frames(length) as usize, score)?;
    }
    data.skip(stored.min(data.rest().len()))?;
    Ok(wave)
}
