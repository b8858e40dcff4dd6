//! Every other kind of host file, through the `ffprobe` and `ffmpeg` programs if they are installed.

use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::media::{
    Chapter, DecodeOptions, Decoder, Error, Event, Format, Info, Picture, Pixels, Rate, Result, SAMPLE_RATE,
    Source, limits, pcm,
};

/// Keeps a playlist inside a file from reaching the network.
const COMMON_ARGUMENTS: [&str; 4] = ["-v", "error", "-protocol_whitelist", "file"];
const SOUND_BYTES_A_READ: usize = 4096;

pub struct Ffmpeg;

impl Format for Ffmpeg {
    fn name(&self) -> &'static str {
        "ffmpeg"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &[
            "mp4", "m4v", "m4a", "mkv", "webm", "avi", "mpg", "mpeg", "ogg", "ogv", "opus", "flac", "mp3",
            "webp",
        ]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        let signatures: [(usize, &[u8]); 9] = [
            (4, b"ftyp"),
            (4, b"moov"),
            (4, b"mdat"),
            (4, b"wide"),
            (0, b"\x1A\x45\xDF\xA3"),
            (0, b"OggS"),
            (0, b"fLaC"),
            (8, b"AVI LIST"),
            (8, b"WEBPVP8"),
        ];
        signatures
            .iter()
            .any(|(at, signature)| head.get(*at..).is_some_and(|rest| rest.starts_with(signature)))
    }

    fn open(&self, source: &Source, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        open(source, options, "this kind of file")
    }
}

fn last_line(messages: &[u8]) -> String {
    let text = String::from_utf8_lossy(messages);
    let line = text.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("no reason given");
    // The file's name comes first, and the caller adds it too.
    line.rsplit_once(": ").filter(|_| line.starts_with("file:")).map_or(line, |(_, cause)| cause).to_owned()
}

/// `what` completes "... is read through ffmpeg".
pub fn open(source: &Source, options: &DecodeOptions, what: &str) -> Result<Box<dyn Decoder>> {
    let Some(path) = source.host_path() else {
        return Err(Error::Unsupported(format!("{what} can only be read on the host, through ffmpeg")));
    };
    let mut input = OsString::from("file:");
    input.push(path);
    let probe = Command::new("ffprobe")
        .args(COMMON_ARGUMENTS)
        .args(["-of", "json", "-show_format", "-show_streams", "-show_chapters"])
        .arg(&input)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| not_started(error, what))?;
    if !probe.status.success() {
        let cause = last_line(&probe.stderr);
        return Err(Error::Unsupported(format!(
            "not a known kind of picture, film or sound (ffmpeg: {cause})"
        )));
    }
    let info = describe(&serde_json::from_slice(&probe.stdout).map_err(Error::invalid)?)?;
    let mut reader =
        Reader { info, input, options: options.clone(), pipes: None, start: 0.0, frames: 0, samples: 0 };
    reader.options.pictures &= reader.info.has_pictures();
    reader.options.sound &= reader.info.sound;
    Ok(Box::new(reader))
}

fn not_started(error: std::io::Error, what: &str) -> Error {
    match error.kind() {
        ErrorKind::NotFound => {
            Error::Unsupported(format!("{what} is read through ffmpeg, which is not installed"))
        }
        _ => Error::Io(error).at("ffmpeg"),
    }
}

fn describe(probe: &Value) -> Result<Info> {
    let number = |value: &Value| value.as_str()?.parse::<f64>().ok();
    let fraction = |value: &Value| {
        let (above, below) = value.as_str()?.split_once(['/', ':'])?;
        Rate::new(above.parse().ok()?, below.parse().ok()?)
    };
    let streams = || probe["streams"].as_array().into_iter().flatten();
    let container = probe["format"]["format_name"].as_str().unwrap_or_default();
    let mut info = Info::new("ffmpeg");
    info.detail("container", container);
    info.duration = number(&probe["format"]["duration"]);
    // A song's cover is no film.
    let is_film =
        |stream: &&Value| stream["codec_type"] == "video" && stream["disposition"]["attached_pic"] != 1;
    // ffmpeg would draw any text file as a terminal shows it, which is its "tty".
    if let Some(video) = streams().find(is_film).filter(|_| container != "tty") {
        let [width, height] = ["width", "height"].map(|side| video[side].as_f64().unwrap_or(0.0));
        let pixel_aspect = fraction(&video["sample_aspect_ratio"]).map_or(1.0, Rate::fps);
        let width = (width * pixel_aspect).round();
        let mut notes = video["side_data_list"].as_array().into_iter().flatten();
        let turned = notes.any(|note| note["rotation"].as_i64().is_some_and(|angle| angle.abs() % 180 == 90));
        info.width = if turned { height } else { width } as u32;
        info.height = if turned { width } else { height } as u32;
        limits::picture_size(info.width, info.height)?;
        let is_still = container == "image2" || container.ends_with("_pipe");
        if is_still {
            info.frames = Some(1);
            info.duration = None;
        } else {
            let rate = fraction(&video["avg_frame_rate"]).or(fraction(&video["r_frame_rate"]));
            info.rate = rate.and_then(|rate| Rate::from_fps(rate.fps())).or(Some(Rate::DEFAULT));
        }
        info.detail("picture coding", video["codec_name"].as_str().unwrap_or_default());
    }
    if let Some(audio) = streams().find(|stream| stream["codec_type"] == "audio") {
        info.sound = true;
        info.detail("sound coding", audio["codec_name"].as_str().unwrap_or_default());
    }
    if !info.sound && !info.has_pictures() {
        return Err(Error::unsupported("not a known kind of picture, film or sound"));
    }
    for chapter in probe["chapters"].as_array().into_iter().flatten() {
        let name = chapter["tags"]["title"].as_str().unwrap_or_default().to_owned();
        info.chapters.push(Chapter { name, time: number(&chapter["start_time"]), ..Chapter::default() });
    }
    Ok(info)
}

/// A running `ffmpeg` that writes one raw stream.
struct Pipe {
    child: Child,
    /// A file, since a pipe that nobody reads would fill and stall it.
    messages: File,
}

impl Pipe {
    /// Up to `count` bytes; fewer only at the end, when a failure becomes an error.
    fn read(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count);
        if let Some(output) = &mut self.child.stdout {
            output.take(count as u64).read_to_end(&mut bytes)?;
        }
        if bytes.is_empty() && !self.child.wait()?.success() {
            let mut messages = Vec::new();
            self.messages.rewind()?;
            (&self.messages).take(limits::MAX_TEXT as u64).read_to_end(&mut messages)?;
            return Err(Error::Invalid(format!("ffmpeg failed: {}", last_line(&messages))));
        }
        Ok(bytes)
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        // It may have ended already.
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// Each is there if it is wanted, until it ends.
struct Pipes {
    pictures: Option<Pipe>,
    sound: Option<Pipe>,
}

struct Reader {
    info: Info,
    input: OsString,
    options: DecodeOptions,
    /// `None` until the first read, and after a seek.
    pipes: Option<Pipes>,
    /// The time that the pipes start at, from which frames and samples count.
    start: f64,
    frames: u64,
    samples: u64,
}

impl Reader {
    fn spawn(&self, arguments: &str) -> Result<Pipe> {
        let messages = tempfile::tempfile()?;
        let seek = ["-ss".to_owned(), self.start.to_string()];
        let child = Command::new("ffmpeg")
            .args(COMMON_ARGUMENTS)
            .args(if self.start > 0.0 { &seek[..] } else { &[] })
            .arg("-i")
            .arg(&self.input)
            .args(arguments.split(' '))
            .arg("-")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(messages.try_clone()?)
            .spawn()
            .map_err(|error| not_started(error, "this kind of file"))?;
        Ok(Pipe { child, messages })
    }

    fn spawn_both(&self) -> Result<Pipes> {
        let pace = self.info.rate.map(Rate::fraction).map(|(n, d)| format!("fps={n}/{d}:start_time=0,"));
        let pace = pace.unwrap_or_default();
        let Info { width, height, .. } = &self.info;
        let pictures = format!("-map 0:V:0 -vf {pace}scale={width}:{height} -pix_fmt rgb24 -f rawvideo");
        let sound = format!("-map 0:a:0 -af aresample={SAMPLE_RATE}:async=1:first_pts=0 -ac 2 -f s16le");
        let start = |wanted: bool, arguments: &str| wanted.then(|| self.spawn(arguments)).transpose();
        Ok(Pipes {
            pictures: start(self.options.pictures, &pictures)?,
            sound: start(self.options.sound, &sound)?,
        })
    }
}

impl Decoder for Reader {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        let pipes = self.pipes.take().map_or_else(|| self.spawn_both(), Ok)?;
        let Pipes { pictures, sound } = self.pipes.insert(pipes);
        let rate = self.info.rate.unwrap_or(Rate::DEFAULT);
        loop {
            let sound_is_behind =
                self.samples as f64 <= rate.time_of(self.frames + 1) * f64::from(SAMPLE_RATE);
            if let Some(pipe) = sound.as_mut().filter(|_| sound_is_behind || pictures.is_none()) {
                let samples = pcm::from_i16(&pipe.read(SOUND_BYTES_A_READ)?, 2);
                self.samples += samples.len() as u64;
                if !samples.is_empty() {
                    return Ok(Some(Event::Sound(samples)));
                }
                *sound = None;
            } else if let Some(pipe) = pictures {
                let width = self.info.width;
                let height = self.info.height;
                let rgb = pipe.read(width as usize * height as usize * 3)?;
                if !rgb.is_empty() {
                    let time = self.start + rate.time_of(self.frames);
                    self.frames += 1;
                    return Ok(Some(Event::Picture {
                        time,
                        picture: Picture::new(width, height, Pixels::Rgb8(rgb))?,
                    }));
                }
                *pictures = None;
            } else {
                return Ok(None);
            }
        }
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        self.start = time.min(self.info.duration.unwrap_or(0.0)).max(0.0);
        self.pipes = None;
        self.frames = 0;
        self.samples = 0;
        Ok(self.start)
    }
}
