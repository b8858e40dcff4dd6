//! A running `ffmpeg`, and the arguments that it is given.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::matroska::{Block, Blocks};
use super::messages::Messages;
use super::probe::{Probe, not_started};
use super::video::Video;
use crate::media::support::printable;
use crate::media::{Error, Result, SAMPLE_RATE, limits};

/// Added to every time, since a seek gives some from before its target, and a container has none below zero.
const CLOCK_OFFSET_SECONDS: f64 = 100_000.0;
/// Without any offset of the input, ffmpeg before version 6 starts a broadcast's clock at the first of the
/// tracks that it is asked for, so that pictures alone and sound alone would not agree.
const LEAST_INPUT_OFFSET: &str = "0.000001";
/// How long ffmpeg holds the other tracks back for one that has nothing to say, such as subtitles.
const MAX_INTERLEAVE_MICROSECONDS: &str = "500000";
/// What ffmpeg may hold of the pictures that come before a late track's first packet.
const MAX_QUEUED_BYTES: usize = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Picture,
    Sound,
    Subtitle,
}

/// The tracks to take. The numbers are ffmpeg's for its streams.
pub struct Selection {
    pub video: Option<Video>,
    pub sound: Option<u64>,
    pub subtitles: Option<u64>,
}

impl Selection {
    fn streams(&self) -> impl Iterator<Item = (Kind, u64)> {
        let video = self.video.as_ref().map(|video| video.index);
        let all = [(Kind::Picture, video), (Kind::Sound, self.sound), (Kind::Subtitle, self.subtitles)];
        all.into_iter().filter_map(|(kind, index)| Some((kind, index?)))
    }

    pub fn is_empty(&self) -> bool {
        self.streams().next().is_none()
    }

    fn picture_bytes(&self) -> usize {
        self.video.as_ref().map_or(0, Video::picture_bytes)
    }

    fn command(&self, probe: &Probe, start: f64) -> Command {
        let [offset, sought] = [CLOCK_OFFSET_SECONDS, start].map(|seconds| format!("{seconds:.6}"));
        let mut options = vec!["-nostdin", "-itsoffset", LEAST_INPUT_OFFSET];
        if start > 0.0 {
            // An accurate seek would drop the picture that is showing at that time.
            options.extend(["-noaccurate_seek", "-ss", &sought]);
        }
        if let Some(decoder) = self.video.as_ref().and_then(|video| video.decoder) {
            options.extend(["-c:v", decoder]);
        }
        let mut command = probe.command("ffmpeg", &options);
        for (_, index) in self.streams() {
            command.args(["-map", &format!("0:{index}")]);
        }
        if let Some(video) = &self.video {
            video.add_options(&mut command, start > 0.0);
            command.args([probe.pacing_option(), "passthrough", "-enc_time_base:v", "1:1000"]);
            let queue = (MAX_QUEUED_BYTES / video.picture_bytes()).clamp(16, 1 << 16);
            command.args(["-max_muxing_queue_size", &queue.to_string()]);
        }
        if self.sound.is_some() {
            command.args(["-c:a", "pcm_s16le", "-ac", "2", "-ar", &SAMPLE_RATE.to_string()]);
        }
        if self.subtitles.is_some() {
            // ffmpeg holds all text as ASS, so nothing is lost this way.
            command.args(["-c:s", "ass"]);
        }
        command.args([
            "-map_metadata",
            "-1",
            "-map_chapters",
            "-1",
            "-max_interleave_delta",
            MAX_INTERLEAVE_MICROSECONDS,
        ]);
        command.args(["-output_ts_offset", &offset]);
        command.args(["-f", "matroska", "-allow_raw_vfw", "1", "-write_crc32", "0", "pipe:1"]);
        command
    }
}

pub struct Process {
    child: Child,
    blocks: Blocks<BufReader<ChildStdout>>,
    /// By track, from the first.
    kinds: Vec<Kind>,
    /// From the file's clock to ffmpeg's.
    offset: f64,
    /// A file, since a pipe that nobody reads would fill and stall it.
    log: File,
    /// Where the log starts to tell of damage. Decoders complain until they find their feet in a stream that
    /// is entered midway, so it is unknown until their first block.
    settled_log: Option<u64>,
}

impl Process {
    /// Starts to decode from `start` or, in most files, from the key frame before it.
    pub fn start(probe: &Probe, selection: &Selection, start: f64) -> Result<Self> {
        let log = tempfile::tempfile()?;
        let mut command = selection.command(probe, start);
        command.stdout(Stdio::piped()).stderr(log.try_clone()?);
        let indexes = Vec::from_iter(selection.streams().map(|(_, index)| index));
        let mut child = command.spawn().map_err(|error| not_started(error, "this kind of file"))?;
        let output = BufReader::new(child.stdout.take().expect("it is piped"));
        Ok(Self {
            child,
            blocks: Blocks::new(output, selection.picture_bytes().max(limits::MAX_TEXT)),
            kinds: selection.streams().map(|(kind, _)| kind).collect(),
            offset: CLOCK_OFFSET_SECONDS - start.max(probe.clock_start(&indexes)),
            log,
            settled_log: (start == 0.0 && !probe.is_broadcast()).then_some(0),
        })
    }

    /// With its time in seconds from the start of the file.
    pub fn next_block(&mut self) -> Result<Option<(Kind, Block)>> {
        let Some(mut block) = self.blocks.next_block().map_err(|error| error.at("ffmpeg's output"))? else {
            return Ok(None);
        };
        let kind = usize::from(block.track).checked_sub(1).and_then(|index| self.kinds.get(index));
        let kind = *kind.ok_or_else(|| Error::invalid("ffmpeg gave a track that it was not asked for"))?;
        if self.settled_log.is_none() && kind == self.kinds[0] {
            self.settled_log = Some(self.log.metadata()?.len());
        }
        block.time = ((block.time - self.offset) * 1e6).round() / 1e6;
        Ok(Some((kind, block)))
    }

    fn messages_from(&mut self, position: u64) -> Result<Messages> {
        self.log.seek(SeekFrom::Start(position))?;
        Ok(Messages::read(BufReader::new(&self.log)))
    }

    /// After the last block: fails if the file was cut short, and warns if ffmpeg got past other damage.
    pub fn finish(&mut self, probe: &Probe) -> Result<()> {
        let status = self.child.wait()?;
        let all = self.messages_from(0)?;
        if let Some(cause) = all.cut {
            return Err(Error::Truncated(cause));
        }
        if all.has_short_packet && matches!(probe.container(), "mov" | "avi" | "flv" | "asf") {
            return Err(Error::Truncated("it ends inside a packet".into()));
        }
        if !status.success() {
            let cause = all.last_error.unwrap_or_else(|| status.to_string());
            return Err(Error::Invalid(format!("ffmpeg failed: {cause}")));
        }
        if let Some(cause) = self.messages_from(self.settled_log.unwrap_or(0))?.first_error {
            log::warn!(
                "{}",
                printable(&format!("{} has damage, which may show (ffmpeg: {cause})", probe.name))
            );
        }
        Ok(())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
