//! The iPF unit.

use std::ops::Range;

use super::controller::{Outcome, Plan, Request, Unit};
use crate::codecs::ipf::{self, Canvas, Layout, delta};
use crate::hardware::{Description, registers};
use crate::media::support::unpack_if_packed;
use crate::media::{Result, limits};

registers! {
    enum Reg {
        /// 1 decodes a picture's blocks, 2 a delta frame, 3 a whole file.
        Command @ 4096 + 1, Control = 0;
        /// 0 done, 1 busy, or an error.
        Status @ 4097 + 1, ReadOnly = 0;
        /// Where the picture goes: 0 the destination, as RGB; 1 the screen; 2 the queue; 3 nowhere.
        Target @ 4098 + 1, ReadWrite = 0;
        /// The address of the data: gzip, Zstd or plain.
        Source @ 4100 + 4, ReadWrite = 0;
        /// Bytes at the source.
        Length @ 4104 + 4, ReadWrite = 0;
        /// The address for target 0.
        Destination @ 4108 + 4, ReadWrite = 0;
        /// The most bytes to write there, or 0 for no limit.
        Capacity @ 4112 + 4, ReadWrite = 0;
        /// Bytes that the last command wrote there.
        Written @ 4116 + 4, ReadOnly = 0;
        /// Of the picture. Command 3 sets it.
        Width @ 4128 + 2, ReadWrite = 0;
        /// Of the picture. Command 3 sets it.
        Height @ 4130 + 2, ReadWrite = 0;
        /// What command 1's blocks hold, and their order.
        Layout @ 4132 + 1, ReadWrite = 0 { type2: 0..=0, alpha: 1..=1, progressive: 2..=2 };
        /// Why the last command failed: UTF-8, ended by a zero.
        Message @ 4224 + 384, ReadOnly = 0;
    }
}

const BLOCKS: u8 = 1;
const DELTA: u8 = 2;
const FILE: u8 = 3;

#[derive(Default)]
pub struct Ipf {
    /// The last picture of commands 1 and 2, and its size.
    canvas: Option<(Canvas, [u32; 2])>,
}

fn size(request: &Request) -> [u32; 2] {
    [Reg::Width, Reg::Height].map(|side| request.get(side.register()) as u32)
}

impl Unit for Ipf {
    #[expect(clippy::single_range_in_vec_init, reason = "the bus takes a list of ranges")]
    const MMIO: &[Range<u32>] = &[4096..4608];

    fn description() -> &'static Description {
        &Description { name: "ipf", mmio: Reg::TABLE, memory: &[] }
    }

    fn plan(&self, request: &Request) -> Option<Plan> {
        let pixels = size(request).map(u64::from).iter().product();
        matches!(request.command, BLOCKS | DELTA | FILE).then(|| Plan::for_pixels(true, pixels))
    }

    fn run(&mut self, request: &Request) -> Result<Outcome> {
        if request.command == FILE {
            let (_, picture) = ipf::decode(&request.input)?;
            let results = [(Reg::Width, picture.width()), (Reg::Height, picture.height())];
            let results = results.map(|(side, length)| (side.register(), length.into())).into();
            return Ok(Outcome { results, ..picture.into() });
        }
        let size = size(request);
        let (canvas, _) = match &mut self.canvas {
            Some(last) if last.1 == size => last,
            slot => slot.insert((Canvas::new(size[0], size[1])?, size)),
        };
        let [type2, alpha, progressive] = request.fields(Reg::Layout.register()).map(|bit| bit == 1);
        let data = unpack_if_packed(&request.input, limits::MAX_PACKET)?;
        let grid = canvas.grid();
        match request.command {
            DELTA => delta::apply(&data, grid, |x, y, tile| canvas.put(x, y, tile))?,
            _ => Layout { type2, alpha }
                .decode(&data, grid, progressive, |x, y, tile| canvas.put(x, y, tile))?,
        }
        canvas.to_picture(alpha).map(Outcome::from)
    }
}
