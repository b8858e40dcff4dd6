//! `audio`: the audio adapter. Both revisions' calls are there in both.

mod memory;
mod pcm;
mod songs;
mod transport;
mod voices;

use super::{Call, Error, Function, Result, Value};
use crate::devices::audio::{AudioAdapter, PLAYHEADS, Playhead, Reg};
use crate::hardware::Space;

pub const PARTS: [&[Function]; 5] =
    [transport::FUNCTIONS, pcm::FUNCTIONS, memory::FUNCTIONS, voices::FUNCTIONS, songs::FUNCTIONS];

/// Whatever a call can return, nothing included.
trait Answer {
    fn into_value(self) -> Value;
}

impl Answer for () {
    fn into_value(self) -> Value {
        Value::Undefined
    }
}

macro_rules! answers {
    ($($kind:ty),*) => {$(
        impl Answer for $kind {
            fn into_value(self) -> Value {
                self.into()
            }
        }
    )*};
}
answers!(Value, bool, u8, i8, u16, u32, i32, i64, usize, f32, f64);

/// Works on the adapter. Without one, every call does nothing and gives `undefined`.
fn adapter<T: Answer>(call: &Call, work: impl FnOnce(&mut AudioAdapter) -> T) -> Result<Value> {
    Ok(call.bus().with(|adapter, _| work(adapter).into_value()).unwrap_or(Value::Undefined))
}

/// The first argument, as a playhead's number.
fn playhead_number(call: &Call) -> Result<usize> {
    let number = call.int(0)?;
    let known = usize::try_from(number).ok().filter(|&number| number < PLAYHEADS);
    known.ok_or_else(|| Error::Failed(format!("there is no playhead {number}")))
}

/// Works on the playhead that the first argument names.
fn playhead<T: Answer>(call: &Call, work: impl FnOnce(&mut Playhead) -> T) -> Result<Value> {
    let number = playhead_number(call)?;
    adapter(call, |adapter| work(&mut adapter.playheads[number]))
}

/// Gives that playhead the second argument.
fn set(call: &Call, work: impl FnOnce(&mut Playhead, i32)) -> Result<Value> {
    let value = call.int(1)?;
    playhead(call, |playhead| work(playhead, value))
}

/// The address of an offset of the adapter, if there is one.
fn address(call: &Call, space: Space, offset: u32) -> Option<i32> {
    call.bus().slot_of::<AudioAdapter>().map(|slot| space.address(slot, offset))
}

fn peek(call: &Call, register: Reg) -> Result<Value> {
    let value = address(call, Space::Mmio, register.offset()).map(|address| call.bus().peek(address));
    Ok(value.transpose()?.map_or(Value::Undefined, Value::from))
}

fn poke(call: &Call, register: Reg, value: u8) -> Result<Value> {
    if let Some(address) = address(call, Space::Mmio, register.offset()) {
        call.bus().poke(address, value)?;
    }
    Ok(Value::Undefined)
}

fn ints(bytes: &[u8]) -> Value {
    Value::Ints(bytes.iter().map(|&byte| byte.into()).collect())
}
