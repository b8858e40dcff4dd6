//! Listing a file's tracks of one kind, and choosing among them.

use serde_json::Value;

use super::NO_TRACK;
use super::probe::{Probe, number, tag, text};
use crate::media::{Error, Info, Result};

/// Subtitles that are pictures, which the machine's formats have no place for.
const DRAWN_SUBTITLES: [&str; 5] =
    ["dvd_subtitle", "dvb_subtitle", "hdmv_pgs_subtitle", "xsub", "dvb_teletext"];

/// Codes of ISO 639 that name one language. Most others of three letters start with those of two.
#[rustfmt::skip]
const SAME_LANGUAGE: [&[&str]; 24] = [
    &["bg", "bul"], &["bn", "ben"], &["cs", "ces", "cze"], &["de", "deu", "ger"], &["el", "ell", "gre"],
    &["es", "spa"], &["et", "est"], &["fa", "fas", "per"], &["fi", "fin"], &["fr", "fra", "fre"], &["id", "ind"],
    &["is", "isl", "ice"], &["ja", "jpn"], &["lt", "lit"], &["lv", "lav"], &["ms", "msa", "may"],
    &["nl", "nld", "dut"], &["pl", "pol"], &["pt", "por"], &["ro", "ron", "rum"], &["sk", "slk", "slo"],
    &["sv", "swe"], &["tr", "tur"], &["zh", "zho", "chi"],
];

fn is_same_language(wanted: &str, own: &str) -> bool {
    // What follows a hyphen is a region.
    let [wanted, own] =
        [wanted, own].map(|code| code.split('-').next().unwrap_or_default().to_ascii_lowercase());
    match SAME_LANGUAGE.iter().find(|codes| codes.contains(&&*wanted) || codes.contains(&&*own)) {
        Some(codes) => codes.contains(&&*wanted) && codes.contains(&&*own),
        None => {
            wanted.len().min(own.len()) >= 2
                && wanted.len() <= 3
                && (own.starts_with(&wanted) || wanted.starts_with(&own))
        }
    }
}

pub fn has_mark(stream: &Value, mark: &str) -> bool {
    stream["disposition"][mark] == 1
}

fn language(stream: &Value) -> Option<&str> {
    tag(stream, "language").filter(|&code| code != "und")
}

fn is_usable(stream: &Value) -> bool {
    // A broadcast may announce sound that it never sends.
    let is_silent = stream["codec_type"] == "audio" && number(&stream["channels"]) <= Some(0.0);
    stream["codec_name"].is_string() && !is_silent && !DRAWN_SUBTITLES.contains(&text(&stream["codec_name"]))
}

/// The tracks of one kind. They are numbered from 1.
pub struct Tracks<'a> {
    /// `sound` or `subtitle`.
    kind: &'static str,
    streams: Vec<&'a Value>,
}

impl<'a> Tracks<'a> {
    pub fn sound(probe: &'a Probe) -> Self {
        Self::of(probe, "audio", "sound")
    }

    pub fn subtitles(probe: &'a Probe) -> Self {
        Self::of(probe, "subtitle", "subtitle")
    }

    fn of(probe: &'a Probe, codec_type: &str, kind: &'static str) -> Self {
        Self {
            kind,
            streams: probe.streams().iter().filter(|stream| stream["codec_type"] == codec_type).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.streams.is_empty()
    }

    /// The first of those that is marked as the default, or else the first.
    fn preferred(&self, suits: impl Fn(&Value) -> bool) -> Option<&'a Value> {
        let candidates = self.streams.iter().copied().filter(|stream| suits(stream));
        candidates.min_by_key(|stream| {
            (!is_usable(stream), !has_mark(stream, "default"), has_mark(stream, "forced"))
        })
    }

    /// `choice` is a number or a language. Without one, the track is the file's default.
    pub fn choose(&self, choice: Option<&str>) -> Result<Option<&'a Value>> {
        let Some(choice) = choice else { return Ok(self.preferred(is_usable)) };
        let found = match choice.parse::<usize>() {
            _ if choice == NO_TRACK => return Ok(None),
            Ok(number) => number.checked_sub(1).and_then(|index| self.streams.get(index).copied()),
            Err(_) => {
                self.preferred(|stream| language(stream).is_some_and(|own| is_same_language(choice, own)))
            }
        };
        let kind = self.kind;
        match found {
            Some(stream) if is_usable(stream) => Ok(found),
            Some(stream) => {
                Err(Error::Unsupported(format!("{kind} track {choice} cannot be read: {}", summary(stream))))
            }
            None => {
                let entry = |(number, stream): (u32, &&Value)| format!("{number} ({})", summary(stream));
                let all = Vec::from_iter((1..).zip(&self.streams).map(entry)).join(", ");
                let all = if all.is_empty() { "none" } else { &all };
                Err(Error::Unsupported(format!("there is no {kind} track \"{choice}\"; the file has {all}")))
            }
        }
    }

    pub fn list_in(&self, info: &mut Info) {
        let default = self.preferred(is_usable);
        for (number, &stream) in (1..).zip(&self.streams) {
            let mark = if default == Some(stream) { ", default" } else { "" };
            info.detail(&format!("{} track {number}", self.kind), summary(stream) + mark);
        }
    }
}

fn summary(stream: &Value) -> String {
    let coding = stream["codec_name"].as_str().unwrap_or("unknown coding");
    let facts = [
        language(stream),
        tag(stream, "title"),
        Some(coding),
        stream["channel_layout"].as_str(),
        has_mark(stream, "forced").then_some("forced"),
        DRAWN_SUBTITLES.contains(&coding).then_some("pictures rather than text"),
    ];
    Vec::from_iter(facts.into_iter().flatten()).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_language_is_known_by_each_of_its_codes() {
        for (wanted, own) in [("en", "eng"), ("ENG", "en-GB"), ("de", "ger"), ("deu", "ger"), ("ja", "jpn")] {
            assert!(is_same_language(wanted, own), "{wanted} {own}");
        }
        for (wanted, own) in [("es", "est"), ("fi", "fil"), ("e", "eng"), ("eng", "enm")] {
            assert!(!is_same_language(wanted, own), "{wanted} {own}");
        }
    }
}
