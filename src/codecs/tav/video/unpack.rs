//! From a payload to frames that are ready to render.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::coding::{ALPHA, Coding, Grouping, step_of};
use super::frame::{Frame, Tile};
use super::payload::{self, CodedPlane, ESCAPE, Mode, Payload, two_bit_codes};
use super::plane::{Geometry, Plane, Sum, Term};
use super::quantiser::{self, Run};
use crate::codecs::tav::ezbc;
use crate::codecs::tav::kernels::Kernels;
use crate::codecs::tav::wavelet::{Layout, Synthesis, Wavelet};
use crate::media::support::{ensure, unpack_if_packed};
use crate::media::{Result, limits};

/// Non-zero coefficients in one packet, which take eight bytes each.
const MAX_COEFFICIENTS: usize = 1 << 26;

struct Part {
    mode: Mode,
    steps: [u16; 3],
    /// Of the planes as stored, which for a delta is not that of the picture.
    geometry: Arc<Geometry>,
    planes: [Option<Arc<Plane>>; 4],
}

/// The dequantised coefficients of a packet.
pub struct Unpacked {
    coding: Arc<Coding>,
    grouping: Grouping,
    geometry: Arc<Geometry>,
    channels: Vec<usize>,
    parts: Vec<Part>,
}

/// Undoes the Zstd, if any, and the entropy coding of a video payload, on the current `rayon` pool.
pub fn unpack(coding: &Coding, grouping: Grouping, payload: &[u8]) -> Result<Unpacked> {
    coding.check()?;
    let data = unpack_if_packed(payload, limits::MAX_PACKET)?;
    let Payload { channels, size: (width, height), parts } = payload::split(&data, coding, grouping)?;
    // The original encoder sizes a tile's runs from the whole picture.
    let runs = match payload::tile_counts(coding, grouping) {
        Some(_) => quantiser::runs(coding, coding.width as usize, coding.height as usize),
        None => quantiser::runs(coding, width, height),
    };
    let geometry = Arc::new(Geometry::new(Layout::new(width, height, coding.levels.into()), runs));
    let total = AtomicUsize::new(0);
    let dequantise = |(index, part): (usize, &payload::Part)| {
        let own_step = |channel: usize| part.overrides[channel].checked_sub(1).map(step_of);
        let steps = std::array::from_fn(|channel| own_step(channel).unwrap_or(coding.steps[channel]));
        let geometry = match part.mode {
            Mode::Delta(levels) => {
                Arc::new(Geometry::new(Layout::new(width, height, levels.into()), vec![Run::PLAIN]))
            }
            Mode::Skip | Mode::Intra => Arc::clone(&geometry),
        };
        let mut planes = [None, None, None, None];
        for (&channel, &coded) in channels.iter().zip(&part.planes) {
            let step = match grouping {
                Grouping::Single => quantiser::channel_step(steps, channel),
                Grouping::Group(count) => quantiser::group_step(coding, channel, index, count.into()),
            };
            planes[channel] = Some(Arc::new(decode_plane(coded, &geometry, channel, step, &total)?));
        }
        Ok(Part { mode: part.mode, steps, geometry, planes })
    };
    // The first error in order is the one reported, however the work was shared out.
    let parts: Vec<Result<Part>> = parts.par_iter().enumerate().map(dequantise).collect();
    let parts = parts.into_iter().collect::<Result<_>>()?;
    Ok(Unpacked { coding: Arc::new(coding.clone()), grouping, geometry, channels, parts })
}

/// `total` counts the packet's non-zero coefficients so far, across threads.
fn decode_plane(
    coded: CodedPlane,
    geometry: &Geometry,
    channel: usize,
    step: f32,
    total: &AtomicUsize,
) -> Result<Plane> {
    let width = geometry.layout.width();
    let height = geometry.layout.height();
    let admit = |count: usize| {
        let sum = total.fetch_add(count, Ordering::Relaxed) + count;
        limits::at_most(sum as u64, MAX_COEFFICIENTS, "non-zero coefficients in a packet").map(|_| count)
    };
    let placed = |(index, value): (usize, i16)| (index % width, index / width, i32::from(value));
    // Once the packet is over its limit, no further plane is decoded.
    admit(0)?;
    match coded {
        CodedPlane::Ezbc { top, bits } => {
            let arrange = |found: ezbc::Found| {
                Ok(Plane::sparse(found.iter(), admit(found.count())?, geometry, channel, step))
            };
            ezbc::decode(bits, top, width as u16, height as u16, arrange)?.0
        }
        CodedPlane::TwoBit { map, escapes } => {
            let values = two_bit_codes(map, width * height).scan(words(escapes), |escapes, (index, code)| {
                // Codes 1 and 2 are +1 and -1.
                let value = if code == ESCAPE { escapes.next()? } else { 3 - 2 * i16::from(code) };
                Some((index, value))
            });
            Ok(Plane::sparse(values.clone().map(placed), admit(values.count())?, geometry, channel, step))
        }
        CodedPlane::Raw(data) => {
            let values = words(data).enumerate().filter(|&(_, value)| value != 0);
            Ok(Plane::sparse(values.clone().map(placed), admit(values.count())?, geometry, channel, step))
        }
    }
}

fn words(data: &[u8]) -> impl Iterator<Item = i16> + Clone {
    data.as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes))
}

impl Unpacked {
    pub(crate) fn has_alpha(&self) -> bool {
        self.channels.contains(&ALPHA)
    }

    /// The mode of the last tile (0 skip, 1 intra, 2 delta), and its steps.
    pub(crate) fn last_tile(&self) -> (u8, [u16; 3]) {
        self.parts.last().map_or((0, self.coding.steps), |part| match part.mode {
            Mode::Skip => (0, part.steps),
            Mode::Intra => (1, part.steps),
            Mode::Delta(_) => (2, part.steps),
        })
    }

    /// A tile whose channels are each the sum of what `terms` gives for it.
    fn tile(&self, mut terms: impl FnMut(usize) -> Vec<Term>) -> Tile {
        Tile {
            geometry: Arc::clone(&self.geometry),
            channels: std::array::from_fn(|channel| self.channels.contains(&channel).then(|| terms(channel))),
            ictcp: self.coding.is_ictcp(&self.channels),
        }
    }

    fn term(&self, part: usize, channel: usize, weight: f32, number: usize) -> Option<Term> {
        let plane = self.parts[part].planes[channel].clone()?;
        Some(Term { plane, weight, number: number as u32 })
    }

    /// Undoes time: each picture is a weighted sum of the few stored frames that reach it.
    fn pictures_of_group(&self) -> Vec<Tile> {
        let weights = self.coding.synthesis_in_time(self.parts.len());
        let picture = |picture: usize| {
            let stored = (0..weights.len()).filter(|&stored| weights[stored][picture] != 0.0);
            self.tile(|channel| {
                stored
                    .clone()
                    .filter_map(|part| self.term(part, channel, weights[part][picture], part))
                    .collect()
            })
        };
        (0..weights.len()).map(picture).collect()
    }

    /// A delta is a Haar transform of changes to the last picture's coefficients, not to its pixels.
    fn apply_delta(&self, part: usize, previous: Option<&Tile>) -> Result<Tile> {
        let layout = &self.geometry.layout;
        let fits = previous.is_none_or(|tile| tile.geometry.layout == *layout);
        ensure!(fits, "a delta frame follows a picture of another size");
        let kernels = Kernels::best();
        Ok(self.tile(|channel| {
            let terms = previous.and_then(|tile| tile.channels[channel].as_deref()).unwrap_or_default();
            let mut plane = layout.gather(&Sum { geometry: &self.geometry, terms, grain: 0.0, kernels });
            let geometry = &*self.parts[part].geometry;
            let change = self.term(part, channel, 1.0, 0);
            let change = Sum { geometry, terms: change.as_slice(), grain: 0.0, kernels };
            let mut change = Synthesis::new(&geometry.layout, Wavelet::Haar, change, kernels);
            for row in plane.chunks_exact_mut(layout.width()) {
                row.iter_mut().zip(change.next_row()).for_each(|(value, change)| *value += change);
            }
            vec![Term { plane: Arc::new(Plane::Dense(plane)), weight: 1.0, number: 0 }]
        }))
    }
}

/// The last picture, on which skipped tiles and delta frames build.
#[derive(Default)]
pub struct History {
    last: Option<Frame>,
}

impl History {
    /// The frames of the next packet.
    pub fn resolve(&mut self, packet: &Unpacked) -> Result<Vec<Frame>> {
        let across = payload::tile_counts(&packet.coding, packet.grouping).map(|(across, _)| across);
        let frame = |tiles| Frame { coding: Arc::clone(&packet.coding), across, tiles };
        let frames = match packet.grouping {
            Grouping::Group(_) => {
                packet.pictures_of_group().into_iter().map(|tile| frame(vec![Some(tile)])).collect()
            }
            Grouping::Single => {
                let last = self.last.as_ref().filter(|last| last.across == across);
                let tile = |(index, part): (usize, &Part)| {
                    let previous = last.and_then(|last| last.tiles.get(index)?.as_ref());
                    Ok(match part.mode {
                        Mode::Skip => previous.cloned(),
                        Mode::Intra => {
                            Some(packet.tile(|channel| Vec::from_iter(packet.term(index, channel, 1.0, 0))))
                        }
                        Mode::Delta(_) => Some(packet.apply_delta(index, previous)?),
                    })
                };
                vec![frame(packet.parts.iter().enumerate().map(tile).collect::<Result<_>>()?)]
            }
        };
        self.last = frames.last().cloned();
        Ok(frames)
    }
}
