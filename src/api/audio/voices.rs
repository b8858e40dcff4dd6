//! Single channels of a tracker: faders, notes played by hand, and what visualisers ask.

use super::{Answer, adapter, playhead, playhead_number};
use crate::api::{Call, Function, Result, Value};
use crate::hardware::Revision;
use crate::tracker::taud::Memory;
use crate::tracker::taud::engine::{Channel, Tracker};

const MUTED: u8 = 255;
const INSTRUMENTS: usize = Revision::August.rules().instruments;

pub const FUNCTIONS: &[Function] = &[
    ("audio.getVoiceFader", |call| channel(call, |tracker, number, _| tracker.faders[number])),
    ("audio.setVoiceFader", |call| set_fader(call, call.byte(2)?)),
    ("audio.getVoiceMute", |call| channel(call, |tracker, number, _| tracker.faders[number] == MUTED)),
    ("audio.setVoiceMute", |call| set_fader(call, if call.flag(2) { MUTED } else { 0 })),
    ("audio.jamNote", |call| {
        let note = call.int(2)? as u16;
        let slot = call.int(3)? as usize % INSTRUMENTS;
        channel(call, |tracker, number, memory| tracker.jam(memory, number, note, slot))
    }),
    ("audio.jamStop", |call| playhead(call, |head| head.tracker.silence())),
    ("audio.getActiveNoteCounts", |call| {
        playhead(call, |head| {
            let mut counts = vec![0; INSTRUMENTS];
            let voices = head.tracker.channels.iter().map(|channel| &channel.voice);
            voices.filter(|voice| voice.active).for_each(|voice| counts[voice.slot] += 1);
            Value::Ints(counts)
        })
    }),
    ("audio.getVoiceEffectiveVolume", |call| {
        channel(call, |tracker, number, _| {
            tracker.channels[number].voice.loudness() * f32::from(MUTED - tracker.faders[number]) / 255.0
        })
    }),
    ("audio.getVoiceActive", |call| sounding(call, false, |_| true)),
    ("audio.getVoiceEffectivePan", |call| sounding(call, 128, |channel| channel.voice.pan())),
    ("audio.getVoiceNote", |call| sounding(call, 0, |channel| channel.voice.pitch)),
    ("audio.getVoiceInstrument", |call| sounding(call, 0, |channel| channel.instrument)),
    ("audio.getVoiceFunkSpeed", |call| sounding(call, 0, Channel::funk_speed)),
    ("audio.getVoiceSamplePos", |call| sounding(call, -1.0, |channel| channel.voice.cursor.position())),
    ("audio.getVoiceSamplePtr", |call| {
        sounding(call, -1, |channel| i64::from(channel.voice.instrument.sample.pointer))
    }),
    ("audio.getVoiceSampleLength", |call| {
        sounding(call, 0, |channel| channel.voice.instrument.sample.length)
    }),
    ("audio.getVoiceEnvVolIndex", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.volume.node as i32)
    }),
    ("audio.getVoiceEnvVolTime", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.volume.time)),
    ("audio.getVoiceEnvPanIndex", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.pan.node as i32)
    }),
    ("audio.getVoiceEnvPanTime", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.pan.time)),
    ("audio.getVoiceEnvPitchIndex", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.pitch.node as i32)
    }),
    ("audio.getVoiceEnvPitchTime", |call| sounding(call, 0.0, |channel| channel.voice.envelopes.pitch.time)),
    ("audio.getVoiceEnvFilterIndex", |call| {
        sounding(call, -1, |channel| channel.voice.envelopes.filter.node as i32)
    }),
    ("audio.getVoiceEnvFilterTime", |call| {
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
