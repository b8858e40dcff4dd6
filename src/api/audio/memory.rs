//! The tracker's samples, instruments, patterns and cues.

use super::{adapter, ints, peek, poke};
use crate::api::{Call, Function, Result, Value};
use crate::devices::audio::{AudioAdapter, Reg, copy};
use crate::hardware::Revision;
use crate::media::support::pack_zstd;
use crate::tracker::taud::Memory;
use crate::tracker::taud::cell::PATTERN_BYTES;
use crate::tracker::taud::cue::{Cue, MAX_CHANNELS, PACKED_BYTES};

/// Of one instrument's patches: about a thousand of the largest kind.
const MAX_PATCH_BYTES: usize = 1 << 18;
const RECORD_BYTES: usize = Revision::August.rules().record_bytes;
/// The smallest image: the samples, and the 256 instruments that patterns can name.
const LEAST_IMAGE_BYTES: usize = Revision::August.rules().sample_bytes + 256 * RECORD_BYTES;

pub const FUNCTIONS: &[Function] = &[
    ("audio.getSampleBank", |call| peek(call, Reg::SampleBank)),
    ("audio.setSampleBank", |call| poke(call, Reg::SampleBank, call.byte(0)?)),
    ("audio.getCueBank", |call| peek(call, Reg::CueBank)),
    ("audio.setCueBank", |call| poke(call, Reg::CueBank, call.byte(0)?)),
    ("audio.getAuxBank", |call| peek(call, Reg::AuxBank)),
    ("audio.setAuxBank", |call| poke(call, Reg::AuxBank, call.byte(0)?)),
    ("audio.is64ChannelMode", |call| adapter(call, |adapter| adapter.memory.wide)),
    ("audio.set64ChannelMode", |call| poke(call, Reg::Channels, call.flag(0).into())),
    ("audio.uploadInstrument", |call| {
        let slot = slot(call)?;
        let bytes = call.guest.bytes(1, RECORD_BYTES)?;
        adapter(call, |adapter| {
            // A short record leaves the rest alone in 2026.05, and clears it in 2026.08.
            if adapter.memory.revision() == Revision::August {
                adapter.memory.record_mut(slot).fill(0);
            }
            copy(&bytes, adapter.memory.record_mut(slot));
            forget_filters(adapter, slot..slot + 1);
        })
    }),
    ("audio.uploadInstrumentPatches", |call| set_patches(call, &call.guest.bytes(1, MAX_PATCH_BYTES)?)),
    ("audio.clearInstrumentPatches", |call| set_patches(call, &[])),
    ("audio.getInstrumentPatchCount", |call| {
        of_slot(call, |adapter, slot| adapter.memory.patches(slot).len().into())
    }),
    ("audio.getInstrumentPatches", |call| {
        of_slot(call, |adapter, slot| ints(adapter.memory.patch_bytes(slot)))
    }),
    ("audio.getInstrumentFunkMask", |call| {
        of_slot(call, |adapter, slot| {
            let mut masks = adapter.playheads.iter().map(|head| head.tracker.changes().funk_mask(slot));
            ints(masks.find(|mask| !mask.is_empty()).unwrap_or_default())
        })
    }),
    ("audio.uploadPattern", |call| {
        let number = call.int(0)? as usize;
        let bytes = call.guest.bytes(1, PATTERN_BYTES)?;
        adapter(call, |adapter| _ = copy(&bytes, adapter.memory.pattern_mut(number)))
    }),
    ("audio.uploadCue", |call| {
        let number = call.int(0)? as usize;
        let bytes = call.guest.bytes(1, MAX_CHANNELS * 2)?;
        adapter(call, |AudioAdapter { memory, .. }| {
            let (set, length): (fn(&mut Cue, usize, u8), _) = match memory.revision() {
                Revision::May => (Cue::set_packed_byte, PACKED_BYTES),
                Revision::August => (Cue::set_byte, memory.channels() * 2),
            };
            memory.change_cue(number, |cue| {
                (0..length).zip(bytes).for_each(|(offset, byte)| set(cue, offset, byte))
            });
        })
    }),
    ("audio.uploadSampleInstBlob", |call| {
        let packed = call.bus().read_vec(call.address(0)?, call.length(1)?)?;
        let image = Memory::unpack_image(&packed)?;
        adapter(call, |adapter| {
            let length = image.len();
            let revision = adapter.memory.revision();
            let fits = if revision == Revision::May {
                length == Memory::image_bytes(revision)
            } else {
                length >= LEAST_IMAGE_BYTES
            };
            if !fits {
                return 0;
            }
            adapter.memory.set_image(image);
            forget_filters(adapter, 0..revision.rules().instruments);
            length
        })
    }),
    ("audio.captureSampleInstBlob", |call| {
        let image = call.bus().with(|adapter: &mut AudioAdapter, _| adapter.memory.image().to_vec());
        let packed = pack_zstd(&image.unwrap_or_default(), zstd::DEFAULT_COMPRESSION_LEVEL)?;
        call.bus().write(call.address(0)?, &packed[..packed.len().min(call.length(1)?)])?;
        Ok(packed.len().into())
    }),
];

fn slot(call: &Call) -> Result<usize> {
    Ok(call.int(0)? as usize % Revision::August.rules().instruments)
}

fn of_slot(call: &Call, read: impl FnOnce(&AudioAdapter, usize) -> Value) -> Result<Value> {
    let slot = slot(call)?;
    adapter(call, |adapter| read(adapter, slot))
}

fn set_patches(call: &Call, bytes: &[u8]) -> Result<Value> {
    let slot = slot(call)?;
    adapter(call, |adapter| _ = adapter.memory.set_patches(slot, bytes, u16::MAX.into()))
}

/// New instruments start without what effects 5 and 6 did to the old ones.
fn forget_filters(adapter: &mut AudioAdapter, slots: std::ops::Range<usize>) {
    for head in &mut adapter.playheads {
        slots.clone().for_each(|slot| head.tracker.changes_mut().forget_filter(slot));
    }
}
