//! Single channels of a tracker: faders, notes played by hand, and what visualisers ask.

use super::{Answer, adapter, playhead, playhead_number};
use crate::api::{Call, Function, Result, Value};
use crate::hardware::Revision;
use crate::tracker::taud::Memory;
use crate::tracker::taud::engine::{Channel, Tracker};

const MUTED: u8 = 255;
const INSTRUMENTS: usize = Revision::August.rules().instruments;

pub const FUNCTIONS: &[Function] = functions![
    /// A channel's attenuation: 255 is silence.
    ("audio.getVoiceFader(playhead, channel): number", |call| channel(call, |tracker, number, _| tracker.faders[number])),
    /// Sets a channel's attenuation: 255 is silence.
    ("audio.setVoiceFader(playhead, channel, attenuation)", |call| set_fader(call, call.byte(2)?)),
    /// Whether a channel is muted.
    ("audio.getVoiceMute(playhead, channel): boolean", |call| channel(call, |tracker, number, _| tracker.faders[number] == MUTED)),
    /// Mutes a channel, or gives it its full level.
    ("audio.setVoiceMute(playhead, channel, isMuted: Flag)", |call| set_fader(call, if call.flag(2) { MUTED } else { 0 })),
    /// Plays a note by hand.
    ("audio.jamNote(playhead, channel, note, instrument)", |call| {
        let note = call.int(2)? as u16;
        let slot = call.int(3)? as usize % INSTRUMENTS;
        channel(call, |tracker, number, memory| tracker.jam(memory, number, note, slot))
    }),
    /// Silences every channel.
    ("audio.jamStop(playhead)", |call| playhead(call, |head| head.tracker.silence())),
    /// For each instrument, how many channels are sounding it.
    ("audio.getActiveNoteCounts(playhead): number[]", |call| {
        playhead(call, |head| {
            let mut counts = vec![0; INSTRUMENTS];
            let voices = head.tracker.channels.iter().map(|channel| &channel.voice);
            voices.filter(|voice| voice.active).for_each(|voice| counts[voice.slot] += 1);
            Value::Ints(counts)
        })
    }),
    /// A channel's loudness after its envelope and fader, 0 to 1.
    ("audio.getVoiceEffectiveVolume(playhead, channel): number", |call| {
        channel(call, |tracker, number, _| {
            tracker.channels[number].voice.loudness() * f32::from(MUTED - tracker.faders[number]) / 255.0
        })
    }),
    /// Whether a channel is sounding.
    ("audio.getVoiceActive(playhead, channel): boolean", |call| sounding(call, false, |_| true)),
    /// A channel's pan, or 128 if it is silent.
    ("audio.getVoiceEffectivePan(playhead, channel): number", |call| sounding(call, 128, |channel| channel.voice.pan())),
    /// A channel's pitch, or 0 if it is silent.
    ("audio.getVoiceNote(playhead, channel): number", |call| sounding(call, 0, |channel| channel.voice.pitch)),
    /// A channel's instrument, or 0 if it is silent.
    ("audio.getVoiceInstrument(playhead, channel): number", |call| sounding(call, 0, |channel| channel.instrument)),
    /// The speed of a channel's funk repeat, or 0 if it is silent.
    ("audio.getVoiceFunkSpeed(playhead, channel): number", |call| sounding(call, 0, Channel::funk_speed)),
    /// A channel's place in its sample, or -1 if it is silent.
    ("audio.getVoiceSamplePos(playhead, channel): number", |call| sounding(call, -1.0, |channel| channel.voice.cursor.position())),
    /// Where a channel's sample starts, or -1 if it is silent.
    ("audio.getVoiceSamplePtr(playhead, channel): number", |call| {
        sounding(call, -1, |channel| i64::from(channel.voice.instrument.sample.pointer))
    }),
    /// The length of a channel's sample, or 0 if it is silent.
    ("audio.getVoiceSampleLength(playhead, channel): number", |call| {
        sounding(call, 0, |channel| channel.voice.instrument.sample.length)
    }),
    /// The node of a channel's volume envelope, or -1 if it is silent.
    ("audio.getVoiceEnvVolIndex(playhead, channel): number", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.volume.node as i32)
    }),
    /// The time since that node of the volume envelope.
    ("audio.getVoiceEnvVolTime(playhead, channel): number", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.volume.time)),
    /// The node of a channel's pan envelope, or -1 if it is silent.
    ("audio.getVoiceEnvPanIndex(playhead, channel): number", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.pan.node as i32)
    }),
    /// The time since that node of the pan envelope.
    ("audio.getVoiceEnvPanTime(playhead, channel): number", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.pan.time)),
    /// The node of a channel's pitch envelope, or -1 if it is silent.
    ("audio.getVoiceEnvPitchIndex(playhead, channel): number", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.pitch.node as i32)
    }),
    /// The time since that node of the pitch envelope.
    ("audio.getVoiceEnvPitchTime(playhead, channel): number", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.pitch.time)),
    /// The node of a channel's filter envelope, or -1 if it is silent.
    ("audio.getVoiceEnvFilterIndex(playhead, channel): number", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.filter.node as i32)
    }),
    /// The time since that node of the filter envelope.
    ("audio.getVoiceEnvFilterTime(playhead, channel): number", |call| {
        sounding(call, 0.0, |channel| channel.voice.envelopes.filter.time)
    }),
];

/// Works on the playhead and the channel that the first two arguments name. The channel is clamped.
fn channel<T: Answer>(call: &Call, work: impl FnOnce(&mut Tracker, usize, &Memory) -> T) -> Result<Value> {
    let playhead = playhead_number(call)?;
    let number = call.length(1)?;
    adapter(call, |adapter| {
        work(
            &mut adapter.playheads[playhead].tracker,
            number.min(adapter.memory.channels() - 1),
            &adapter.memory,
        )
    })
}

/// Reads that channel, or gives `if_silent` when it has no note.
fn sounding<T: Answer>(call: &Call, if_silent: T, read: impl FnOnce(&Channel) -> T) -> Result<Value> {
    channel(call, |tracker, number, _| {
        let channel = &tracker.channels[number];
        if channel.voice.active { read(channel) } else { if_silent }
    })
}

fn set_fader(call: &Call, fader: u8) -> Result<Value> {
    channel(call, |tracker, number, _| tracker.faders[number] = fader)
}
