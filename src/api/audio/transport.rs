//! A playhead's mode, transport and song settings.

use super::{adapter, address, playhead, playhead_number, set};
use crate::api::{Function, Value};
use crate::hardware::{Revision, Space};
use crate::tracker::taud::engine::Tuning;

pub const FUNCTIONS: &[Function] = &[
    ("audio.getBaseAddr", |call| Ok(address(call, Space::Mmio, 0).map_or(Value::Undefined, Value::from))),
    ("audio.getMemAddr", |call| Ok(address(call, Space::Memory, 0).map_or(Value::Undefined, Value::from))),
    ("audio.getFreePlayhead", |call| {
        let fallback = call.int_or(0, 0)?;
        adapter(call, |adapter| {
            adapter.playheads.iter().position(|head| !head.is_playing()).map_or(fallback, |free| free as i32)
        })
    }),
    ("audio.setPcmMode", |call| playhead(call, |head| head.set_pcm(true))),
    ("audio.setTrackerMode", |call| playhead(call, |head| head.set_pcm(false))),
    ("audio.isPcmMode", |call| playhead(call, |head| head.is_pcm())),
    ("audio.isTrackerMode", |call| playhead(call, |head| !head.is_pcm())),
    ("audio.play", |call| playhead(call, |head| head.set_playing(true))),
    ("audio.stop", |call| playhead(call, |head| head.set_playing(false))),
    ("audio.isPlaying", |call| playhead(call, |head| head.is_playing())),
    ("audio.resetParams", |call| playhead(call, |head| head.reset())),
    ("audio.setMasterVolume", |call| set(call, |head, volume| head.volume = volume as u8)),
    ("audio.getMasterVolume", |call| playhead(call, |head| head.volume)),
    ("audio.setMasterPan", |call| set(call, |head, pan| head.pan = pan as u8)),
    ("audio.getMasterPan", |call| playhead(call, |head| head.pan)),
    ("audio.getPosition", |call| playhead(call, |head| head.position())),
    ("audio.getPlayedFrames", |call| playhead(call, |head| head.played)),
    ("audio.getCuePosition", |call| playhead(call, |head| head.position())),
    ("audio.setCuePosition", |call| {
        let number = playhead_number(call)?;
        let cue = call.int(1)? as usize;
        adapter(call, |adapter| {
            adapter.playheads[number].tracker.sequencer.set_cue(cue % adapter.memory.revision().rules().cues)
        })
    }),
    ("audio.getTrackerRow", |call| playhead(call, |head| head.tracker.sequencer.row())),
    ("audio.setTrackerRow", |call| {
        set(call, |head, row| {
            head.tracker.silence();
            head.tracker.go_to_row(row.max(0) as usize);
        })
    }),
    ("audio.getBPM", |call| playhead(call, |head| head.tracker.sequencer.bpm())),
    ("audio.setBPM", |call| {
        let number = playhead_number(call)?;
        let bpm = call.int(1)?;
        adapter(call, |adapter| {
            // 2026.05 wraps the tempo into its range, and 2026.08 clamps it.
            let least = i32::from(Revision::May.rules().min_bpm);
            let wrapped = (bpm.wrapping_sub(least) & 0xFF) + least;
            let bpm = if adapter.memory.revision() == Revision::May { wrapped } else { bpm };
            adapter.playheads[number].tracker.sequencer.set_bpm(bpm);
        })
    }),
    ("audio.getTickRate", |call| playhead(call, |head| head.tracker.sequencer.speed)),
    ("audio.setTickRate", |call| set(call, |head, speed| head.tracker.sequencer.speed = speed as u8)),
    ("audio.getTrackerMixerFlags", |call| playhead(call, |head| head.tracker.flags())),
    ("audio.setTrackerMixerFlags", |call| set(call, |head, flags| head.tracker.set_flags(flags as u8))),
    ("audio.getSongGlobalVolume", |call| playhead(call, |head| head.tracker.sequencer.global_volume)),
    ("audio.setSongGlobalVolume", |call| {
        set(call, |head, volume| head.tracker.sequencer.global_volume = volume as u8)
    }),
    ("audio.getSongMixingVolume", |call| playhead(call, |head| head.tracker.mixing_volume)),
    ("audio.setSongMixingVolume", |call| set(call, |head, volume| head.tracker.mixing_volume = volume as u8)),
    ("audio.getTuningRatio", |call| playhead(call, |head| head.tracker.tuning())),
    ("audio.setTuning", |call| {
        let hertz = call.number(2)?;
        set(call, |head, note| head.tracker.set_tuning(Tuning::new(note as u16, hertz)))
    }),
    ("audio.pollTrackerInterrupts", |call| {
        playhead(call, |head| std::mem::take(&mut head.tracker.sequencer.interrupts))
    }),
    ("audio.resetFunkState", |call| playhead(call, |head| head.tracker.reset_funk())),
];
