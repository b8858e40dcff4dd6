//! PCM queues, and the MP2 and TAD units that feed them.

use super::{adapter, address, playhead, playhead_number, set};
use crate::api::{Call, Error, Function, Result, Value, done};
use crate::codecs::mp2;
use crate::devices::audio::{Codec, DECODE, MayArea, PCM_BUFFER_BYTES, RESTART, Reg, Uploader, copy};
use crate::hardware::Space;

pub const FUNCTIONS: &[Function] = functions![
    /// Discards the PCM buffers that wait.
    ("audio.purgeQueue(playhead)", |call| playhead(call, |head| head.purge())),
    /// How many buffers the queue holds.
    ("audio.getPcmQueueCapacity(playhead): number", |call| playhead(call, |head| head.queue_size())),
    /// The queue's size, as an index from 0 to 15.
    ("audio.getPcmQueueCapacityIndex(playhead): number", |call| playhead(call, |head| head.queue_size_index())),
    /// Sets the queue's size: 0 is 4 buffers, and 15 is 768.
    ("audio.setPcmQueueCapacityIndex(playhead, index)", |call| {
        set(call, |head, index| head.set_queue_size_index(index as u8))
    }),
    /// Sets how many bytes of the PCM buffer the next upload takes.
    ("audio.setSampleUploadLength(playhead, length)", |call| {
        // A whole buffer is one byte more than the register can say.
        set(call, |head, length| {
            head.upload_length =
                if length == PCM_BUFFER_BYTES as i32 { PCM_BUFFER_BYTES } else { (length as u16).into() }
        })
    }),
    /// Queues the PCM buffer.
    ("audio.startSampleUpload(playhead)", |call| playhead(call, |head| head.upload(Uploader::Call))),
    /// Copies memory to an offset in the PCM buffer.
    ("audio.putPcmDataByPtr(playhead, from, length, offset)", |call| {
        let (offset, bytes) = bytes_to_put(call, 1)?;
        playhead(call, |head| _ = copy(&bytes, &mut head.buffer[offset..]))
    }),
    /// Queues sound from memory: 32 kHz unsigned 8-bit stereo.
    ("audio.queuePcmDataByPtr(playhead, from, length)", |call| {
        let bytes = call.bus().read_vec(call.address(1)?, call.length(2)?)?;
        playhead(call, |head| head.enqueue(bytes, Uploader::Call))
    }),
    /// A byte of the PCM buffer, signed.
    ("audio.getPcmData(playhead, offset): number", |call| {
        let index = index(call, 1)?;
        playhead(call, |head| head.buffer[index] as i8)
    }),
    /// The length of the MP2 frame that starts with these bytes.
    ("audio.mp2GetInitialFrameSize(header: Numbers): number", |call| {
        let length = mp2::frame_length(&[call.guest.bytes(0, 4)?, vec![0]].concat());
        length.map(Value::from).ok_or_else(|| Error::failed("Not a MP2 Frame Head"))
    }),
    /// Readies the MP2 unit for a new stream.
    ("audio.mp2Init()", |call| run_unit(call, Codec::Mp2, RESTART)),
    /// Decodes the frame in the MP2 unit's input.
    ("audio.mp2Decode()", |call| run_unit(call, Codec::Mp2, DECODE)),
    /// `mp2Init`, and then `mp2Decode`.
    ("audio.mp2InitThenDecode()", |call| run_unit(call, Codec::Mp2, RESTART | DECODE)),
    /// Queues the MP2 unit's output.
    ("audio.mp2UploadDecoded(playhead)", |call| upload(call, Codec::Mp2, Reg::Mp2Output.width() as usize)),
    /// Decodes the chunk in the TAD unit's input.
    ("audio.tadDecode()", |call| run_unit(call, Codec::Tad, DECODE)),
    /// Whether the TAD unit is at work.
    ("audio.tadIsBusy(): boolean", |call| adapter(call, |adapter| adapter.units[Codec::Tad as usize].busy)),
    /// Queues up to 32768 frames of the TAD unit's output.
    ("audio.tadUploadDecoded(playhead, frames)", |call| match call.length(1)? {
        frames if frames * 2 <= MayArea::TadOutput.width() as usize => upload(call, Codec::Tad, frames * 2),
        frames => Err(Error::Failed(format!("Sample size too long: expected <= 32768, got {frames}"))),
    }),
    /// Copies memory to an offset in the TAD unit's input.
    ("audio.putTadDataByPtr(from, length, offset)", |call| {
        let (offset, bytes) = bytes_to_put(call, 0)?;
        let target = address(call, Space::Memory, MayArea::TadInput.offset() + offset as u32);
        done(target.map(|target| call.bus().write(target, &bytes)).transpose()?)
    }),
    /// A byte of the TAD unit's output, signed.
    ("audio.getTadData(offset): number", |call| {
        let index = index(call, 0)?;
        adapter(call, |adapter| adapter.units[Codec::Tad as usize].output[index] as i8)
    }),
];

/// An offset into one of the 64 KiB buffers.
fn index(call: &Call, argument: usize) -> Result<usize> {
    let index = call.int(argument)?;
    u16::try_from(index)
        .map(usize::from)
        .map_err(|_| Error::Failed(format!("offset {index} is outside the buffer")))
}

/// From `first` on, the arguments are a pointer, a length and an offset in a buffer. Gives the offset, and as
/// many of the bytes as fit.
fn bytes_to_put(call: &Call, first: usize) -> Result<(usize, Vec<u8>)> {
    let offset = index(call, first + 2)?;
    let source = call.address(first)?;
    let length = call.length(first + 1)?.min(PCM_BUFFER_BYTES - offset);
    Ok((offset, call.bus().read_vec(source, length)?))
}

fn run_unit(call: &Call, codec: Codec, command: u8) -> Result<Value> {
    call.spend(if command & DECODE != 0 { codec.cycles() } else { 0 });
    adapter(call, |adapter| adapter.run_unit(codec, command))
}

fn upload(call: &Call, codec: Codec, length: usize) -> Result<Value> {
    let number = playhead_number(call)?;
    adapter(call, |adapter| {
        adapter.playheads[number]
            .enqueue(adapter.units[codec as usize].output[..length].to_vec(), Uploader::Decoder);
    })
}
