//! Decoders and encoders for the formats that are only pictures.

use crate::media::{Decoder, Encoder, Error, Event, Info, Output, Picture, Pixels, Rate, Result};

/// A decoder of pictures that can each be had by number.
pub struct Slides<F> {
    info: Info,
    picture: F,
    next: u64,
}

impl<F: FnMut(u64) -> Result<Picture> + Send + 'static> Slides<F> {
    /// `info` gives the count of frames.
    pub fn boxed(info: Info, picture: F) -> Box<dyn Decoder> {
        Box::new(Self { info, picture, next: 0 })
    }
}

impl Slides<()> {
    /// A decoder of one picture, which completes `info`.
    pub fn still(info: Info, picture: Picture) -> Box<dyn Decoder> {
        let mut info = info.with_pictures(picture.width(), picture.height(), Some(1), None);
        info.alpha = matches!(picture.pixels(), Pixels::Rgba8(_));
        Slides::boxed(info, move |_| Ok(picture.clone()))
    }
}

impl<F: FnMut(u64) -> Result<Picture> + Send> Decoder for Slides<F> {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Event>> {
        if self.next >= self.info.frames.unwrap_or(0) {
            return Ok(None);
        }
        let picture = (self.picture)(self.next)?;
        let time = self.info.rate.unwrap_or(Rate::DEFAULT).time_of(self.next);
        self.next += 1;
        Ok(Some(Event::Picture { time, picture }))
    }

    fn seek(&mut self, time: f64) -> Result<f64> {
        let rate = self.info.rate.unwrap_or(Rate::DEFAULT);
        self.next = rate.frame_at(time).min(self.info.frames.unwrap_or(0).saturating_sub(1));
        Ok(rate.time_of(self.next))
    }
}

/// An encoder that turns the first picture into a whole file.
pub struct Still<'a, F> {
    output: &'a mut dyn Output,
    /// Until it has been used.
    encode: Option<F>,
}

impl<'a, F: FnOnce(&Picture) -> Result<Vec<u8>> + 'a> Still<'a, F> {
    pub fn boxed(output: &'a mut dyn Output, encode: F) -> Box<dyn Encoder + 'a> {
        Box::new(Self { output, encode: Some(encode) })
    }
}

impl<F: FnOnce(&Picture) -> Result<Vec<u8>>> Encoder for Still<'_, F> {
    fn write(&mut self, event: Event) -> Result<()> {
        if let Event::Picture { picture, .. } = event
            && let Some(encode) = self.encode.take()
        {
            self.output.write_all(&encode(&picture)?)?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        if self.encode.is_some() { Err(Error::no_picture()) } else { Ok(()) }
    }
}

/// A picture's side for a format that stores it in 16 bits.
pub fn side_u16(side: u32, format: &str) -> Result<u16> {
    side.try_into().map_err(|_| Error::TooLarge(format!("a side of {side} pixels is too long for {format}")))
}

/// Fails unless `picture` has the size that an encoder was created for.
pub fn check_size(picture: &Picture, width: u32, height: u32) -> Result<()> {
    let own_width = picture.width();
    let own_height = picture.height();
    if (own_width, own_height) != (width, height) {
        return Err(Error::Invalid(format!(
            "a {own_width}x{own_height} picture is in a {width}x{height} film"
        )));
    }
    Ok(())
}
