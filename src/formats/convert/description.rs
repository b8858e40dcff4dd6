//! What a conversion is asked to do.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::formats::registry;
use crate::importers::frame_names::NamePattern;
use crate::media::{Chapter, DecodeOptions, Deinterlace, EncodeOptions, Format, Rate, Settings, Source};

/// A conversion that has not run yet.
pub struct Conversion {
    /// A file, or a folder or pattern of pictures.
    pub input: PathBuf,
    /// `None` decodes everything and writes nothing.
    pub target: Option<Target>,
    /// `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// From 0 (smallest) to 5 (best).
    pub quality: u8,
    /// The time in the inputs that the output starts at.
    pub from: f64,
    /// The time in the output to stop at.
    pub seconds: Option<f64>,
    /// Add the film grain that the input asks for.
    pub grain: bool,
    pub deinterlace: Deinterlace,
    /// Bounds that pictures are shrunk to, keeping their shape.
    pub fit: Option<(u32, u32)>,
    /// The exact size of the pictures, with black bars where the shape differs. It wins over `fit`.
    pub size: Option<(u32, u32)>,
    /// A film keeps its length at this rate, and pictures that state no rate play at it.
    pub rate: Option<Rate>,
    /// Files whose sound and subtitles replace the input's.
    pub sound: Option<PathBuf>,
    pub subtitles: Option<PathBuf>,
    /// If there are any, they replace the input's.
    pub chapters: Vec<Chapter>,
    /// For the decoders and the encoder alike.
    pub settings: Settings,
    /// If the input is damaged, keep what came before the damage.
    pub salvage: bool,
}

impl Conversion {
    /// Only decodes `input`, with the usual options.
    pub fn of(input: PathBuf) -> Self {
        let DecodeOptions { grain, deinterlace, .. } = DecodeOptions::default();
        Self {
            input,
            target: None,
            threads: None,
            quality: EncodeOptions::default().quality,
            from: 0.0,
            seconds: None,
            grain,
            deinterlace,
            fit: None,
            size: None,
            rate: None,
            sound: None,
            subtitles: None,
            chapters: Vec::new(),
            settings: Settings::default(),
            salvage: false,
        }
    }

    /// The names of the settings that the input's format and the target's have.
    pub fn known_settings(&self) -> Vec<&'static str> {
        let read = registry::detect(&Source::file(&self.input)).ok();
        let written = self.target.as_ref().map(|target| target.format);
        read.into_iter().chain(written).flat_map(|format| format.settings()).map(|&(name, _)| name).collect()
    }

    /// What messages call the output.
    pub(super) fn output_name(&self) -> String {
        self.target.as_ref().map_or_else(|| "null".to_owned(), |target| target.path.display().to_string())
    }
}

/// Where to write, and in what format.
pub struct Target {
    pub(super) path: PathBuf,
    pub(super) format: &'static dyn Format,
    /// The one that chose the format, in lower case.
    pub(super) extension: String,
    /// Set if each picture gets a file of its own.
    pub(super) pattern: Option<NamePattern>,
}

impl Target {
    /// A file, or a pattern such as `dir/%05d.png`. `None` if its extension names no format.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let format = registry::for_extension(&extension)?;
        let holds_pictures = format.tracks(&extension).is_some_and(|tracks| tracks.pictures > 0);
        let pattern = NamePattern::of(path).filter(|_| holds_pictures);
        Some(Self { path: path.to_owned(), format, extension, pattern })
    }
}
