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

pub const FUNCTIONS: &[Function] = functions![
    /// Which 512 KiB of samples are mapped, in 2026.08.
    ("audio.getSampleBank(): number", |call| peek(call, Reg::SampleBank)),
    /// Maps 512 KiB of samples, 0 to 15, in 2026.08.
    ("audio.setSampleBank(bank)", |call| poke(call, Reg::SampleBank, call.byte(0)?)),
    /// Which 128 KiB of cues are mapped, in 2026.08.
    ("audio.getCueBank(): number", |call| peek(call, Reg::CueBank)),
    /// Maps 128 KiB of cues, 0 to 3, in 2026.08.
    ("audio.setCueBank(bank)", |call| poke(call, Reg::CueBank, call.byte(0)?)),
    /// Which 256 auxiliary instruments are mapped, in 2026.08.
    ("audio.getAuxBank(): number", |call| peek(call, Reg::AuxBank)),
    /// Maps 256 auxiliary instruments, 0 to 2, in 2026.08.
    ("audio.setAuxBank(bank)", |call| poke(call, Reg::AuxBank, call.byte(0)?)),
    /// Whether the tracker has 64 channels rather than 32.
    ("audio.is64ChannelMode(): boolean", |call| adapter(call, |adapter| adapter.memory.wide)),
    /// Gives the tracker 64 channels or 32, in 2026.08.
    ("audio.set64ChannelMode(isWide: Flag)", |call| poke(call, Reg::Channels, call.flag(0).into())),
    /// Stores an instrument's record.
    ("audio.uploadInstrument(slot, record: Numbers)", |call| {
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
    /// Replaces an instrument's patches.
    ("audio.uploadInstrumentPatches(slot, patches: Numbers)", |call| set_patches(call, &call.guest.bytes(1, MAX_PATCH_BYTES)?)),
    /// Removes an instrument's patches.
    ("audio.clearInstrumentPatches(slot)", |call| set_patches(call, &[])),
    /// How many patches an instrument has.
    ("audio.getInstrumentPatchCount(slot): number", |call| {
        of_slot(call, |adapter, slot| adapter.memory.patches(slot).len().into())
    }),
    /// The bytes of an instrument's patches.
    ("audio.getInstrumentPatches(slot): number[]", |call| {
        of_slot(call, |adapter, slot| ints(adapter.memory.patch_bytes(slot)))
    }),
    /// The mask of what funk repeat has inverted in an instrument's loop.
    ("audio.getInstrumentFunkMask(slot): number[]", |call| {
        of_slot(call, |adapter, slot| {
            let mut masks = adapter.playheads.iter().map(|head| head.tracker.changes().funk_mask(slot));
            ints(masks.find(|mask| !mask.is_empty()).unwrap_or_default())
        })
    }),
    /// Stores a pattern's bytes.
    ("audio.uploadPattern(pattern, cells: Numbers)", |call| {
        let number = call.int(0)? as usize;
        let bytes = call.guest.bytes(1, PATTERN_BYTES)?;
        adapter(call, |adapter| _ = copy(&bytes, adapter.memory.pattern_mut(number)))
    }),
    /// Stores a cue's bytes.
    ("audio.uploadCue(cue, bytes: Numbers)", |call| {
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
    /// Loads a compressed image of samples and instruments. Gives its full size, or 0 if that is wrong.
    ("audio.uploadSampleInstBlob(from, length): number", |call| {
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
    /// Compresses the samples and instruments into memory. Gives the length that they need.
    ("audio.captureSampleInstBlob(to, capacity): number", |call| {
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
