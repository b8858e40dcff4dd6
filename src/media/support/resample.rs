//! Sound at any rate to the adapter's.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _};

use crate::media::{Error, Rate, Result, SAMPLE_RATE, Sample};

const RATES: std::ops::RangeInclusive<u32> = 1000..=768_000;
const CHUNK: usize = 1024;

/// Converts a stream to [`SAMPLE_RATE`], without delay and with exactly the right length.
pub struct Resampler {
    /// `None` when the rate is right already. Its last bits depend on the processor and on the system's maths,
    /// and only in double precision are they too small to tip a sample's rounding.
    filter: Option<Fft<f64>>,
    rate: u32,
    /// Interleaved input that does not fill a chunk yet.
    waiting: Vec<f64>,
    /// Output still to be dropped for the filter's delay.
    delay: usize,
    taken: u64,
    given: u64,
}

impl Resampler {
    pub fn new(rate: u32) -> Result<Self> {
        if !RATES.contains(&rate) {
            return Err(Error::Unsupported(format!("a sample rate of {rate} Hz is outside 1 to 768 kHz")));
        }
        // An even count of the two rates' common periods makes the filter's delay a whole number of samples.
        let period = Rate::new(rate, SAMPLE_RATE).map_or(1, |ratio| ratio.fraction().0) as usize;
        let chunk = CHUNK.next_multiple_of(2 * period);
        let filter = (rate != SAMPLE_RATE)
            .then(|| Fft::new(rate as usize, SAMPLE_RATE as usize, chunk, 2, FixedSync::Both))
            .transpose()
            .map_err(Error::unsupported)?;
        let delay = filter.as_ref().map_or(0, Fft::output_delay);
        Ok(Self { filter, rate, waiting: Vec::new(), delay, taken: 0, given: 0 })
    }

    /// As much output as `samples` completes.
    pub fn push(&mut self, samples: Vec<Sample>) -> Result<Vec<Sample>> {
        let Some(filter) = &mut self.filter else { return Ok(samples) };
        self.taken += samples.len() as u64;
        self.waiting.extend(samples.as_flattened().iter().map(|&sample| f64::from(sample)));
        let frames_in = filter.input_frames_next();
        let frames_out = filter.output_frames_max();
        let mut output = Vec::new();
        let mut block = vec![0.0; frames_out * 2];
        for chunk in self.waiting.chunks_exact(frames_in * 2) {
            let input = InterleavedSlice::new(chunk, 2, frames_in).map_err(Error::invalid)?;
            let mut target = InterleavedSlice::new_mut(&mut block, 2, frames_out).map_err(Error::invalid)?;
            let (_, written) =
                filter.process_into_buffer(&input, &mut target, None).map_err(Error::invalid)?;
            let dropped = self.delay.min(written);
            self.delay -= dropped;
            let pairs = &block.as_chunks::<2>().0[dropped..written];
            output.extend(pairs.iter().map(|pair| pair.map(|value| value.round_ties_even() as i16)));
        }
        self.waiting.drain(..self.waiting.len() - self.waiting.len() % (frames_in * 2));
        self.given += output.len() as u64;
        Ok(output)
    }

    /// The rest, once the input has ended. Later calls give nothing.
    pub fn finish(&mut self) -> Result<Vec<Sample>> {
        let total = self.taken * u64::from(SAMPLE_RATE) / u64::from(self.rate);
        let owed = total.saturating_sub(self.given) as usize;
        let mut output = Vec::new();
        while output.len() < owed {
            output.extend(self.push(vec![[0; 2]; CHUNK])?);
        }
        output.truncate(owed);
        self.taken = 0;
        self.given = 0;
        Ok(output)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(rate: u32) -> Vec<Sample> {
        let at = |n: u32| (f64::from(n) * 440.0 * std::f64::consts::TAU / f64::from(rate)).sin() * 20000.0;
        (0..rate / 2).map(|n| [at(n) as i16, -at(n) as i16]).collect()
    }

    #[test]
    fn a_tone_keeps_its_pitch_phase_and_length() {
        for rate in [8000, 22050, 32000, 44100, 48000] {
            let mut resampler = Resampler::new(rate).unwrap();
            let mut output: Vec<_> =
                tone(rate).chunks(777).flat_map(|part| resampler.push(part.to_vec()).unwrap()).collect();
            output.extend(resampler.finish().unwrap());
            assert_eq!(output.len(), 16000, "{rate}");
            let errors = output.iter().zip(tone(SAMPLE_RATE)).map(|(got, want)| got[1].abs_diff(want[1]));
            assert!(errors.skip(500).take(15000).max() < Some(20), "{rate}");
        }
    }
}
