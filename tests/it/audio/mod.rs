//! The audio adapter, the tracker and module import, through the `tsvm` command.

mod adapter;
mod guests;
mod player;
mod tracker;
mod vectors;

use std::path::Path;

use tsvm::formats::{self, DecodeOptions, Event, Sample, Source};

use crate::media::fidelity::snr;
use crate::support::{Finished, Run};

const RATE: usize = 32000;
const RECORDING: &str = "sound.wav";

fn recorded(run: Run) -> (Finished, Vec<Sample>) {
    let finished = run.args(&["--record-audio", RECORDING]).succeeds();
    let sound = decoded(&finished.path(RECORDING), &[]);
    (finished, sound)
}

fn decoded(path: &Path, settings: &[(&str, &str)]) -> Vec<Sample> {
    let mut options = DecodeOptions::default();
    settings.iter().for_each(|(name, value)| options.settings.set(name, value));
    let mut decoder = formats::open(&Source::file(path), &options).unwrap();
    let mut sound = Vec::new();
    while let Some(event) = decoder.read().unwrap() {
        if let Event::Sound(samples) = event {
            sound.extend(samples);
        }
    }
    sound
}

/// Without the silence at either end.
fn trimmed(sound: &[Sample]) -> &[Sample] {
    let is_heard = |frame: &Sample| *frame != [0, 0];
    &sound[sound.iter().position(is_heard).expect("silence")..=sound.iter().rposition(is_heard).unwrap()]
}

/// The signal-to-noise ratio of `wanted` where it lies in a recording, whose sound must start with it.
fn snr_in(recording: &[Sample], wanted: &[Sample]) -> f64 {
    let onset =
        |sound: &[Sample]| sound.iter().position(|frame| frame[0].unsigned_abs() > 1500).expect("silence");
    let start = onset(wanted);
    let guess = onset(recording);
    let probe = &wanted[start..wanted.len().min(start + 1000)];
    let fit = |&at: &usize| (snr(&recording[at..], probe).min(200.0) * 1000.0) as i64;
    let best = (guess.saturating_sub(600)..guess + 600).max_by_key(fit).unwrap();
    snr(&recording[best..], &wanted[start..])
}
