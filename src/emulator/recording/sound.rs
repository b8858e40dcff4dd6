//! Records the machine's sound to a WAV file.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hound::{SampleFormat, WavSpec, WavWriter};
use parking_lot::Mutex;

use crate::emulator::{Emulator, Error};
use crate::media::{SAMPLE_RATE, Sample};

/// Nine hours, which is just short of the 4 GiB that the format can hold.
const MAX_SAMPLES: u32 = 9 * 3600 * SAMPLE_RATE;

/// The writer, or what went wrong with it. `None` once finished.
type Shared = Arc<Mutex<Option<hound::Result<WavWriter<BufWriter<File>>>>>>;

/// A recording in progress.
pub struct SoundRecording {
    path: PathBuf,
    writer: Shared,
}

impl SoundRecording {
    pub fn start(emulator: &Emulator, path: &Path) -> Result<Self, Error> {
        let spec = WavSpec {
            channels: 2,
            sample_rate: SAMPLE_RATE,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        let writer = WavWriter::create(path, spec).map_err(|error| Error::file(path, error))?;
        let writer = Arc::new(Mutex::new(Some(Ok(writer))));
        let shared = Arc::clone(&writer);
        emulator.on_sound(move |block| record(&shared, block));
        Ok(Self { path: path.into(), writer })
    }

    pub fn finish(self) -> Result<(), Error> {
        let writer = self.writer.lock().take();
        writer.map_or(Ok(()), |writer| writer?.finalize()).map_err(|error| Error::file(&self.path, error))
    }
}

fn record(shared: &Shared, block: &[Sample]) {
    let state = &mut *shared.lock();
    if let Some(Ok(writer)) = state
        && let Err(error) = append(writer, block)
    {
        *state = Some(Err(error));
    }
}

fn append(writer: &mut WavWriter<BufWriter<File>>, block: &[Sample]) -> hound::Result<()> {
    let before = writer.duration();
    if before > MAX_SAMPLES {
        return Err(std::io::Error::other(
            "the recording stopped at nine hours, the most that a WAV file holds",
        )
        .into());
    }
    block.as_flattened().iter().try_for_each(|level| writer.write_sample(*level))?;
    // The header is brought up to date each second, so that a killed process leaves a playable file.
    if before / SAMPLE_RATE != writer.duration() / SAMPLE_RATE { writer.flush() } else { Ok(()) }
}
