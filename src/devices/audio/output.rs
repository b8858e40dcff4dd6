//! Where the adapter's mix goes.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::media::Sample;

/// Takes the machine's sound: 32 kHz stereo, without gaps, a block at a time as machine time passes.
/// It is called with the devices locked, so it must not wait.
pub trait SoundSink: Send {
    fn play(&mut self, block: &[Sample]);
}

#[derive(Default)]
struct Listeners {
    sinks: Vec<Box<dyn SoundSink>>,
    checksum: Option<flate2::Crc>,
}

#[derive(Clone, Default)]
pub struct SoundOutput(Arc<Mutex<Listeners>>);

impl SoundOutput {
    pub fn add(&self, sink: Box<dyn SoundSink>) {
        self.0.lock().sinks.push(sink);
    }

    pub fn clear(&self) {
        self.0.lock().sinks.clear();
    }

    pub fn take_listeners_of(&self, other: &Self) {
        self.0.lock().sinks = std::mem::take(&mut other.0.lock().sinks);
    }

    /// Of all the sound since the first call.
    pub fn checksum(&self) -> u32 {
        self.0.lock().checksum.get_or_insert_with(flate2::Crc::new).sum()
    }

    /// The block is made only if something takes it.
    pub(super) fn play<const N: usize>(&self, block: impl FnOnce() -> [Sample; N]) {
        let Listeners { sinks, checksum } = &mut *self.0.lock();
        if !sinks.is_empty() || checksum.is_some() {
            let block = block();
            checksum.iter_mut().for_each(|checksum| checksum.update(bytemuck::cast_slice(&block)));
            sinks.iter_mut().for_each(|sink| sink.play(&block));
        }
    }
}
