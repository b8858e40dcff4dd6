//! The audio adapter, and the beeper on the IO device.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::formats::Sample;
use crate::hardware::{Description, Device, Revision, Space, Wiring};

/// The IO device's offsets that belong to the beeper.
pub const BEEPER_MMIO: &[Range<u32>] = &[Range { start: 93, end: 100 }];

/// Takes the machine's sound: 32 kHz stereo, without gaps, a block at a time as machine time passes.
/// It is called with the devices locked, so it must not wait.
pub trait SoundSink: Send {
    fn play(&mut self, block: &[Sample]);
}

/// The sinks that hear the adapter's mix.
#[derive(Clone, Default)]
pub struct SoundOutput(pub Arc<Mutex<Vec<Box<dyn SoundSink>>>>);

pub struct AudioAdapter;
pub struct Beeper;

/// The card, and the beeper that sounds through it.
pub fn build(_revision: Revision, _output: SoundOutput) -> (AudioAdapter, Beeper) {
    (AudioAdapter, Beeper)
}

macro_rules! silent_device {
    ($device:ty, $name:literal) => {
        impl Device for $device {
            fn description(&self) -> &'static Description {
                &Description { name: $name, mmio: &[], memory: &[] }
            }
            fn reset(&mut self, _: &Wiring) {}
            fn peek(&self, _: Space, _: u32) -> Option<u8> {
                Some(0)
            }
            fn write(&mut self, _: Space, _: u32, _: u8, _: &Wiring) {}
        }
    };
}
silent_device!(AudioAdapter, "audio");
silent_device!(Beeper, "beeper");
