//! GIF stills and animations.

use image::ImageFormat;

use super::animation::{self, Outline};
use crate::media::support::{ReadFields, Stream, ensure};
use crate::media::{DecodeOptions, Decoder, Format, Info, Result, Source};

const EXTENSION: u8 = 0x21;
const IMAGE: u8 = 0x2C;
const GRAPHIC_CONTROL: u8 = 0xF9;
const APPLICATION: u8 = 0xFF;
const HAS_PALETTE: u8 = 0x80;
const HAS_CLEAR_COLOUR: u8 = 0x01;

/// Adds what it finds to `outline` until the file ends or breaks.
fn scan(outline: &mut Outline, stream: &mut Stream) -> Result<()> {
    // The low three bits give 2 to 256 colours, of three bytes each.
    let palette_bytes = |flags: u8| if flags & HAS_PALETTE != 0 { 6u32 << (flags & 7) } else { 0 };
    // The signature and the screen's description.
    let [.., flags, _, _]: [u8; 13] = stream.array()?;
    stream.skip(palette_bytes(flags))?;
    let mut hundredths = 0;
    loop {
        let label = match stream.u8()? {
            EXTENSION => stream.u8()?,
            IMAGE => {
                let [.., flags]: [u8; 9] = stream.array()?;
                // One byte more gives the size of its codes.
                stream.skip(palette_bytes(flags) + 1)?;
                outline.add_frame(std::mem::take(&mut hundredths), 100);
                IMAGE
            }
            _ => return Ok(()),
        };
        while let length @ 1.. = stream.u8()? {
            match (label, &stream.packet(length)?[..]) {
                (GRAPHIC_CONTROL, &[flags, low, high, _]) => {
                    hundredths = u16::from_le_bytes([low, high]).into();
                    outline.alpha |= flags & HAS_CLEAR_COLOUR != 0 && outline.is_empty();
                }
                // Netscape's count of loops, where 0 is for ever.
                (APPLICATION, [1, 0, 0]) => outline.loops = true,
                _ => {}
            }
        }
    }
}

pub struct Gif;

impl Format for Gif {
    fn name(&self) -> &'static str {
        "GIF"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gif"]
    }

    fn recognises(&self, head: &[u8]) -> bool {
        head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
    }

    fn open(&self, source: &Source, _: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        let mut outline = Outline::default();
        // Damage is reported when decoding reaches it.
        scan(&mut outline, &mut source.stream()?).ok();
        let decoder = animation::open(Info::new(self.name()), source, ImageFormat::Gif, outline)?;
        ensure!(decoder.info().has_pictures(), "the GIF has no frames");
        Ok(decoder)
    }
}
