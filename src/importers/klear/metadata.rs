//! `META-INF/kle.yml`.

use std::collections::HashMap;

use yaml_rust2::parser::{Event, Parser};

use crate::media::support::{bail, ensure};
use crate::media::{Error, Rate, Result};

/// The size of a cell in the PNGs, unless it is stated.
pub const DEFAULT_SCALE: u32 = 10;
const DEFAULT_FPS: f64 = 25.0;
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub struct Metadata {
    pub description: Option<String>,
    /// Columns and rows.
    pub geometry: Option<[u32; 2]>,
    pub rate: Rate,
    /// A recommendation to players. Values are stored, and given, without it.
    pub gamma: f64,
    /// Across and down.
    pub scale: Option<[u32; 2]>,
}

/// The scalars under each path of keys, with their line numbers. The text is never built into a tree, so
/// aliases cannot multiply it.
struct Fields(HashMap<String, Vec<(String, usize)>>);

impl Fields {
    fn parse(text: &str) -> Result<Self> {
        /// `key` is `None` in a mapping that awaits one.
        struct Level {
            is_mapping: bool,
            key: Option<String>,
        }
        const MAX_KEY_BYTES: usize = 32;
        const MAX_KEPT: usize = 1024;
        let mut parser = Parser::new_from_str(text);
        let mut levels = Vec::<Level>::new();
        let mut fields = HashMap::new();
        loop {
            let (event, marker) = parser.next_token().map_err(|error| {
                Error::Invalid(format!("line {}: not valid YAML: {}", error.marker().line(), error.info()))
            })?;
            let awaits_key = levels.last().is_some_and(|level| level.is_mapping && level.key.is_none());
            match event {
                Event::StreamEnd => return Ok(Self(fields)),
                Event::MappingStart(..) | Event::SequenceStart(..) => {
                    ensure!(levels.len() < MAX_DEPTH, "line {}: nested over {MAX_DEPTH} deep", marker.line());
                    levels.push(Level { is_mapping: matches!(event, Event::MappingStart(..)), key: None });
                    continue;
                }
                Event::MappingEnd | Event::SequenceEnd => drop(levels.pop()),
                Event::Scalar(key, ..) if awaits_key => {
                    // Ruby writes its symbols with a leading colon.
                    let key =
                        key[..key.floor_char_boundary(MAX_KEY_BYTES)].trim_start_matches(':').to_lowercase();
                    if let Some(level) = levels.last_mut() {
                        level.key = Some(key);
                    }
                    continue;
                }
                Event::Scalar(value, ..)
                    if fields.len() < MAX_KEPT && !matches!(&*value, "" | "~" | "null") =>
                {
                    ensure!(
                        !levels.is_empty(),
                        "line {}: \"{value:.40}\" is not of the form \"key: value\"",
                        marker.line()
                    );
                    let path =
                        Vec::from_iter(levels.iter().filter_map(|level| level.key.as_deref())).join(".");
                    fields.entry(path).or_insert_with(Vec::new).push((value, marker.line()));
                }
                Event::Alias(_) => bail!("line {}: aliases are not read; write the value out", marker.line()),
                _ => {}
            }
            // A value has ended, so its mapping awaits the next key.
            if let Some(level) = levels.last_mut() {
                level.key = None;
            }
        }
    }

    /// The numbers at `path`, each of which must pass `valid`.
    fn numbers(&self, path: &str, expected: &str, valid: impl Fn(f64) -> bool) -> Result<Vec<f64>> {
        let number = |(text, line): &(String, usize)| {
            let value = text.trim().parse().ok().filter(|&value| valid(value));
            value.ok_or_else(|| {
                Error::Invalid(format!("line {line}: invalid {path}: \"{text:.40}\" is not {expected}"))
            })
        };
        self.0.get(path).into_iter().flatten().map(number).collect()
    }

    fn counts(&self, path: &str) -> Result<Vec<u32>> {
        let whole = |value: f64| value.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&value);
        Ok(self
            .numbers(path, "a whole number above 0", whole)?
            .into_iter()
            .map(|value| value as u32)
            .collect())
    }

    fn positive(&self, path: &str) -> Result<Option<f64>> {
        Ok(self.numbers(path, "a number above 0, such as 12.5", |value| (1e-3..=1e6).contains(&value))?.pop())
    }
}

impl Metadata {
    pub fn parse(text: &str) -> Result<Self> {
        let fields = Fields::parse(text)?;
        let geometry = match (fields.counts("geometry.columns")?.pop(), fields.counts("geometry.rows")?.pop())
        {
            (Some(columns), Some(rows)) => Some([columns, rows]),
            (None, None) if !fields.0.contains_key("geometry") => None,
            _ => bail!("invalid geometry: it needs both rows and columns"),
        };
        let scale = match fields.counts("pixel_scale")?[..] {
            [] => None,
            [both] => Some([both; 2]),
            [across, down] => Some([across, down]),
            _ => bail!("pixel_scale has more than two numbers"),
        };
        let description = ["description", "descriptor"].iter().find_map(|&key| fields.0.get(key)?.first());
        Ok(Self {
            description: description.map(|(text, _)| text.clone()),
            geometry,
            rate: Rate::from_fps(fields.positive("fps")?.unwrap_or(DEFAULT_FPS)).unwrap_or(Rate::DEFAULT),
            gamma: fields.positive("gamma")?.unwrap_or(1.0),
            scale,
        })
    }

    pub fn default_rate() -> Rate {
        Rate::from_fps(DEFAULT_FPS).unwrap_or(Rate::DEFAULT)
    }

    /// With Ruby symbols in the geometry, which is all that the klear gem reads.
    pub fn to_yaml(&self) -> String {
        let mut text = String::from("---\n");
        if let Some(description) = &self.description {
            text += &format!("description: {}\n", serde_json::Value::from(&**description));
        }
        if let Some([columns, rows]) = self.geometry {
            text += &format!("geometry:\n  :columns: {columns}\n  :rows: {rows}\n");
        }
        text += &format!("fps: {}\ngamma: {:?}\n", self.rate.fps(), self.gamma);
        if let Some([across, down]) = self.scale {
            text += &format!("pixel_scale:\n- {across}\n- {down}\n");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_reads_alike() {
        let expected = Metadata {
            description: Some("a: \"b\"".into()),
            geometry: Some([14, 11]),
            rate: Rate::new(25, 2).unwrap(),
            gamma: 1.0,
            scale: Some([30, 20]),
        };
        for text in [
            &expected.to_yaml(),
            "# note\n descriptor: 'a: \"b\"'\n geometry:\n   rows: 11 # high\n   columns: 14\n fps: 12.5\n pixel_scale: [30, 20]\n...\n",
            "{description: 'a: \"b\"', Geometry: {rows: '11', columns: 14.0}, fps: 12.5, gamma: ~, pixel_scale: [30, 20]}",
        ] {
            assert_eq!(Metadata::parse(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn faults_name_their_line() {
        let message = |text: &str| Metadata::parse(text).unwrap_err().to_string();
        assert_eq!(
            message("\nfps: 12,5"),
            "line 2: invalid fps: \"12,5\" is not a number above 0, such as 12.5"
        );
        assert!(message("a: &x [1]\nb: [*x, *x]").starts_with("line 2: aliases"));
        assert!(message(&"[".repeat(100)).starts_with("line 1: "));
        assert!(message("geometry:\n  rows: 3").contains("both rows and columns"));
    }
}
