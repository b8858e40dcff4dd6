//! Pictures as a TESR file.

use flate2::write::GzEncoder;
use flate2::{Compression, GzBuilder};
use rayon::prelude::*;

use super::channel::View;
use super::header::Header;
use crate::media::support::check_size;
use crate::media::{Encoder, Error, Event, Info, Output, Picture, Pixels, Rate, Result, limits};

/// The name that the spec gives the tar inside the gzip.
const ARCHIVE_NAME: &str = "D";

pub struct Writer<'a> {
    info: Info,
    view: View,
    /// Until the first picture, which decides the channels.
    output: Option<&'a mut dyn Output>,
    started: Option<(Header, tar::Builder<GzEncoder<&'a mut dyn Output>>)>,
    frame: u64,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Output, info: &Info, view: View) -> Self {
        Self { info: info.clone(), view, output: Some(output), started: None, frame: 0 }
    }

    fn header(&self, first: &Picture) -> Header {
        let info = &self.info;
        let view = self.view;
        let deep = matches!(first.pixels(), Pixels::Grey16(_));
        let channels = match (view.colour, view.grey) {
            (colour, Some(grey)) if deep || colour.is_none() => vec![(grey, deep)],
            (colour, _) => {
                let alpha = view.alpha.filter(|_| info.alpha || !first.is_opaque());
                colour.into_iter().flatten().chain(alpha).map(|channel| (channel, false)).collect()
            }
        };
        let rate = info.rate.or((info.frames != Some(1)).then_some(Rate::DEFAULT));
        Header {
            width: info.width,
            height: info.height,
            fps: rate.map_or(0.0, |rate| rate.fps() as f32),
            channels,
        }
    }
}

/// The samples for the channel at `index` of `header`.
fn samples(picture: &Picture, rgba: &[u8], header: &Header, index: usize) -> Vec<u16> {
    let deep = header.plane(index).deep;
    // Times 257 is the same byte twice.
    let gain = if deep { 257 } else { 1 };
    match picture.pixels() {
        Pixels::Grey16(values) if deep => values.clone(),
        _ => rgba.as_chunks::<4>().0.iter().map(|pixel| u16::from(pixel[index]) * gain).collect(),
    }
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Picture { picture, .. } = event else { return Ok(()) };
        check_size(&picture, self.info.width, self.info.height)?;
        if let Some(output) = self.output.take() {
            let header = self.header(&picture);
            output.write_all(&header.to_bytes())?;
            let gzip = GzBuilder::new().filename(ARCHIVE_NAME).write(output, Compression::new(4));
            self.started = Some((header, tar::Builder::new(gzip)));
        }
        let Some((header, archive)) = &mut self.started else { return Ok(()) };
        let count = header.channels.len();
        let rgba = picture.to_rgba8();
        let entries = (self.frame + 1) * count as u64;
        limits::at_most(entries, limits::MAX_ARCHIVE_ENTRIES, "entries in a TESR file")?;
        limits::at_most(
            entries * header.plane(0).file_bytes() as u64,
            limits::MAX_WHOLE_FILE,
            "bytes of TESR channels",
        )?;
        let encode = |index| header.plane(index).encode(&samples(&picture, &rgba, header, index));
        let files: Vec<_> = (0..count).into_par_iter().map(encode).collect();
        for ((channel, _), file) in header.channels.iter().zip(files) {
            let mut entry = tar::Header::new_ustar();
            entry.set_size(file.len() as u64);
            entry.set_mode(0o644);
            archive.append_data(&mut entry, format!("{}{:x}", channel.prefix(), self.frame), &file[..])?;
        }
        self.frame += 1;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        let (_, archive) = self.started.ok_or_else(Error::no_picture)?;
        archive.into_inner()?.finish()?;
        Ok(())
    }
}
