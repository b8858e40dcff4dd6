//! A playhead's mode, transport and song settings.

use super::{adapter, address, playhead, playhead_number, set};
use crate::api::{Function, Value};
use crate::hardware::{Revision, Space};
use crate::tracker::taud::engine::Tuning;

pub const FUNCTIONS: &[Function] = functions![
    /// The address of the adapter's first register. Later ones are at lower addresses.
    ("audio.getBaseAddr(): number", |call| Ok(address(call, Space::Mmio, 0).map_or(Value::Undefined, Value::from))),
    /// The address of the adapter's memory. Later bytes are at lower addresses.
    ("audio.getMemAddr(): number", |call| Ok(address(call, Space::Memory, 0).map_or(Value::Undefined, Value::from))),
    /// The first playhead that is not playing, or else `fallback`.
    ("audio.getFreePlayhead(fallback?): number", |call| {
        let fallback = call.int_or(0, 0)?;
        adapter(call, |adapter| {
            adapter.playheads.iter().position(|head| !head.is_playing()).map_or(fallback, |free| free as i32)
        })
    }),
    /// Makes a playhead, 0 to 3, play its queue of PCM buffers.
    ("audio.setPcmMode(playhead)", |call| playhead(call, |head| head.set_pcm(true))),
    /// Makes a playhead, 0 to 3, play the tracker's song.
    ("audio.setTrackerMode(playhead)", |call| playhead(call, |head| head.set_pcm(false))),
    /// Whether a playhead plays PCM.
    ("audio.isPcmMode(playhead): boolean", |call| playhead(call, |head| head.is_pcm())),
    /// Whether a playhead plays the tracker's song.
    ("audio.isTrackerMode(playhead): boolean", |call| playhead(call, |head| !head.is_pcm())),
    /// Starts a playhead. Its volume is 0 until it is set.
    ("audio.play(playhead)", |call| playhead(call, |head| head.set_playing(true))),
    /// Stops a playhead, which keeps its place.
    ("audio.stop(playhead)", |call| playhead(call, |head| head.set_playing(false))),
    /// Whether a playhead is playing.
    ("audio.isPlaying(playhead): boolean", |call| playhead(call, |head| head.is_playing())),
    /// Stops a playhead, and restores its queue size, tempo, speed, global volume and cue.
    ("audio.resetParams(playhead)", |call| playhead(call, |head| head.reset())),
    /// Sets a playhead's volume, 0 to 255.
    ("audio.setMasterVolume(playhead, volume)", |call| set(call, |head, volume| head.volume = volume as u8)),
    /// A playhead's volume, 0 to 255.
    ("audio.getMasterVolume(playhead): number", |call| playhead(call, |head| head.volume)),
    /// Sets a playhead's pan: 0 is left, 128 the middle and 255 right.
    ("audio.setMasterPan(playhead, pan)", |call| set(call, |head, pan| head.pan = pan as u8)),
    /// A playhead's pan: 0 is left, 128 the middle and 255 right.
    ("audio.getMasterPan(playhead): number", |call| playhead(call, |head| head.pan)),
    /// The PCM buffers that wait, or the tracker's cue.
    ("audio.getPosition(playhead): number", |call| playhead(call, |head| head.position())),
    /// The frames that have been heard since the last reset or purge.
    ("audio.getPlayedFrames(playhead): number", |call| playhead(call, |head| head.played)),
    /// The same as `getPosition`.
    ("audio.getCuePosition(playhead): number", |call| playhead(call, |head| head.position())),
    /// Goes to a cue.
    ("audio.setCuePosition(playhead, cue)", |call| {
        let number = playhead_number(call)?;
        let cue = call.int(1)? as usize;
        adapter(call, |adapter| {
            adapter.playheads[number].tracker.sequencer.set_cue(cue % adapter.memory.revision().rules().cues)
        })
    }),
    /// The row in the current cue.
    ("audio.getTrackerRow(playhead): number", |call| playhead(call, |head| head.tracker.sequencer.row())),
    /// Silences every channel, and goes to a row.
    ("audio.setTrackerRow(playhead, row)", |call| {
        set(call, |head, row| {
            head.tracker.silence();
            head.tracker.go_to_row(row.max(0) as usize);
        })
    }),
    /// The tempo, in beats a minute.
    ("audio.getBPM(playhead): number", |call| playhead(call, |head| head.tracker.sequencer.bpm())),
    /// Sets the tempo, in beats a minute.
    ("audio.setBPM(playhead, bpm)", |call| {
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
    /// The ticks in a row.
    ("audio.getTickRate(playhead): number", |call| playhead(call, |head| head.tracker.sequencer.speed)),
    /// Sets the ticks in a row.
    ("audio.setTickRate(playhead, ticks)", |call| set(call, |head, speed| head.tracker.sequencer.speed = speed as u8)),
    /// The mixer's flags, as in effect 1.
    ("audio.getTrackerMixerFlags(playhead): number", |call| playhead(call, |head| head.tracker.flags())),
    /// Sets the mixer's flags, as effect 1 does.
    ("audio.setTrackerMixerFlags(playhead, flags)", |call| set(call, |head, flags| head.tracker.set_flags(flags as u8))),
    /// The song's global volume, which effects may change.
    ("audio.getSongGlobalVolume(playhead): number", |call| playhead(call, |head| head.tracker.sequencer.global_volume)),
    /// Sets the song's global volume, 0 to 255.
    ("audio.setSongGlobalVolume(playhead, volume)", |call| {
        set(call, |head, volume| head.tracker.sequencer.global_volume = volume as u8)
    }),
    /// The song's mixing volume.
    ("audio.getSongMixingVolume(playhead): number", |call| playhead(call, |head| head.tracker.mixing_volume)),
    /// Sets the song's mixing volume, 0 to 255.
    ("audio.setSongMixingVolume(playhead, volume)", |call| set(call, |head, volume| head.tracker.mixing_volume = volume as u8)),
    /// What the tuning multiplies every pitch by.
    ("audio.getTuningRatio(playhead): number", |call| playhead(call, |head| head.tracker.tuning())),
    /// Tunes the song so that a note has this frequency.
    ("audio.setTuning(playhead, note, hertz)", |call| {
        let hertz = call.number(2)?;
        set(call, |head, note| head.tracker.set_tuning(Tuning::new(note as u16, hertz)))
    }),
    /// A bit for each interrupt note met since the last call.
    ("audio.pollTrackerInterrupts(playhead): number", |call| {
        playhead(call, |head| std::mem::take(&mut head.tracker.sequencer.interrupts))
    }),
    /// Undoes what funk repeat has done.
    ("audio.resetFunkState(playhead)", |call| playhead(call, |head| head.tracker.reset_funk())),
];
