//! YUV-XML, YUVtool's description of raw pictures that lie in other files.
//!
//! ```text
//! picture_sequence
//!   picture (repeat)
//!     picture_format
//!       picture_size (width, height)
//!       pixel_format
//!         color_space          component: 4 coefficient, valid_range, coded_range
//!         plane                entry_row: entry (width in bits)
//!         macropixel_coding    coded_pixel: component_coding (plane, row and entry)
//!     data                     raw_file (name)
//! ```
//!
//! Most elements may instead be a `ref` to a top-level one with that `label`, or to a name in `builtin.rs`.
//! `xml.rs` reads the text, `document.rs` follows this tree, and `pixel_format.rs` decodes the raw bytes.

mod builtin;
mod document;
mod pixel_format;
mod xml;

use std::collections::HashMap;
use std::io::ErrorKind;

use self::document::Run;
use crate::media::support::{Slides, Stream, decode_text, sniff_text};
use crate::media::{DecodeOptions, Decoder, Error, Format, Info, Result, Source, limits};

pub struct YuvXml;

impl Format for YuvXml {
    fn name(&self) -> &'static str {
        "YUV-XML"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xml"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        let text = sniff_text(head);
        let tags = ["<picture_", "<pixel_format", "<color_space", "<raw_file"];
        text.trim_start().starts_with('<') && tags.iter().any(|tag| text.contains(tag))
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let bytes = source.read_all(limits::MAX_TEXT)?;
        let text = decode_text(&bytes, declared_encoding(&bytes))?.or_warn(source.name(), "save it as UTF-8");
        let mut runs = document::runs(&xml::parse(&text)?)?;
        runs.retain(|run| run.count > 0);
        check_lengths(source, &runs)?;
        // The first frame of each run.
        let mut starts = Vec::new();
        let mut frames = 0;
        for run in &runs {
            starts.push(frames);
            frames += u64::from(run.count);
        }

        let [width, height] = runs.first().map_or([0, 0], |run| run.size);
        let mut info = Info::new(self.name()).with_pictures(width, height, Some(frames), None);
        info.alpha = runs.iter().any(|run| run.format.has_alpha());
        if let Some(run) = runs.first() {
            info.detail("data", &run.file);
        }
        let source = source.clone();
        // The raw file in use, and the run that it was opened for.
        let mut open = None::<(usize, Stream)>;
        Ok(Slides::boxed(info, move |frame| {
            let index = starts.partition_point(|&start| start <= frame) - 1;
            let Run { format, size: [width, height], .. } = &runs[index];
            let (_, stream) = match &mut open {
                Some(open) if runs[open.0].file == runs[index].file => open,
                slot => slot.insert((index, raw_file(&source, &runs[index])?)),
            };
            let length = format.picture_bytes(*width, *height);
            stream.seek_to((frame - starts[index]) * length)?;
            format.decode(stream.packet(length)?, *width, *height)
        }))
    }
}

/// The code page that the declaration names, where the bytes are not UTF-8. Editors that convert a file
/// leave its declaration as it was.
fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    if std::str::from_utf8(bytes).is_ok() {
        return None;
    }
    let (declaration, _) = bytes.utf8_chunks().next()?.valid().split_once("?>")?;
    let (_, attribute) = declaration.split_once("encoding")?;
    let label = attribute.split(['"', '\'']).nth(1)?;
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes())?;
    (!encoding.name().starts_with("UTF")).then_some(label)
}

fn raw_file(source: &Source, run: &Run) -> Result<Stream> {
    source.sibling(&run.file).and_then(|file| file.stream()).map_err(|error| match error {
        Error::Io(cause) if cause.kind() == ErrorKind::NotFound => {
            Error::Invalid(format!("line {}: the data file {} was not found", run.line, run.file))
        }
        other => other.at(format_args!("line {}: {}", run.line, run.file)),
    })
}

fn check_lengths(source: &Source, runs: &[Run]) -> Result<()> {
    let mut lengths = HashMap::new();
    for run in runs {
        let length = lengths
            .get(&run.file)
            .copied()
            .map_or_else(|| raw_file(source, run).map(|stream| stream.len()), Ok)?;
        lengths.insert(&run.file, length);
        let each = run.format.picture_bytes(run.size[0], run.size[1]);
        limits::at_most(each, limits::MAX_PACKET, "bytes in a raw picture")?;
        if length / each < run.count.into() {
            let Run { line, file, count, .. } = run;
            return Err(Error::Invalid(format!(
                "line {line}: {file} is too short: it has {length} bytes, and {count} x {each} are needed"
            )));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Event;

    /// The pixels of every picture, with `raw` as every data file.
    fn decode(xml: &str, raw: &'static [u8]) -> Result<Vec<u8>> {
        let source =
            Source::memory("x.xml", xml.as_bytes()).with_siblings(move |name| Ok(Source::memory(name, raw)));
        let mut decoder = YuvXml.open(&source, &DecodeOptions::default())?;
        let mut rgb = Vec::new();
        while let Some(Event::Picture { picture, .. }) = decoder.read()? {
            rgb.extend(&*picture.to_rgb8());
        }
        Ok(rgb)
    }

    fn picture(format: &str, width: u32, height: u32) -> String {
        format!(
            "<picture><picture_format>{format}<picture_size width={width} height={height}/></picture_format>\
             <data><raw_file name=raw/></data></picture>"
        )
    }

    fn builtin(name: &str, width: u32, height: u32) -> String {
        picture(&format!("<pixel_format ref='YUVtool::{name}'/>"), width, height)
    }

    #[test]
    fn built_in_formats_lay_out_their_bytes() {
        assert_eq!(decode(&builtin("rgb24bpp", 2, 1), &[1, 2, 3, 4, 5, 6]).unwrap(), [1, 2, 3, 4, 5, 6]);
        assert_eq!(
            decode(&builtin("rgb32bpp", 2, 1), &[1, 2, 3, 0, 4, 5, 6, 0]).unwrap(),
            [1, 2, 3, 4, 5, 6]
        );
        assert_eq!(decode(&builtin("uyvy", 2, 1), &[128, 16, 128, 235]).unwrap(), [0, 0, 0, 255, 255, 255]);
        assert_eq!(decode(&builtin("yuv444p", 1, 1), &[81, 90, 240]).unwrap(), [254, 0, 0]);
        assert_eq!(decode(&builtin("yuv420p", 2, 2), &[16, 16, 235, 16, 128, 128]).unwrap()[6], 255);
        assert!(decode(&builtin("yuv420p", 3, 2), &[0; 12]).unwrap_err().to_string().contains("even sides"));
    }

    #[test]
    fn entries_need_not_fill_bytes_and_each_mention_starts_its_file_again() {
        let format = "<pixel_format><color_space><component><coefficient value=1/><coefficient value=0/>\
            <coefficient value=0/><coefficient value=0/></component></color_space>\
            <plane><entry_row><entry width=2/><entry width=1/></entry_row></plane>\
            <macropixel_coding width=1 height=1><coded_pixel>\
            <component_coding plane_index=0 row_index=0 entry_index=0/></coded_pixel></macropixel_coding></pixel_format>";
        let labelled = picture(format, 3, 1).replace("<picture>", "<picture label=p>");
        let xml = format!(
            "<root><picture_sequence><picture ref=p repeat=2/><picture ref=p/></picture_sequence>{labelled}</root>"
        );
        let greys: Vec<u8> = decode(&xml, &[0b11_010_001, 0, 0, 0]).unwrap().into_iter().step_by(3).collect();
        assert_eq!(greys, [85, 170, 255, 0, 0, 0, 85, 170, 255]);
    }

    #[test]
    fn a_cycle_of_references_is_refused() {
        let xml = "<picture label=a ref=b/><picture label=b ref=a/><picture_sequence><picture ref=a/></picture_sequence>";
        assert!(decode(xml, &[]).unwrap_err().to_string().contains("cycle"));
    }

    #[test]
    fn a_declared_code_page_counts_unless_the_bytes_are_utf8() {
        assert_eq!(declared_encoding(b"<?xml encoding='koi8-r'?>\xC1"), Some("koi8-r"));
        assert_eq!(declared_encoding("<?xml encoding='koi8-r'?>é".as_bytes()), None);
        assert_eq!(declared_encoding(b"<?xml encoding='UTF-8'?>\xC1"), None);
    }
}
