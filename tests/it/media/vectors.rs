//! Every conformance vector, through the `tsvm` command. `ffmpeg` reads the sound on both sides.

use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;
use serde_json::Value;
use tsvm::formats::Sample;

use super::fidelity::{psnr, snr};
use crate::support::{project, tsvm};

type Verdict<T = ()> = Result<T, String>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

pub fn folder(name: &str) -> PathBuf {
    project("../shared/vectors").join(name)
}

fn samples(path: &Path) -> Vec<Sample> {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-i"]).arg(path).args(["-f", "s16le", "-ac", "2", "-ar", "32000", "-"]);
    let output = command.output().expect("ffmpeg is installed");
    assert!(output.status.success(), "ffmpeg cannot read {}", path.display());
    output.stdout.as_chunks().0.iter().map(|&[a, b, c, d]| [[a, b], [c, d]].map(i16::from_le_bytes)).collect()
}

fn picture_psnr(got: &Path, wanted: &Path) -> Verdict<f64> {
    let [got, wanted] = [got, wanted].map(|path| image::open(path).map_err(|error| error.to_string()));
    let got = got?;
    let wanted = wanted?;
    let shape = |image: &image::DynamicImage| (image.width(), image.height(), image.as_luma16().is_some());
    require(shape(&got) == shape(&wanted), || format!("{:?} should be {:?}", shape(&got), shape(&wanted)))?;
    Ok(match (got.as_luma16(), wanted.as_luma16()) {
        (Some(got), Some(wanted)) => psnr(got, wanted, 65535.0),
        _ if wanted.color().has_alpha() => psnr(&got.to_rgba8(), &wanted.to_rgba8(), 255.0),
        _ => psnr(&got.to_rgb8(), &wanted.to_rgb8(), 255.0),
    })
}

struct Case<'a> {
    folder: &'a Path,
    entry: &'a Value,
    input: PathBuf,
    scratch: tempfile::TempDir,
}

impl Case<'_> {
    fn command(&self, verb: &str) -> Command {
        let mut command = tsvm();
        command.arg(verb).arg(&self.input);
        command
    }

    fn convert(&self, output: &str, extra: &[&str]) -> Verdict<PathBuf> {
        let path = self.scratch.path().join(output);
        let own = self.entry["args"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let done = self.command("convert").arg(&path).args(own).args(extra).output().unwrap();
        require(done.status.success(), || String::from_utf8_lossy(&done.stderr).into_owned())?;
        Ok(path)
    }

    fn limit(&self, key: &str) -> f64 {
        self.entry[key].as_f64().unwrap_or(0.0)
    }

    /// The message must name the file, and share a word with the cause after that name.
    fn refusal(&self, cause: &str) -> Verdict {
        let done = self.command("convert").arg(self.scratch.path().join("%d.png")).output().unwrap();
        let message = String::from_utf8_lossy(&done.stderr).to_lowercase();
        let after_name =
            message.split_once(&self.input.display().to_string().to_lowercase()).map_or("", |parts| parts.1);
        let cause = cause.to_lowercase().replace("dimensions", "size");
        let names_cause = cause.split(' ').any(|word| word.len() > 3 && after_name.contains(word));
        require(done.status.code() == Some(1) && names_cause, || {
            format!("wanted \"{cause}\", got \"{message}\"")
        })?;
        require(self.scratch.path().read_dir().unwrap().next().is_none(), || "files were left behind".into())
    }

    fn frames(&self, key: &str, limit: &str, extra: &[&str]) -> Verdict {
        let folder = self.convert(&format!("{key}/%d.png"), extra)?.with_file_name("");
        let count = folder.read_dir().unwrap().count() as u64;
        require(self.entry["frames"].as_u64().is_none_or(|frames| frames == count), || {
            format!("{count} frames")
        })?;
        for (number, name) in self.entry[key].as_object().into_iter().flatten() {
            let psnr = picture_psnr(
                &folder.join(format!("{number}.png")),
                &self.folder.join(name.as_str().unwrap()),
            )?;
            require(psnr >= self.limit(limit), || format!("{key} {number}: {psnr:.1} dB"))?;
        }
        Ok(())
    }

    fn sound(&self, name: &str) -> Verdict {
        let wanted = samples(&self.folder.join(name));
        let length = ["--seconds", &(wanted.len() as f64 / 32000.0).to_string()];
        let is_endless = self.input.extension().is_some_and(|extension| extension == "taud");
        let snr = snr(&samples(&self.convert("sound.wav", if is_endless { &length } else { &[] })?), &wanted);
        require(snr >= self.limit("min_snr_db"), || format!("sound: {snr:.1} dB"))
    }

    fn subtitles(&self, cues: &[Value]) -> Verdict {
        let text = std::fs::read_to_string(self.convert("cues.srt", &[])?).unwrap();
        let mut wanted = cues.iter().filter_map(|cue| cue["text"].as_str());
        wanted.try_for_each(|cue| require(text.contains(cue), || format!("no subtitle says {cue:?}")))
    }

    fn chapters(&self, wanted: &[Value]) -> Verdict {
        let info: Value =
            serde_json::from_slice(&self.command("info").arg("--json").output().unwrap().stdout).unwrap();
        let pairs = |list: &[Value]| {
            Vec::from_iter(list.iter().map(|own| (own["name"].clone(), own["offset"].clone())))
        };
        require(pairs(info["chapters"].as_array().unwrap()) == pairs(wanted), || {
            format!("chapters {}", info["chapters"])
        })
    }

    fn check(&self) -> Verdict {
        let entry = self.entry;
        let checks = [
            entry["expect_error"].as_str().map(|cause| self.refusal(cause)),
            entry.get("frames").map(|_| self.frames("expect_frames", "min_psnr_db", &[])),
            entry
                .get("exact_frames")
                .map(|_| self.frames("exact_frames", "min_exact_psnr_db", &["--no-grain"])),
            entry["expect_audio"].as_str().map(|name| self.sound(name)),
            entry["subtitles"].as_array().map(|cues| self.subtitles(cues)),
            entry["chapters"].as_array().map(|chapters| self.chapters(chapters)),
        ];
        require(checks.iter().any(Option::is_some), || "the entry expects nothing".into())?;
        checks.into_iter().flatten().collect()
    }
}

fn check_folder(name: &str) {
    let folder = folder(name);
    let manifest: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("manifest.json")).unwrap()).unwrap();
    assert!(!manifest.is_empty());
    let fault = |entry: &Value| {
        let input = folder.join(entry["file"].as_str().unwrap());
        let case = Case { folder: &folder, entry, input, scratch: tempfile::tempdir().unwrap() };
        case.check().err().map(|fault| format!("{}: {fault}", entry["file"]))
    };
    let faults: Vec<String> = manifest.par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! folders {
    ($($name:ident)+) => {$(
        #[test]
        #[ignore = "needs ../shared/vectors"]
        fn $name() {
            check_folder(stringify!($name));
        }
    )+};
}

folders!(ipf klear mov mp2 spot tad taud tav tavdt tesr tev yuvxml);
