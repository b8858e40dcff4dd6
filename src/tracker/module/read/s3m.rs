//! S3M: Scream Tracker 3.

use super::{Encoding, count, marked_orders, read_adpcm, sample_loop, text};
use crate::media::Result;
use crate::media::support::{Bytes, ReadFields};
use crate::tracker::module::score::{
    CENTRE, Entry, FULL_GLOBAL_VOLUME, FULL_RIGHT, Family, KEYS, Key, PC_RATE, Score, Wave,
};

const CHANNELS: usize = 32;
const AMIGA_LIMITS: u16 = 0x10;
const FAST_SLIDES: u16 = 0x40;
const VERSION_3_00: u16 = 0x1300;
/// The top digit of the version names the program.
const SCREAM_TRACKER: u16 = 1;
const HAS_PANS: u8 = 252;
const UNUSED: u8 = 0xFF;
const MUTED: u8 = 0x80;
const ADPCM: u8 = 4;

pub fn read(data: &[u8]) -> Result<Score> {
    let mut bytes = Bytes::new(data);
    let mut score = Score::new(Family::S3m, text(bytes.take(28)?), CHANNELS);
    bytes.skip(4)?;
    let orders = count(bytes.u16()?, "orders")?;
    let samples = count(bytes.u16()?, "samples")?;
    let patterns = count(bytes.u16()?, "patterns")?;
    let flags = bytes.u16()?;
    let version = bytes.u16()?;
    let unsigned = bytes.u16()? != 1;
    bytes.skip(4)?;
    let [global_volume, speed, tempo, master_volume, _, pan_mark] = bytes.array()?;
    bytes.skip(10)?;
    let settings = bytes.take(CHANNELS)?;
    score.orders = marked_orders(bytes.take(orders)?);
    let paragraphs = bytes.take((samples + patterns) * 2)?.as_chunks().0;
    let offsets: Vec<_> =
        paragraphs.iter().map(|&bytes| usize::from(u16::from_le_bytes(bytes)) * 16).collect();
    let pans = if pan_mark == HAS_PANS { bytes.take(CHANNELS)? } else { &[0; CHANNELS] };

    score.speed = speed;
    score.tempo = tempo;
    // Some early files leave the field at zero.
    let global_volume = if global_volume == 0 && version < 0x1320 { 64 } else { global_volume };
    score.global_volume = global_volume.saturating_mul(2).min(FULL_GLOBAL_VOLUME);
    let stereo = master_volume & 0x80 != 0;
    // Mono songs play at 8/11 of the level.
    score.level = f32::from((master_volume & 0x7F).max(16)) / 128.0 * if stereo { 1.0 } else { 8.0 / 11.0 };
    score.quirks.amiga_limits = flags & AMIGA_LIMITS != 0;
    score.quirks.fast_slides = flags & FAST_SLIDES != 0 || version == VERSION_3_00;
    score.quirks.scream_tracker = version >> 12 == SCREAM_TRACKER;
    for ((channel, &setting), &pan) in score.channels.iter_mut().zip(settings).zip(pans) {
        channel.muted = setting & MUTED != 0;
        channel.pan = match setting {
            _ if pan & 0x20 != 0 => (i32::from(pan & 15) * FULL_RIGHT + 8) / 15,
            _ if !stereo || setting == UNUSED => CENTRE,
            _ if setting & 8 == 0 => 0x33,
            _ => 0xCC,
        };
    }
    for (number, &offset) in offsets[..samples].iter().enumerate() {
        let wave = read_wave(data, offset, unsigned, &mut score);
        score.waves.push(wave.map_err(|error| error.at(format!("sample {}", number + 1)))?);
    }
    for (number, &offset) in offsets[samples..].iter().enumerate() {
        read_pattern(data, offset, &mut score).map_err(|error| error.at(format!("pattern {number}")))?;
    }
    Ok(score)
}

fn read_wave(data: &[u8], offset: usize, unsigned: bool, score: &mut Score) -> Result<Wave> {
    if offset == 0 {
        return Ok(Wave::default());
    }
    let mut bytes = Bytes::starting_at(data, offset)?;
    let kind = bytes.take(13)?[0];
    let start = (usize::from(bytes.u8()?) << 16 | usize::from(bytes.u16()?)) * 16;
    let length = bytes.u32()?;
    let loop_start = bytes.u32()?;
    let loop_end = bytes.u32()?;
    let [volume, _, packing, flags] = bytes.array()?;
    let rate = match bytes.u32()? {
        0 => PC_RATE,
        rate => rate.max(1024).into(),
    };
    let name = text(&bytes.take(40)?[12..]);
    let repeat = sample_loop(flags & 1 != 0, loop_start, loop_end, false);
    let mut wave = Wave { name, rate, volume, gain: 1.0, repeat, ..Wave::default() };
    match (kind, packing) {
        (0, _) => {}
        (1, 0) => {
            let encoding = Encoding { wide: flags & 4 != 0, stereo: flags & 2 != 0, unsigned, delta: false };
            wave.sides = encoding.read(data.get(start..).unwrap_or_default(), length as usize, score)?;
        }
        (1, ADPCM) => {
            wave.sides = read_adpcm(data.get(start..).unwrap_or_default(), length as usize, score)?.0
        }
        (1, _) => score.dropped.add("samples of an unknown packing"),
        _ => score.dropped.add("AdLib (FM) instruments"),
    }
    Ok(wave)
}

fn read_pattern(data: &[u8], offset: usize, score: &mut Score) -> Result<()> {
    let mut set = score.add_pattern(64)?;
    if offset == 0 {
        return Ok(());
    }
    let mut bytes = Bytes::starting_at(data, offset + 2)?;
    for row in 0..64 {
        // A row names each channel once at most; the bound keeps a damaged pattern short.
        for _ in 0..=2 * CHANNELS {
            let what = bytes.u8()?;
            let mut entry = Entry::default();
            if what == 0 {
                break;
            }
            if what & 0x20 != 0 {
                let [note, instrument] = bytes.array()?;
                let key = (note >> 4) * 12 + (note & 15) + 12;
                entry.instrument = instrument;
                entry.key = match note {
                    254 => Key::Cut,
                    _ if usize::from(key) < KEYS => Key::Down(key),
                    _ => Key::None,
                };
            }
            if what & 0x40 != 0 {
                entry.volume = Some(bytes.u8()?);
            }
            if what & 0x80 != 0 {
                [entry.effect, entry.parameter] = bytes.array()?;
            }
            set(row, usize::from(what & 31), entry);
        }
    }
    Ok(())
}
