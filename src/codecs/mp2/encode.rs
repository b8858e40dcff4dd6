//! A stereo encoder at 32 kHz, for the films that can hold no other sound.

use super::FRAME_SAMPLES;
use super::filterbank::{Analysis, BANDS};
use super::header::{BIT_RATES, Header};
use super::tables::{PART, SCALE_INDEX_BITS, SELECTOR_BITS, Table, scale, triplet_bits};
use crate::media::Sample;

/// In kbit/s, for each quality.
const QUALITY_BIT_RATES: [u32; 6] = [112, 128, 160, 224, 256, 384];
/// Every one of those has it, though the lower ones code fewer of its bands.
const TABLE: Table = Table::Full;
const SCALES: usize = 63;
/// The selector is always zero, which says that all three scales follow.
const SCALE_BITS: usize = SELECTOR_BITS + 3 * SCALE_INDEX_BITS;

/// One band of one channel, over a frame.
#[derive(Clone)]
struct Band {
    number: usize,
    samples: [f32; 3 * PART],
    scales: [usize; 3],
    /// 0 for silence, or one more than an index into [`Table::choices`].
    choice: usize,
    energy: f32,
    /// How much an error here matters.
    weight: f32,
}

impl Band {
    fn new(number: usize, samples: [f32; 3 * PART]) -> Self {
        let scales = std::array::from_fn(|part| {
            let peak =
                samples[part * PART..][..PART].iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
            (1..SCALES).take_while(|&index| scale(index) > peak).count()
        });
        let energy = samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32;
        // Loud bands hide more noise, and the ear is less keen at the top.
        let weight = 1.0 / ((energy + 1e-10).sqrt().sqrt() * (1.0 + number as f32 / 8.0));
        Self { number, samples, scales, choice: 0, energy, weight }
    }

    fn levels(&self, choice: usize) -> Option<u32> {
        TABLE.choices(self.number).get(choice.checked_sub(1)?).copied()
    }

    fn bits(&self, choice: usize) -> usize {
        self.levels(choice).map_or(0, |levels| SCALE_BITS + PART * triplet_bits(levels))
    }

    /// The mean squared error to expect. An even quantiser's is a twelfth of its step squared.
    fn noise(&self, choice: usize) -> f32 {
        let range = self.scales.iter().map(|&index| scale(index) * scale(index)).sum::<f32>() / 3.0;
        // Even a band with one spike in it gains something from its first bits.
        let coded =
            |levels: u32| (range / (3.0 * (levels as f32 * levels as f32))).min(self.energy / levels as f32);
        self.levels(choice).map_or(self.energy, coded)
    }

    /// The change to the next finer quantiser, if there is one.
    fn next_upgrade(&self) -> Option<Upgrade> {
        self.levels(self.choice + 1).filter(|_| self.energy > 0.0)?;
        let bits = self.bits(self.choice + 1) - self.bits(self.choice);
        let gain = (self.noise(self.choice) - self.noise(self.choice + 1)) * self.weight;
        Some(Upgrade { bits, gain_a_bit: gain / bits as f32 })
    }
}

/// What a finer quantiser costs a band, and what it gains.
#[derive(Clone, Copy)]
struct Upgrade {
    bits: usize,
    gain_a_bit: f32,
}

/// Spends `budget` bits where each gains most.
fn allocate(bands: &mut [Band], mut budget: usize) {
    let mut upgrades: Vec<_> = bands.iter().map(Band::next_upgrade).collect();
    loop {
        let open = upgrades.iter().enumerate().filter_map(|(index, upgrade)| Some((index, (*upgrade)?)));
        let affordable = open.filter(|(_, upgrade)| upgrade.bits <= budget);
        let best = affordable.max_by(|(_, a), (_, b)| a.gain_a_bit.total_cmp(&b.gain_a_bit));
        let Some((index, upgrade)) = best else { return };
        budget -= upgrade.bits;
        bands[index].choice += 1;
        upgrades[index] = bands[index].next_upgrade();
    }
}

struct BitWriter {
    bytes: Vec<u8>,
    position: usize,
}

impl BitWriter {
    fn put(&mut self, value: u32, bits: usize) {
        let word = u64::from(value) << (64 - bits - self.position % 8);
        let bytes = self.bytes[self.position / 8..].iter_mut().take((self.position % 8 + bits).div_ceil(8));
        bytes.zip(word.to_be_bytes()).for_each(|(byte, part)| *byte |= part);
        self.position += bits;
    }
}

/// Encodes the frames of one stream in order. Decoded sound is [`DELAY`](super::DELAY) samples late.
pub struct FrameEncoder {
    filters: [Analysis; 2],
    rate_index: usize,
}

impl FrameEncoder {
    pub fn new(quality: u8) -> Self {
        let bit_rate = QUALITY_BIT_RATES[usize::from(quality.min(5))];
        Self {
            filters: [Analysis::new(), Analysis::new()],
            rate_index: BIT_RATES.partition_point(|&r| r < bit_rate),
        }
    }

    /// The place of the bit rate in the standard's list, from 0.
    pub fn rate_index(&self) -> usize {
        self.rate_index
    }

    pub fn frame_length(&self) -> usize {
        self.header().map_or(0, |header| header.length)
    }

    fn header(&self) -> Option<Header> {
        Header::parse(&Header::stereo_word(self.rate_index).to_be_bytes())
    }

    /// The bands in coded order: by frequency, and then left before right.
    fn analyse(&mut self, samples: &[Sample]) -> Vec<Band> {
        let split = [0, 1].map(|side| {
            let at = |index: usize| samples.get(index).map_or(0.0, |pair| f32::from(pair[side]) / 32768.0);
            std::array::from_fn::<_, { FRAME_SAMPLES / BANDS }, _>(|step| {
                self.filters[side].split(std::array::from_fn(|index| at(step * BANDS + index)))
            })
        });
        let coded = self.header().map_or(0, |header| Table::of(header).1);
        let band = |index: usize| {
            Band::new(index / 2, std::array::from_fn(|step| split[index % 2][step][index / 2]))
        };
        (0..coded * 2).map(band).collect()
    }

    /// One frame from up to [`FRAME_SAMPLES`] pairs; silence makes up the rest.
    pub fn encode(&mut self, samples: &[Sample]) -> Vec<u8> {
        let mut bands = self.analyse(samples);
        let mut frame = BitWriter { bytes: vec![0; self.frame_length()], position: 0 };
        frame.put(Header::stereo_word(self.rate_index), 32);
        let fixed = frame.position + bands.iter().map(|band| TABLE.choice_bits(band.number)).sum::<usize>();
        allocate(&mut bands, frame.bytes.len() * 8 - fixed);

        bands.iter().for_each(|band| frame.put(band.choice as u32, TABLE.choice_bits(band.number)));
        let sounding: Vec<_> =
            bands.iter().filter_map(|band| Some((band, band.levels(band.choice)?))).collect();
        frame.position += SELECTOR_BITS * sounding.len();
        for index in sounding.iter().flat_map(|(band, _)| band.scales) {
            frame.put(index as u32, SCALE_INDEX_BITS);
        }
        for first in (0..3 * PART).step_by(3) {
            for &(band, levels) in &sounding {
                let [a, b, c] = [0, 1, 2].map(|offset| {
                    let unit = band.samples[first + offset] / scale(band.scales[first / PART]);
                    (((unit + 1.0) / 2.0 * levels as f32) as u32).min(levels - 1)
                });
                match levels {
                    3 | 5 | 9 => frame.put(a + levels * (b + levels * c), triplet_bits(levels)),
                    _ => [a, b, c].into_iter().for_each(|code| frame.put(code, triplet_bits(levels) / 3)),
                }
            }
        }
        frame.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::super::{DELAY, FrameDecoder};
    use super::*;
    use crate::media::fidelity::snr;

    #[test]
    fn a_chord_comes_back_cleanly_at_every_quality() {
        let wave = |n: usize, hertz: f32| (n as f32 * hertz * std::f32::consts::TAU / 32000.0).sin() * 9000.0;
        let source: Vec<Sample> = (0..FRAME_SAMPLES * 6)
            .map(|n| [(wave(n, 440.0) + wave(n, 3100.0)) as i16, (wave(n, 660.0) + wave(n, 9000.0)) as i16])
            .collect();
        for quality in 0..=5 {
            let mut encoder = FrameEncoder::new(quality);
            let mut decoder = FrameDecoder::new();
            let decoded: Vec<Sample> = source
                .chunks(FRAME_SAMPLES)
                .flat_map(|part| decoder.decode(&encoder.encode(part)).unwrap())
                .collect();
            // The filters take this many samples to fill.
            let settled = 1000;
            let snr = snr(&decoded[DELAY + settled..], &source[settled..source.len() - DELAY]);
            assert!(snr > 30.0, "quality {quality}: {snr:.1} dB");
        }
    }

    #[test]
    fn silence_stays_silent() {
        assert_eq!(FrameDecoder::new().decode(&FrameEncoder::new(3).encode(&[])).unwrap(), [[0; 2]; 1152]);
    }
}
