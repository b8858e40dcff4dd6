//! The TAV unit.

use std::ops::Range;

use super::controller::{Outcome, Plan, Request, Unit};
use crate::codecs::tav::header::Header;
use crate::codecs::tav::orientation;
use crate::codecs::tav::video::{self, Frame, Grouping, History};
use crate::hardware::{Description, registers};
use crate::media::deinterlace::Deinterlacer;
use crate::media::{Deinterlace, Error, Result, limits};

registers! {
    enum Reg {
        /// 1 decodes a single frame. 2 unpacks a group, and 3 draws one of its pictures. 4 forgets them all.
        Command @ 5120 + 1, Control = 0;
        /// 0 done, 1 busy, or an error.
        Status @ 5121 + 1, ReadOnly = 0;
        /// Where the picture goes: 0 the destination, as RGB; 1 the screen; 2 the queue; 3 nowhere.
        Target @ 5122 + 1, ReadWrite = 0;
        /// The address of a video packet's payload: Zstd or plain.
        Source @ 5124 + 4, ReadWrite = 0;
        /// Bytes at the source.
        Length @ 5128 + 4, ReadWrite = 0;
        /// The address for target 0.
        Destination @ 5132 + 4, ReadWrite = 0;
        /// The most bytes to write there, or 0 for no limit.
        Capacity @ 5136 + 4, ReadWrite = 0;
        /// Bytes that the last command wrote there.
        Written @ 5140 + 4, ReadOnly = 0;
        /// This and the rest up to `orientation` are as in the file's header.
        Width @ 5152 + 4, ReadWrite = 0;
        /// Twice a field's, if interlaced.
        Height @ 5156 + 4, ReadWrite = 0;
        /// Tiles, colour, weights and the wavelet along time.
        Version @ 5160 + 1, ReadWrite = 0;
        /// The wavelet across the picture.
        Wavelet @ 5161 + 1, ReadWrite = 0;
        /// Its levels, up to 16.
        Levels @ 5162 + 1, ReadWrite = 0;
        /// Indices into the table of steps.
        Quantisers @ 5163 + 3, ReadWrite = 0 { y: 0..=7, co: 8..=15, cg: 16..=23 };
        /// Pictures are fields, and are deinterlaced.
        VideoFlags @ 5166 + 1, ReadWrite = 0 { interlaced: 0..=0 };
        /// The encoder's quality plus one.
        Quality @ 5167 + 1, ReadWrite = 0;
        /// The channels.
        Layout @ 5168 + 1, ReadWrite = 0 { alpha: 0..=0, no_chroma: 1..=1, no_luma: 2..=2 };
        /// 0 two-bit maps, 1 EZBC, 2 raw.
        Entropy @ 5169 + 1, ReadWrite = 0;
        /// Set `no_grain` for a still.
        Preset @ 5170 + 1, ReadWrite = 0 { fine_motion: 0..=0, no_grain: 1..=1 };
        /// The picture is mirrored and then turned clockwise.
        Orientation @ 5171 + 1, ReadWrite = 0 { quarter_turns: 0..=1, mirrored: 2..=2 };
        /// Pictures in the group, for command 2.
        Frames @ 5172 + 1, ReadWrite = 0;
        /// The picture that command 3 draws, from 0.
        Index @ 5173 + 1, ReadWrite = 0;
        /// The field being drawn has the odd rows.
        Field @ 5174 + 1, ReadWrite = 0 { odd: 0..=0 };
        /// The screen mask, as in its packet.
        Mask @ 5176 + 8, ReadWrite = 0 { top: 0..=15, right: 16..=31, bottom: 32..=47, left: 48..=63 };
        /// Why the last command failed: UTF-8, ended by a zero.
        Message @ 5248 + 384, ReadOnly = 0;
    }
}

const DECODE: u8 = 1;
const UNPACK: u8 = 2;
const DRAW: u8 = 3;
const RESTART: u8 = 4;

pub struct Tav {
    history: History,
    /// Of the last packet.
    frames: Vec<Frame>,
    deinterlacer: Deinterlacer,
}

impl Default for Tav {
    fn default() -> Self {
        Self {
            history: History::default(),
            frames: Vec::new(),
            deinterlacer: Deinterlacer::new(Deinterlace::default()),
        }
    }
}

fn byte(request: &Request, register: Reg) -> u8 {
    request.get(register.register()) as u8
}

fn header(request: &Request) -> Header {
    Header {
        width: request.get(Reg::Width.register()) as u32,
        height: request.get(Reg::Height.register()) as u32,
        version: byte(request, Reg::Version),
        wavelet: byte(request, Reg::Wavelet),
        levels: byte(request, Reg::Levels),
        quantisers: request.fields(Reg::Quantisers.register()).map(|index| index as u8),
        flags: byte(request, Reg::VideoFlags),
        quality: byte(request, Reg::Quality),
        layout: byte(request, Reg::Layout),
        entropy: byte(request, Reg::Entropy),
        preset: byte(request, Reg::Preset),
        orientation: byte(request, Reg::Orientation) % 8,
        ..Header::default()
    }
}

impl Tav {
    fn unpack(&mut self, request: &Request, grouping: Grouping) -> Result<()> {
        let coding = header(request).coding(request.fields(Reg::Mask.register()).map(|side| side as u16));
        self.frames = self.history.resolve(&video::unpack(&coding, grouping, &request.input)?)?;
        Ok(())
    }

    fn draw(&mut self, request: &Request, index: u8) -> Result<Outcome> {
        let missing = || {
            Error::Invalid(format!(
                "the unit holds {} pictures, and none numbered {index}",
                self.frames.len()
            ))
        };
        let mut picture = self.frames.get(usize::from(index)).ok_or_else(missing)?.render()?;
        let header = header(request);
        if header.is_interlaced() {
            limits::picture_size(picture.width(), 2 * picture.height())?;
            picture = self.deinterlacer.push(picture, request.get(Reg::Field.register()));
        }
        orientation::apply(picture, header.orientation).map(Outcome::from)
    }
}

impl Unit for Tav {
    #[expect(clippy::single_range_in_vec_init, reason = "the bus takes a list of ranges")]
    const MMIO: &[Range<u32>] = &[5120..5632];

    fn description() -> &'static Description {
        &Description { name: "tav", mmio: Reg::TABLE, memory: &[] }
    }

    fn plan(&self, request: &Request) -> Option<Plan> {
        let pixels = request.get(Reg::Width.register()) * request.get(Reg::Height.register());
        match request.command {
            DECODE | UNPACK => Some(Plan::for_pixels(true, pixels)),
            DRAW => Some(Plan::for_pixels(false, pixels)),
            RESTART => Some(Plan::for_pixels(false, 0)),
            _ => None,
        }
    }

    fn run(&mut self, request: &Request) -> Result<Outcome> {
        match request.command {
            DECODE => return self.unpack(request, Grouping::Single).and_then(|()| self.draw(request, 0)),
            DRAW => return self.draw(request, byte(request, Reg::Index)),
            UNPACK => self.unpack(request, Grouping::Group(byte(request, Reg::Frames)))?,
            _ => *self = Self::default(),
        }
        Ok(Outcome::default())
    }
}
