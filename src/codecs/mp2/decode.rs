//! One frame to samples, by symphonia.

use symphonia::core::codecs::audio::well_known::CODEC_ID_MP2;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::MpaDecoder;

use super::Header;
use crate::media::support::bail;
use crate::media::{Error, Result, Sample, pcm};

/// Decodes the frames of one stream in order.
#[derive(Default)]
pub struct FrameDecoder {
    /// With the sample rate and channel count that it is bound to.
    decoder: Option<(Box<MpaDecoder>, (u32, usize))>,
    interleaved: Vec<f32>,
}

impl FrameDecoder {
    pub fn new() -> Self {
        Self::default()
    }

    /// The 1152 pairs of the frame that `bytes` starts, at the frame's own rate.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Vec<Sample>> {
        let Some(header) = Header::parse(bytes) else { bail!("an MP2 frame has no valid header") };
        let Some(frame) = bytes.get(..header.length) else {
            let cause = format!("an MP2 frame has {} of its {} bytes", bytes.len(), header.length);
            return Err(Error::Truncated(cause));
        };
        let damaged = |cause| Error::Invalid(format!("an MP2 frame is damaged ({cause})"));
        let signal = (header.sample_rate, header.channels);
        let (decoder, _) = match &mut self.decoder {
            Some(bound) if bound.1 == signal => bound,
            // The crate's decoder refuses a frame whose signal differs from its first.
            slot => {
                let mut parameters = AudioCodecParameters::new();
                parameters.for_codec(CODEC_ID_MP2);
                let decoder =
                    MpaDecoder::try_new(&parameters, &AudioDecoderOptions::default()).map_err(damaged)?;
                slot.insert((Box::new(decoder), signal))
            }
        };
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, frame);
        decoder.decode_ref(&packet).map_err(damaged)?.copy_to_vec_interleaved(&mut self.interleaved);
        Ok(pcm::from_f32(&self.interleaved, header.channels))
    }
}
