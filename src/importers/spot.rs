//! Spot, the Tundra project's picture format: a 16-byte header and then raw ARGB frames, in either byte order.
//!
//! ```text
//!                big-endian    little-endian
//!  0  8  magic   72 ED F0 78   78 F0 ED 72
//!                "SPOT"        "TOPS"
//!  8  4  width
//! 12  4  height
//! 16     pixels  A R G B       B G R A        in rows from the top, frame after frame
//! ```
//!
//! There is no rate, and the count of frames follows from the length.

use crate::media::support::{ReadFields, Slides, check_size, ensure};
use crate::media::{
    DecodeOptions, Decoder, EncodeOptions, Encoder, Error, Event, Format, Info, Output, Picture, Pixels,
    Result, Source, Tracks, limits,
};

const SIGNATURE: [u32; 2] = [0x72ED_F078, 0x5350_4F54];
const HEADER_BYTES: u64 = 16;
const MAX_SIDE: u32 = 32_767;

#[derive(Clone, Copy)]
enum Order {
    Little,
    Big,
}

impl Order {
    fn of(head: &[u8]) -> Option<Self> {
        [Self::Little, Self::Big]
            .into_iter()
            .find(|order| head.starts_with(SIGNATURE.map(|word| order.bytes(word)).as_flattened()))
    }

    fn word(self, bytes: [u8; 4]) -> u32 {
        match self {
            Self::Little => u32::from_le_bytes(bytes),
            Self::Big => u32::from_be_bytes(bytes),
        }
    }

    fn bytes(self, word: u32) -> [u8; 4] {
        match self {
            Self::Little => word.to_le_bytes(),
            Self::Big => word.to_be_bytes(),
        }
    }
}

fn check_sides(width: u32, height: u32) -> Result<()> {
    for (name, side) in [("width", width), ("height", height)] {
        ensure!(
            (1..=MAX_SIDE).contains(&side),
            "the {name}, {side}, is out of Spot's range of 1 to {MAX_SIDE}"
        );
    }
    Ok(())
}

pub struct Spot;

impl Format for Spot {
    fn name(&self) -> &'static str {
        "Spot"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["spot"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        Order::of(head).is_some()
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut stream = source.stream()?;
        if stream.len() < HEADER_BYTES {
            return Err(Error::Truncated(format!(
                "the header has {} of its {HEADER_BYTES} bytes",
                stream.len()
            )));
        }
        let order = Order::of(&stream.array::<8>()?);
        let order = order
            .ok_or_else(|| Error::invalid("not a Spot file: the signature in its first 8 bytes is wrong"))?;
        let width = order.word(stream.array()?);
        let height = order.word(stream.array()?);
        check_sides(width, height)?;
        let frame_bytes = u64::from(width) * u64::from(height) * 4;
        let frames = stream.remaining() / frame_bytes;
        let rest = stream.remaining() % frame_bytes;
        if rest != 0 {
            return Err(Error::Truncated(format!("frame {frames} has {rest} of its {frame_bytes} bytes")));
        }
        if frames != 0 {
            limits::picture_size(width, height)?;
        }
        let mut info = Info::new(self.name()).with_pictures(width, height, Some(frames), None);
        info.alpha = true;
        info.detail("byte order", if matches!(order, Order::Big) { "big-endian" } else { "little-endian" });
        Ok(Slides::boxed(info, move |frame| {
            stream.seek_to(HEADER_BYTES + frame * frame_bytes)?;
            let mut pixels = stream.packet(frame_bytes)?;
            for pixel in pixels.as_chunks_mut().0 {
                // ARGB to RGBA.
                *pixel = order.word(*pixel).rotate_left(8).to_be_bytes();
            }
            Picture::new(width, height, Pixels::Rgba8(pixels))
        }))
    }

    fn settings(&self) -> &'static [(&'static str, &'static str)] {
        &[("big-endian", "true or false (default)")]
    }

    fn tracks(&self, _: &str) -> Option<Tracks> {
        Some(Tracks::PICTURES)
    }

    fn create<'a>(
        &self,
        output: &'a mut dyn Output,
        _: &str,
        info: &Info,
        options: &EncodeOptions,
    ) -> Result<Box<dyn Encoder + 'a>> {
        let order =
            if options.settings.get("big-endian")?.unwrap_or(false) { Order::Big } else { Order::Little };
        let width = info.width;
        let height = info.height;
        check_sides(width, height)?;
        output.write_all(
            [SIGNATURE[0], SIGNATURE[1], width, height].map(|word| order.bytes(word)).as_flattened(),
        )?;
        Ok(Box::new(Writer { output, order, width, height }))
    }
}

struct Writer<'a> {
    output: &'a mut dyn Output,
    order: Order,
    width: u32,
    height: u32,
}

impl Encoder for Writer<'_> {
    fn write(&mut self, event: Event) -> Result<()> {
        let Event::Picture { picture, .. } = event else { return Ok(()) };
        check_size(&picture, self.width, self.height)?;
        let mut pixels = picture.to_rgba8().into_owned();
        for pixel in pixels.as_chunks_mut().0 {
            *pixel = self.order.bytes(u32::from_be_bytes(*pixel).rotate_right(8));
        }
        Ok(self.output.write_all(&pixels)?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
