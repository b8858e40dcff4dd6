//! The options that describe a machine and how to run it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{ArgMatches, ValueEnum};

use super::session::{ScriptLine, Session, Started, Window};
use crate::dap::Client;
#[cfg(feature = "desktop")]
use crate::desktop::prefers_qwerty;
use crate::emulator::{
    ClockMode, Config, Engine, History, Loading, Purpose, Revision, Setup, read_text_file,
};
use crate::formats::{self, EncodeOptions, Source};
use crate::monitor::{needs_debugging, needs_the_past};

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
    /// A disk folder or TEVD image, the original's checkout or ZIP, a .js program, a recording, or a media file
    pub path: Option<PathBuf>,
    /// No window or sound device; ends after the last command or, given none, with the guest
    #[arg(long)]
    pub headless: bool,
    /// A monitor command (repeatable); `-e help` lists them
    #[arg(short = 'e', value_name = "COMMAND")]
    command: Vec<String>,
    /// A file of monitor commands, one a line
    #[arg(long, value_name = "FILE")]
    script: Vec<PathBuf>,
    /// Read monitor commands from standard input
    #[arg(long)]
    monitor: bool,
    /// Load source so that it can be stepped; --monitor and a script that needs it imply it
    #[arg(long)]
    debug: bool,
    /// Give source to the engine as it is: slower, and without files and lines in errors
    #[arg(long, conflicts_with = "debug")]
    no_loader: bool,
    /// Give TVDOS its QWERTY layout when it asks for Colemak
    #[arg(long)]
    qwerty: bool,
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
    /// The instruments for a MIDI file [default: the system's General MIDI font]
    #[arg(long, value_name = "FILE.sf2")]
    soundfont: Option<String>,
    /// Let the modem reach http and https addresses
    #[arg(long)]
    network: bool,
    /// Record the audio adapter's mix, 32 kHz stereo
    #[arg(long, value_name = "FILE.wav")]
    record_audio: Option<PathBuf>,
    /// Record the screen and sound, in any film format that `convert` writes
    #[arg(long, value_name = "FILE")]
    record_video: Option<PathBuf>,
    /// Record all that enters the machine, the files that the guest reads included; implies the virtual clock
    #[arg(long, value_name = "FILE.replay")]
    record: Option<PathBuf>,
    /// Reset whenever the program's file is saved
    #[arg(long)]
    reload: bool,
    /// Start in full screen
    #[arg(long, conflicts_with = "headless")]
    fullscreen: bool,
    /// Give up after this much host time, with exit code 3
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

#[cfg(not(feature = "desktop"))]
fn prefers_qwerty() -> bool {
    false
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    const YEAR: f64 = 365.0 * 86400.0;
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(YEAR)))
        .ok_or_else(|| "not a number of seconds".into())
}

impl RunArgs {
    /// Without a `purpose`, the path decides whether it is run or played.
    pub fn run(self, purpose: Option<Purpose>, matches: &ArgMatches) -> Result<()> {
        let (session, config) = self.session(purpose, matches)?;
        session.start(config)?.run()
    }

    /// The editor has the standard streams, so all that would be printed goes to it.
    pub fn start_for_editor(mut self, matches: &ArgMatches, client: &Arc<Client>) -> Result<Started> {
        ensure!(!self.monitor && !self.no_loader, "--monitor and --no-loader cannot be used from an editor");
        self.debug = true;
        let (session, config) = self.session(None, matches)?;
        let [output, errors] = ["stdout", "stderr"].map(|category| {
            let client = Arc::clone(client);
            move |text: &str| client.output(category, text)
        });
        let started = session.start(config.output(output).errors(errors).keeping_its_past())?;
        let mut printed = vec![];
        started.run_script(&mut printed)?;
        if !printed.is_empty() {
            client.output("console", &String::from_utf8_lossy(&printed));
        }
        Ok(started)
    }

    fn session(mut self, purpose: Option<Purpose>, matches: &ArgMatches) -> Result<(Session, Config)> {
        let script = self.script_lines(matches)?;
        let song_folder = self.apply_soundfont()?;
        let setup = self.setup(&script);
        if let Some(path) = &self.record {
            ensure!(
                !matches!(self.clock, Some(ClockName::Real)),
                "--record needs the virtual clock; leave out --clock real"
            );
            eprintln!(
                "tsvm: {} will hold every file that the guest reads, and all that is typed",
                path.display()
            );
        }
        let (config, purpose) = setup.config(self.path.as_deref(), purpose)?;
        let session = Session {
            script,
            read_stdin: self.monitor,
            timeout: self.timeout,
            record_audio: self.record_audio,
            record_video: self.record_video,
            reload: self.reload,
            purpose,
            window: (!self.headless).then_some(Window {
                setup,
                path: self.path,
                fullscreen: self.fullscreen,
            }),
            _song_folder: song_folder,
        };
        Ok((session, config))
    }

    /// No guest can reach a host's font, so the song is imported here, and played from the folder that is returned.
    fn apply_soundfont(&mut self) -> Result<Option<tempfile::TempDir>> {
        let (Some(font), Some(path)) = (&self.soundfont, &mut self.path) else { return Ok(None) };
        let source = Source::file(&*path);
        let mut options = EncodeOptions::default();
        options.settings.set("soundfont", font);
        let song = formats::detect(&source)?.translate(&source, "taud", &options);
        let song = song.with_context(|| format!("{}: --soundfont is for MIDI files", source.name()))?;
        let folder = tempfile::tempdir()?;
        *path = folder.path().join(path.file_name().unwrap_or_default()).with_extension("taud");
        std::fs::write(path, song.map_err(|error| error.at(source.name()))?)?;
        Ok(Some(folder))
    }

    fn setup(&self, script: &[ScriptLine]) -> Setup {
        let script_needs = |needs: fn(&str) -> bool| script.iter().any(|line| needs(&line.command));
        Setup {
            machine_file: self.machine.clone(),
            clock: match (self.clock, self.headless || self.record.is_some()) {
                (Some(ClockName::Real), _) | (None, false) => ClockMode::Real,
                (Some(ClockName::Virtual), _) | (None, true) => ClockMode::Virtual,
            },
            engine: match self.engine {
                EngineName::Auto => Engine::Auto,
                EngineName::Quickjs => Engine::QuickJs,
                EngineName::Boa => Engine::Boa,
                EngineName::Jsc => Engine::JavaScriptCore,
            },
            loading: match (self.no_loader, self.debug || self.monitor || script_needs(needs_debugging)) {
                (true, _) => Loading::Untouched,
                (false, true) => Loading::ForDebugging,
                (false, false) => Loading::Fast,
            },
            history: match &self.record {
                Some(path) => History::RecordedTo(path.clone()),
                None if !self.headless || self.monitor || script_needs(needs_the_past) => History::Kept,
                None => History::NotKept,
            },
            qwerty: self.qwerty || !self.headless && prefers_qwerty(),
            revision: match self.revision {
                RevisionName::Auto => None,
                RevisionName::May => Some(Revision::May),
                RevisionName::August => Some(Revision::August),
            },
            roms: self.rom.clone(),
            disks: self.disk.clone(),
            tools: self.tools,
            tapes: self.tape.clone(),
            rom_bank: self.rombank.clone(),
            font: self.font.clone(),
            scratch: self.scratch,
            network: self.network,
            reload: self.reload,
            unattended: self.headless,
        }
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
