//! The host's sound device.
//!
//! The machine keeps its own time and never waits for the device. Its sound crosses a lock-free ring to the
//! device's callback. A keeper thread opens the device, which can be slow, and opens it again when it goes.

mod device;
mod feed;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;
use rtrb::Producer;

use self::device::Output;
use crate::formats::Sample;

/// Between looks at an open device.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// The wait between tries to open one doubles up to this.
const LONGEST_RETRY: Duration = Duration::from_secs(8);

/// The device's period doubles on a host too busy to serve it in time. That takes opening it again, which is
/// a far longer gap than an underrun, so it waits until the machine is silent.
const SHORTEST_PERIOD: Duration = Duration::from_millis(30);
const LONGEST_PERIOD: Duration = Duration::from_millis(120);
/// The count of underruns that doubles it, and what is left of the count after each look.
const TOO_MANY_UNDERRUNS: f32 = 2.5;
const UNDERRUN_MEMORY: f32 = 0.95;

/// The machine's end of the ring, while a device is open.
#[derive(Clone, Default)]
struct Inlet {
    ring: Arc<Mutex<Option<Producer<Sample>>>>,
    /// Since the keeper last looked.
    has_sounded: Arc<AtomicBool>,
}

impl Inlet {
    fn play(&self, block: &[Sample]) {
        self.has_sounded.fetch_or(block.iter().any(|sample| *sample != block[0]), Relaxed);
        if let Some(ring) = &mut *self.ring.lock() {
            // A full ring means a stalled device, and what it has missed is of no use later.
            block.iter().for_each(|&sample| _ = ring.push(sample));
        }
    }
}

pub struct Speaker {
    inlet: Inlet,
    volume: Arc<AtomicU32>,
    /// Dropping it ends the keeper.
    _alive: Sender<()>,
}

impl Speaker {
    pub fn new() -> Self {
        let (alive, ended) = crossbeam_channel::bounded(0);
        let speaker =
            Self { inlet: Inlet::default(), volume: Arc::new(1f32.to_bits().into()), _alive: alive };
        let inlet = speaker.inlet.clone();
        let volume = Arc::clone(&speaker.volume);
        let keeper =
            std::thread::Builder::new().name("sound".into()).spawn(move || keep(&inlet, &volume, &ended));
        if let Err(error) = keeper {
            log::warn!("no sound: {error}");
        }
        speaker
    }

    pub fn listener(&self) -> impl FnMut(&[Sample]) + Send + use<> {
        let inlet = self.inlet.clone();
        move |block| inlet.play(block)
    }

    /// From 0, which is mute, to 1.
    pub fn set_volume(&mut self, volume: f32) {
        self.volume.store(volume.clamp(0.0, 1.0).to_bits(), Relaxed);
    }
}

/// Keeps a device open for as long as one can be had, and says once when there is none.
fn keep(inlet: &Inlet, volume: &Arc<AtomicU32>, ended: &Receiver<()>) {
    let outlives = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    let mut retry = None;
    let mut period = SHORTEST_PERIOD;
    loop {
        match Output::open(period, volume) {
            Ok((output, ring)) => {
                if retry.take().is_some() {
                    log::info!("the sound device is back");
                }
                *inlet.ring.lock() = Some(ring);
                let mut underruns = 0.0;
                while outlives(CHECK_INTERVAL) && output.is_good() {
                    underruns = underruns * UNDERRUN_MEMORY + output.take_underruns() as f32;
                    let is_silent = !inlet.has_sounded.swap(false, Relaxed);
                    if underruns > TOO_MANY_UNDERRUNS && is_silent && period < LONGEST_PERIOD {
                        period *= 2;
                        break;
                    }
                }
                *inlet.ring.lock() = None;
            }
            Err(error) if retry.is_none() => {
                log::warn!("running without sound until a device can be opened: {error:#}");
                retry = Some(CHECK_INTERVAL);
            }
            Err(_) => retry = retry.map(|wait| LONGEST_RETRY.min(wait * 2)),
        }
        if !outlives(retry.unwrap_or_default()) {
            return;
        }
    }
}
