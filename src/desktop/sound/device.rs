//! An open stream on the host's default output.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, DeviceId, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};
use rtrb::{Producer, RingBuffer};

use super::feed::Feed;
use crate::formats::{SAMPLE_RATE, Sample};

/// How much later than two periods a callback may come before it counts as an underrun.
const SLACK: Duration = Duration::from_millis(5);

/// What a stream's callbacks tell its owner.
#[derive(Default)]
struct Health {
    failed: AtomicBool,
    called: AtomicBool,
    underruns: AtomicU32,
}

pub struct Output {
    _stream: cpal::Stream,
    id: Option<DeviceId>,
    health: Arc<Health>,
}

impl Output {
    /// `volume` holds the bits of an `f32`. The stream plays what is pushed to the producer, `period` at a time.
    pub fn open(period: Duration, volume: &Arc<AtomicU32>) -> Result<(Self, Producer<Sample>)> {
        // ALSA would print a dozen lines at every try. This sends them to a buffer, until the next try replaces it.
        #[cfg(target_os = "linux")]
        drop(alsa::Output::local_error_handler());
        let device = default_device()?.context("there is no output device")?;
        let supported = device.default_output_config()?;
        let build = match supported.sample_format() {
            SampleFormat::F32 => build::<f32>,
            SampleFormat::F64 => build::<f64>,
            SampleFormat::I32 => build::<i32>,
            SampleFormat::I24 => build::<cpal::I24>,
            SampleFormat::I16 => build::<i16>,
            SampleFormat::U16 => build::<u16>,
            SampleFormat::U8 => build::<u8>,
            other => bail!("its sample format, {other}, is not supported"),
        };
        let config: StreamConfig = supported.into();
        let brisk = StreamConfig {
            buffer_size: BufferSize::Fixed((period * config.sample_rate).as_secs() as u32),
            ..config
        };
        build(&device, brisk, volume).or_else(|_| build(&device, config, volume))
    }

    /// How often the device has run dry since the last look.
    pub fn take_underruns(&self) -> u32 {
        self.health.underruns.swap(0, Relaxed)
    }

    /// False once the stream has failed, has not been called since the last look, or is no longer the default.
    pub fn is_good(&self) -> bool {
        let default = default_device().ok().flatten().and_then(|device| device.id().ok());
        self.health.called.swap(false, Relaxed) && !self.health.failed.load(Relaxed) && default == self.id
    }
}

/// `cpal::default_host` would panic where this fails, as it does on a malformed `~/.asoundrc`.
fn default_device() -> Result<Option<cpal::Device>> {
    let id = cpal::available_hosts().into_iter().next().context("there is no sound system")?;
    let host = cpal::host_from_id(id).context("the sound system cannot start; check its configuration")?;
    Ok(host.default_output_device())
}

fn build<T: SizedSample + FromSample<f32>>(
    device: &cpal::Device,
    config: StreamConfig,
    volume: &Arc<AtomicU32>,
) -> Result<(Output, Producer<Sample>)> {
    let (producer, ring) = RingBuffer::new(SAMPLE_RATE as usize);
    let mut feed = Feed::new(ring, config.sample_rate)?;
    let channels = usize::from(config.channels.max(1));
    let health = Arc::<Health>::default();
    let volume = Arc::clone(volume);
    let on_call = Arc::clone(&health);
    let on_error = Arc::clone(&health);
    let mut dry_at = None;
    let play = move |buffer: &mut [T], _: &_| {
        on_call.called.store(true, Relaxed);
        // Sound servers hide most underruns, but a device holds two periods, so a later call means one.
        let now = Instant::now();
        let period = Duration::from_secs((buffer.len() / channels) as u64) / config.sample_rate;
        if dry_at.replace(now + period * 2 + SLACK).is_some_and(|dry_at| now > dry_at) {
            on_call.underruns.fetch_add(1, Relaxed);
        }
        let frames = feed.frames(buffer.len() / channels, f32::from_bits(volume.load(Relaxed)));
        for (place, [left, right]) in buffer.chunks_mut(channels).zip(frames) {
            let levels = if channels == 1 { [(left + right) / 2.0; 2] } else { [left, right] };
            let levels = levels.into_iter().chain(std::iter::repeat(0.0));
            place.iter_mut().zip(levels).for_each(|(place, level)| *place = T::from_sample(level));
        }
    };
    let fail = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => _ = on_error.underruns.fetch_add(1, Relaxed),
        ErrorKind::DeviceNotAvailable | ErrorKind::StreamInvalidated => on_error.failed.store(true, Relaxed),
        // PulseAudio's plugin reports errors as it starts. One that lasts shows as a lack of callbacks.
        _ => {}
    };
    let stream = device.build_output_stream(config, play, fail, None)?;
    stream.play()?;
    Ok((Output { _stream: stream, id: device.id().ok(), health }, producer))
}
