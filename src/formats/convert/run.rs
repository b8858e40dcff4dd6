//! Takes a conversion from its description to its finished output.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::advice::{ScriptWatch, check_output};
use super::description::{Conversion, Target};
use super::inputs::Inputs;
use super::plan::Framing;
use super::pump::{Fault, Pump};
use super::report::{Failure, Progress};
use super::sinks::{Cancellable, Discard, NumberedFiles};
use super::staging::{Staging, check_replaceable};
use crate::formats::registry;
use crate::media::{EncodeOptions, Encoder, Error, Source, Tracks};

const MAX_THREADS: usize = 1024;

impl Conversion {
    /// Does the work, on a pool of its own, and returns when it is done. `report` is called from that pool.
    /// Setting `cancel` ends the conversion early, with nothing written.
    pub fn run(&self, cancel: &AtomicBool, mut report: impl FnMut(Progress) + Send) -> Result<(), Failure> {
        // To rayon, 0 is one for each core.
        let threads = self.threads.map_or(0, |threads| threads.get().min(MAX_THREADS));
        // All of the work runs inside the pool, so that one thread means one.
        rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
            let mut job = Job { conversion: self, cancel, report: &mut report };
            match &self.target {
                Some(target) => job.write(target),
                None => job.only_decode(),
            }
        })
    }
}

/// A conversion under way.
struct Job<'a> {
    conversion: &'a Conversion,
    cancel: &'a AtomicBool,
    report: &'a mut dyn FnMut(Progress),
}

impl Job<'_> {
    fn in_output(&self, error: impl Into<Error>) -> Failure {
        // A cancelled write fails.
        if self.cancel.load(Ordering::Relaxed) {
            return Failure::Cancelled;
        }
        error.into().at(self.conversion.output_name()).into()
    }

    fn open(&mut self, tracks: Tracks, framing: Framing) -> Result<Inputs, Error> {
        Inputs::open(self.conversion, tracks, framing, self.report)
    }

    fn only_decode(&mut self) -> Result<(), Failure> {
        let inputs = self.open(Tracks::FILM, Framing::AsDecoded)?;
        self.encode(inputs, Box::new(Discard))
    }

    fn write(&mut self, target: &Target) -> Result<(), Failure> {
        let Conversion { input, quality, settings, .. } = self.conversion;
        // Through a link, the file that it leads to is replaced.
        let path = target.path.canonicalize().unwrap_or_else(|_| target.path.clone());
        check_replaceable(&path).map_err(Error::Io)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let staging = Staging::new(folder).map_err(|error| self.in_output(error))?;
        let staged = staging.path(path.file_name().unwrap_or_default());
        let options = EncodeOptions { quality: *quality, settings: settings.clone() };

        let source = Source::file(input);
        let format = registry::detect(&source).ok();
        let translated = format.and_then(|format| format.translate(&source, &target.extension, &options));
        if let Some(bytes) = translated {
            let bytes = bytes.map_err(|error| error.at(source.name()))?;
            std::fs::write(staged, bytes).map_err(|error| self.in_output(error))?;
        } else if let Some(pattern) = &target.pattern {
            let inputs = self.open(Tracks::PICTURES, Framing::AsDecoded)?;
            check_output(self.conversion, target, &inputs.info, Tracks::STILL)
                .map_err(|error| self.in_output(error))?;
            self.encode(inputs, Box::new(NumberedFiles::new(&staging, pattern, target, &options)))?;
        } else {
            self.write_one_file(target, &staged, &options)?;
        }
        if self.cancel.load(Ordering::Relaxed) {
            return Err(Failure::Cancelled);
        }
        staging.commit().map_err(|error| self.in_output(error))
    }

    fn write_one_file(
        &mut self,
        target: &Target,
        path: &Path,
        options: &EncodeOptions,
    ) -> Result<(), Failure> {
        let Target { format, extension, .. } = target;
        let Some(tracks) = format.tracks(extension) else {
            let cause = if registry::is_written(*format, extension) {
                format!(".{extension} files cannot be made from {}", self.conversion.input.display())
            } else {
                format!(
                    ".{extension} files are only read; `tsvm convert --help` marks those that can be written"
                )
            };
            return Err(self.in_output(Error::Unsupported(cause)));
        };
        let inputs = self.open(tracks, Framing::Uniform)?;
        check_output(self.conversion, target, &inputs.info, tracks).map_err(|error| self.in_output(error))?;
        let file = File::create(path).map_err(|error| self.in_output(error))?;
        let mut file = BufWriter::new(Cancellable { file, cancel: self.cancel });
        let encoder = format
            .create(&mut file, extension, &inputs.info, options)
            .map_err(|error| self.in_output(error))?;
        self.encode(inputs, encoder)?;
        let Cancellable { file, .. } =
            file.into_inner().map_err(|error| self.in_output(error.into_error()))?;
        // It must be on the disk before it takes another file's place.
        file.sync_all().map_err(|error| self.in_output(error))
    }

    fn encode(&mut self, inputs: Inputs, mut encoder: Box<dyn Encoder + '_>) -> Result<(), Failure> {
        let Inputs { mut main, sound, subtitles, info, plan } = inputs;
        let only_subtitles = plan.tracks == Tracks::SUBTITLES;

        (self.report)(Progress::Started { duration: info.duration });
        let mut pump = Pump::new(plan, &mut *encoder, sound, self.cancel, &mut *self.report);
        if self.conversion.target.is_some() && !only_subtitles {
            pump.scripts = Some(ScriptWatch::new(self.conversion.output_name()));
        }
        let outcome = pump.run(subtitles, &mut *main);
        let has_subtitles = pump.subtitles_sent > 0 || info.subtitles;
        drop(pump);
        (self.report)(Progress::Stopped);

        match outcome {
            // Ctrl+C also reaches ffmpeg, whose end would look like damage or like the end of the input.
            _ if self.cancel.load(Ordering::Relaxed) => return Err(Failure::Cancelled),
            Err(Fault::Cancelled) => return Err(Failure::Cancelled),
            Err(Fault::Input(error)) if self.conversion.salvage => (self.report)(Progress::Salvaged(error)),
            Err(Fault::Input(error)) => return Err(error.into()),
            Err(Fault::Output(error)) => return Err(self.in_output(error)),
            Ok(()) => {}
        }
        if only_subtitles && !has_subtitles {
            return Err(
                Error::Invalid(format!("{} has no subtitles", self.conversion.input.display())).into()
            );
        }
        encoder.finish().map_err(|error| self.in_output(error))
    }
}

/// Speeds up a process that does nothing but convert.
///
/// glibc gives memory back to the system once twice the largest block that it has seen freed lies unused. With
/// several pictures under way that is all the time, and the page faults cost a sixth of the decoding. Freeing one
/// large block, never touched, raises the mark. It holds for each thread, so a running machine must not do this.
pub fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
