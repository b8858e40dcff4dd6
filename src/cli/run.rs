//! The options that describe a machine and how to run it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};
use clap::{ArgMatches, ValueEnum};

use super::session::{ScriptLine, Session};
use super::{has_extension, play};
use crate::devices::hsdpa::Writes;
use crate::hardware::Revision;
use crate::machine::{Card, Plug, ROMBANK_SLOT, RomImage, read_text_file};
use crate::media::Source;
use crate::{ClockMode, Config, Engine, Error, formats};

/// What a command takes its path to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Runnable,
    Media,
    Any,
}

#[derive(Clone, Copy, ValueEnum)]
enum ClockName {
    Real,
    Virtual,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Auto,
    Quickjs,
    Boa,
    Jsc,
}

#[derive(Clone, Copy, ValueEnum)]
enum RevisionName {
    Auto,
    #[value(name = "2026.05")]
    May,
    #[value(name = "2026.08")]
    August,
}

#[derive(Clone, clap::Args)]
pub struct RunArgs {
    /// A disk folder or TEVD image, a .js program, or a media file
    pub path: Option<PathBuf>,
    /// No window or sound device; ends after the last command or, given none, with the guest
    #[arg(long)]
    headless: bool,
    /// A monitor command (repeatable); `-e help` lists them
    #[arg(short = 'e', value_name = "COMMAND")]
    command: Vec<String>,
    /// A file of monitor commands, one a line
    #[arg(long, value_name = "FILE")]
    script: Vec<PathBuf>,
    /// Read monitor commands from standard input
    #[arg(long)]
    monitor: bool,
    /// The virtual clock repeats exactly [default: real in a window, virtual when headless]
    #[arg(long)]
    clock: Option<ClockName>,
    /// The JavaScript engine; auto is jsc if it loads and the clock is real, else quickjs
    #[arg(long, default_value = "auto")]
    engine: EngineName,
    /// The machine's revision; auto decides from the boot disk or the song
    #[arg(long, default_value = "auto")]
    revision: RevisionName,
    /// A TOML file that describes RAM, cards, drives and ROMs; other options add to it
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    /// Another BIOS; repeated, the extra ROMs
    #[arg(long, value_name = "FILE")]
    rom: Vec<PathBuf>,
    /// A further drive, on COM3 and then COM4
    #[arg(long, value_name = "PATH")]
    disk: Vec<PathBuf>,
    /// Add the built-in drive of import tools, after the further drives
    #[arg(long)]
    tools: bool,
    /// Keep the guest's writes in memory; host files stay untouched
    #[arg(long)]
    scratch: bool,
    /// An HSDPA disk, up to four
    #[arg(long, value_name = "FILE")]
    tape: Vec<PathBuf>,
    /// A RomBank holding this file, in slot 5
    #[arg(long, value_name = "FILE")]
    rombank: Option<PathBuf>,
    /// Another font
    #[arg(long, value_name = "FILE.chr")]
    font: Option<PathBuf>,
    /// Let the modem reach http and https addresses
    #[arg(long)]
    network: bool,
    /// Record the audio adapter's mix, 32 kHz stereo
    #[arg(long, value_name = "FILE.wav")]
    record_audio: Option<PathBuf>,
    /// Give up after this much host time, with exit code 3
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    const YEAR: f64 = 365.0 * 86400.0;
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(YEAR)))
        .ok_or_else(|| "not a number of seconds".into())
}

impl RunArgs {
    pub fn run(self, kind: Kind, matches: &ArgMatches) -> Result<()> {
        let script = self.script_lines(matches)?;
        let (config, kind) = self.config(self.path.as_deref(), kind)?;
        let session = Session {
            script,
            read_stdin: self.monitor,
            timeout: self.timeout,
            record_audio: self.record_audio.clone(),
            ends_with_guest: kind == Kind::Media,
        };
        if self.headless { session.run_headless(config) } else { session.run_in_window(config, self) }
    }

    /// The machine that these options make for `path`, and whether that is to run or to play it.
    pub fn config(&self, path: Option<&Path>, kind: Kind) -> Result<(Config, Kind)> {
        let mut config = self.hardware()?;
        let first_tape = self.tape.first().filter(|_| kind == Kind::Media).map(PathBuf::as_path);
        let Some(path) = path.or(first_tape) else { return Ok((config, Kind::Runnable)) };
        let mut head = vec![];
        if !path.is_dir() {
            let read = std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut head));
            read.map_err(|error| Error::host_file(path, &error))?;
        }
        let is_program = has_extension(path, &["js", "mjs", "rom"]);
        let is_image = head.starts_with(b"TEVd") || has_extension(path, &["tevd"]);
        match kind {
            Kind::Media => return Ok((play::configure(config, path, self.headless)?, Kind::Media)),
            _ if path.is_dir() || is_image => config = config.disk(path),
            _ if is_program => {
                config.roms.insert(0, RomImage::File(path.into()));
                config.ports[0].take_if(|plug| *plug == Plug::Examples);
            }
            Kind::Any => return self.config(Some(path), Kind::Media),
            Kind::Runnable => {
                let is_media = formats::detect(&Source::file(path)).is_ok();
                let advice = if is_media {
                    "use `tsvm play` for it"
                } else {
                    "for a ROM with another name, use --rom"
                };
                bail!("{}: it is not a disk folder, a TEVD image or a .js program; {advice}", path.display());
            }
        }
        Ok((config, Kind::Runnable))
    }

    fn hardware(&self) -> Result<Config> {
        let mut config = self.machine.as_deref().map_or_else(|| Ok(Config::default()), Config::from_file)?;
        config.clock = match (self.clock, self.headless) {
            (Some(ClockName::Real), _) | (None, false) => ClockMode::Real,
            (Some(ClockName::Virtual), _) | (None, true) => ClockMode::Virtual,
        };
        config.engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Quickjs => Engine::QuickJs,
            EngineName::Boa => Engine::Boa,
            EngineName::Jsc => Engine::JavaScriptCore,
        };
        config.revision = match self.revision {
            RevisionName::Auto => config.revision,
            RevisionName::May => Some(Revision::May),
            RevisionName::August => Some(Revision::August),
        };
        if !self.rom.is_empty() {
            config.roms = self.rom.iter().cloned().map(RomImage::File).collect();
        }
        let drives = self.disk.iter().map(|path| Plug::Drive(path.clone(), Writes::Kept));
        drives.chain(self.tools.then_some(Plug::Tools)).try_for_each(|plug| config.plug_in(plug))?;
        config.tapes.extend(self.tape.iter().map(|path| (path.clone(), Writes::Kept)));
        if let Some(path) = &self.rombank
            && config.cards[ROMBANK_SLOT].replace(Card::RomBank(path.clone())).is_some()
        {
            bail!("--rombank needs slot {ROMBANK_SLOT}, and the machine file has a card there");
        }
        config.font = self.font.clone().or(config.font);
        config.scratch = self.scratch;
        config.network = self.network;
        Ok(config)
    }

    /// The commands of `-e` and `--script`, in the order in which they were given.
    fn script_lines(&self, matches: &ArgMatches) -> Result<Vec<ScriptLine>> {
        let positions = |id| matches.indices_of(id).into_iter().flatten();
        let mut lines = vec![];
        for (position, command) in positions("command").zip(&self.command) {
            let name = command.split_whitespace().next().unwrap_or_default();
            lines.push((position, ScriptLine { place: name.into(), command: command.clone() }));
        }
        for (position, path) in positions("script").zip(&self.script) {
            let text = read_text_file(path)?;
            // Even an empty script is a script: the run ends after it.
            for (number, command) in (1..).zip(text.split('\n')) {
                lines.push((
                    position,
                    ScriptLine { place: format!("{}:{number}", path.display()), command: command.into() },
                ));
            }
        }
        lines.sort_by_key(|(position, _)| *position);
        Ok(lines.into_iter().map(|(_, line)| line).collect())
    }
}
