//! The TEV unit.

use std::ops::Range;

use super::controller::{Outcome, Plan, Request, Unit};
use crate::codecs::tev::{Coding, deblock};
use crate::hardware::{Description, registers};
use crate::media::deinterlace::Deinterlacer;
use crate::media::support::unpack_if_packed;
use crate::media::{Deinterlace, Picture, Pixels, Result, limits};

registers! {
    enum Reg {
        /// 1 decodes a frame. 2 forgets the earlier ones.
        Command @ 4608 + 1, Control = 0;
        /// 0 done, 1 busy, or an error.
        Status @ 4609 + 1, ReadOnly = 0;
        /// Where the picture goes: 0 the destination, as RGB; 1 the screen; 2 the queue; 3 nowhere.
        Target @ 4610 + 1, ReadWrite = 0;
        /// The address of a video packet's payload: gzip, Zstd or plain.
        Source @ 4612 + 4, ReadWrite = 0;
        /// Bytes at the source.
        Length @ 4616 + 4, ReadWrite = 0;
        /// The address for target 0.
        Destination @ 4620 + 4, ReadWrite = 0;
        /// The most bytes to write there, or 0 for no limit.
        Capacity @ 4624 + 4, ReadWrite = 0;
        /// Bytes that the last command wrote there.
        Written @ 4628 + 4, ReadOnly = 0;
        /// As in the file's header.
        Width @ 4640 + 2, ReadWrite = 0;
        /// As in the file's header: twice a field's, if interlaced.
        Height @ 4642 + 2, ReadWrite = 0;
        /// As in the file's header.
        Quality @ 4644 + 3, ReadWrite = 0 { y: 0..=7, co: 8..=15, cg: 16..=23 };
        /// Version 3's colour; a field to deinterlace, and whether it has the odd rows; smooth the blocks' edges.
        Flags @ 4647 + 1, ReadWrite = 0 { ictcp: 0..=0, interlaced: 1..=1, odd_field: 2..=2, deblock: 3..=3 };
        /// Why the last command failed: UTF-8, ended by a zero.
        Message @ 4736 + 384, ReadOnly = 0;
    }
}

const DECODE: u8 = 1;
const RESTART: u8 = 2;

pub struct Tev {
    /// The last picture, as decoded.
    reference: Vec<u8>,
    deinterlacer: Deinterlacer,
}

impl Default for Tev {
    fn default() -> Self {
        Self { reference: Vec::new(), deinterlacer: Deinterlacer::new(Deinterlace::default()) }
    }
}

impl Unit for Tev {
    #[expect(clippy::single_range_in_vec_init, reason = "the bus takes a list of ranges")]
    const MMIO: &[Range<u32>] = &[4608..5120];

    fn description() -> &'static Description {
        &Description { name: "tev", mmio: Reg::TABLE, memory: &[] }
    }

    fn plan(&self, request: &Request) -> Option<Plan> {
        let pixels = request.get(Reg::Width.register()) * request.get(Reg::Height.register());
        match request.command {
            DECODE => Some(Plan::for_pixels(true, pixels)),
            RESTART => Some(Plan::for_pixels(false, 0)),
            _ => None,
        }
    }

    fn run(&mut self, request: &Request) -> Result<Outcome> {
        if request.command == RESTART {
            *self = Self::default();
            return Ok(Outcome::default());
        }
        let [ictcp, interlaced, odd_field, smooth] = request.fields(Reg::Flags.register());
        let [width, height] = [Reg::Width, Reg::Height].map(|side| request.get(side.register()) as u32);
        limits::picture_size(width, height)?;
        let height = height >> interlaced;
        limits::picture_size(width, height)?;
        let quality = request.fields(Reg::Quality.register()).map(|quality| quality as u8);
        let coding = Coding { width: width as usize, height: height as usize, quality, ictcp: ictcp == 1 };
        let blocks = unpack_if_packed(&request.input, coding.coded_bytes())?;
        let mut rgb = vec![0; coding.rgb_bytes()];
        self.reference.resize(rgb.len(), 0);
        coding.decode(&blocks, &self.reference, &mut rgb)?;
        self.reference.copy_from_slice(&rgb);
        if smooth == 1 {
            deblock(&mut rgb, coding.width);
        }
        let picture = Picture::new(width, height, Pixels::Rgb8(rgb))?;
        Ok(if interlaced == 1 { self.deinterlacer.push(picture, odd_field) } else { picture }.into())
    }
}
