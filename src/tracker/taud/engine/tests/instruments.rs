use super::*;
use crate::tracker::taud::engine::filter::Coefficients;
use crate::tracker::taud::instrument::{AutoVibrato, Duplicate, FilterSetting, Patch, Stereo};

/// A rig whose ticks are 1/64 s, which is four steps of an envelope's durations.
fn with(instrument: &Instrument, cells: &[Cell]) -> Rig {
    let mut rig = Rig::august(cells).instrument(1, instrument).flags(4);
    rig.tracker.sequencer.set_bpm(160);
    rig
}

fn levels(rig: &mut Rig, ticks: usize) -> Vec<u8> {
    rig.watch(ticks, |rig| (rig.voice().envelopes.volume.level * 63.0).round() as u8)
}

fn background_notes(rig: &Rig) -> Vec<(bool, bool)> {
    rig.tracker.background_voices().map(|voice| (voice.released, voice.fading)).collect()
}

fn sustained() -> Instrument {
    let volume_envelope = Envelope { sustain: Some((2, 2)), ..envelope(&[(0, 8), (60, 8), (40, 8), (0, 0)]) };
    Instrument { volume_envelope, ..plain() }
}

#[test]
fn an_envelope_holds_at_its_sustain_and_ends_the_note_after_release() {
    let mut rig = with(&sustained(), &[note(C4), event(Note::KeyOff)]);
    assert_eq!(levels(&mut rig, 10), [0, 30, 60, 50, 40, 40, 40, 20, 0, 0]);
    assert!(!rig.voice().active);
}

#[test]
fn key_lift_skips_to_the_release() {
    let lifted = Instrument { key_lift: true, ..sustained() };
    assert_eq!(levels(&mut with(&lifted, &[note(C4), event(Note::KeyOff)]).speed(1), 3), [0, 40, 20]);
    assert_eq!(
        levels(&mut with(&sustained(), &[note(C4), effect('S', 0xD041)]).speed(2), 5),
        [0, 30, 60, 50, 20]
    );
}

#[test]
fn a_loop_takes_over_when_the_sustain_is_released() {
    let shape = envelope(&[(10, 4), (20, 4), (30, 4), (40, 4), (50, 0)]);
    let volume_envelope = Envelope { sustain: Some((0, 1)), repeat: Some((2, 3)), ..shape };
    let mut rig = with(&Instrument { volume_envelope, ..plain() }, &[note(C4), event(Note::KeyOff)]).speed(4);
    assert_eq!(levels(&mut rig, 10), [10, 20, 10, 20, 10, 20, 30, 40, 30, 40]);
}

#[test]
fn an_envelope_with_carry_goes_on_through_a_new_note() {
    for (carry, expected) in [(false, [0, 15, 0, 15]), (true, [0, 15, 30, 45])] {
        let volume_envelope = Envelope { carry, ..envelope(&[(0, 16), (60, 0)]) };
        let mut rig = with(&Instrument { volume_envelope, ..plain() }, &[note(C4), note(C4)]).speed(2);
        assert_eq!(levels(&mut rig, 4), expected);
    }
}

#[test]
fn key_off_releases_an_envelope_of_2026_05_and_stops_a_plain_note() {
    let cells = [note(C4), event(Note::KeyOff)];
    let mut rig = Rig::new(Revision::May, &cells).speed(2);
    rig.tracker.sequencer.set_bpm(160);
    // Sustain on node 0, then down to nothing in 2/32 s. With bit 6 it would carry too.
    let record = rig.memory.record_mut(1);
    record[15..17].copy_from_slice(&0x6020u16.to_le_bytes());
    record[21..25].copy_from_slice(&[60, 2, 0, 0]);
    assert_eq!(levels(&mut rig, 7), [60, 60, 60, 45, 30, 15, 0]);
    let sounds = |revision| Rig::new(revision, &cells).speed(1).watch(2, |rig| rig.voice().active)[1];
    assert_eq!(BOTH.map(sounds), [false, true]);
}

#[test]
fn the_volume_envelope_is_smoothed_within_a_tick() {
    let frames = with(&sustained(), &[note(C4).with('S', 0x8000)]).frames(1000);
    assert_eq!(frames[498][0], 0.0);
    assert_near(frames[748][0], 64.5 / 127.5 * 15.0 / 63.0);
}

#[test]
fn a_volume_change_ramps_over_64_frames_in_2026_08_only() {
    let cells = [note(C4).with('S', 0x8000), REST.at(0)];
    let frames = Rig::august(&cells).flags(4).speed(1).frames(710);
    assert_near(frames[639 + 31][0], 64.5 / 127.5 / 2.0);
    assert_eq!(frames[639 + 64][0], 0.0);
    assert_eq!(Rig::new(Revision::May, &cells).speed(1).frames(640)[638..], [[0.5, 0.0], [0.0, 0.0]]);
}

#[test]
fn a_sample_that_ends_ramps_out_over_256_frames_in_2026_08_only() {
    let short =
        Instrument { sample: Sample { length: 100, looping: Looping::None, ..plain().sample }, ..plain() };
    let cells = [note(C4).with('S', 0x8000)];
    let frames = with(&short, &cells).frames(400);
    for (frame, gain) in [(99, 1.0), (99 + 128, 0.5), (99 + 256, 0.0)] {
        assert_near(frames[frame][0], gain * 64.5 / 127.5);
    }
    let frames = Rig::new(Revision::May, &cells).instrument(1, &short).frames(101);
    assert_eq!([frames[99][0], frames[100][0]], [0.5, 0.0]);
}

#[test]
fn a_sustain_loop_lasts_until_key_off() {
    let sample = Sample { loop_start: 100, loop_end: 200, sustain: true, ..plain().sample };
    for revision in BOTH {
        let mut rig = Rig::new(revision, &[note(C4), event(Note::KeyOff)])
            .instrument(1, &Instrument { sample, ..plain() });
        let states = rig.watch(8, |rig| (rig.voice().cursor.position() as u16, rig.voice().active));
        assert_eq!(states[5..], [(139, true), (779, true), (999, false)]);
    }
}

#[test]
fn a_ping_pong_loop_turns_at_both_ends() {
    let sample =
        Sample { play_start: 3, loop_start: 2, loop_end: 5, looping: Looping::PingPong, ..plain().sample };
    let mut rig = with(&Instrument { sample, ..plain() }, &[note(C4)]);
    let step = |_| (rig.frames(1), rig.voice().cursor.position() as u8).1;
    assert_eq!((0..8).map(step).collect::<Vec<_>>(), [4, 5, 4, 3, 2, 2, 3, 4]);
}

#[test]
fn fadeout_follows_key_off_fade_and_fast_fade() {
    let fades = |fadeout, note| {
        let mut rig = Rig::august(&[super::note(C4), event(note)])
            .instrument(1, &Instrument { fadeout, ..plain() })
            .speed(1);
        rig.watch(4, |rig| (rig.voice().fade * 1024.0) as u16)
    };
    assert_eq!(fades(400, Note::KeyOff), [1024, 1024, 624, 224]);
    assert_eq!(fades(4095, Note::Fade), [1024, 1024, 0, 0]);
    assert_eq!(fades(0, Note::KeyOff), [1024; 4]);
    // 0.3 s is 15 ticks, and 1024 / 15 is 68.
    assert_eq!(fades(0, Note::FastFade), [1024, 1024, 956, 888]);
}

#[test]
fn pitch_and_pan_envelopes_bend_and_can_be_switched_off() {
    // The first node has no duration, so the pitch envelope starts at the second.
    let pitch_envelope = envelope(&[(0, 0), (255, 200), (255, 0)]);
    let instrument = Instrument { pitch_envelope, pan_envelope: envelope(&[(0xC0, 0)]), ..plain() };
    let cells =
        [note(C4), effect('S', 0x7B00), effect('S', 0x7900), effect('S', 0x7C00), effect('S', 0x7A00)];
    assert_eq!(with(&instrument, &cells).speed(1).pitches(5), [0, 5461, 0, 0, 5461]);
    assert_eq!(with(&instrument, &cells).speed(1).pans(5), [0xC0, 0xC0, 0x80, 0x80, 0xC0]);
    let mut rig = with(&sustained(), &[note(C4).with('S', 0x7700)]);
    assert_eq!((levels(&mut rig, 3), rig.voice().loudness()), (vec![0; 3], 1.0));
}

#[test]
fn the_filter_follows_its_envelope_and_effects_5_and_6() {
    let setting = |cutoff, resonance| FilterSetting { soundfont: false, cutoff, resonance };
    let filters = |instrument: &Instrument, cells: &[Cell]| {
        with(instrument, cells).speed(1).watch(4, |rig| rig.voice().filter)
    };
    let expect = |settings: [(u16, u16); 3]| {
        settings.map(|(cutoff, resonance)| Coefficients::of(setting(cutoff, resonance)))
    };
    let filtered = Instrument { filter: setting(200, 10), ..plain() };
    let cells = [note(C4).with('5', 0x4000), effect('6', 0x8000), effect('5', 0xFFFF)];
    assert_eq!(filters(&filtered, &cells)[1..], expect([(64, 10), (64, 128), (200, 128)]));
    let swept = Instrument { filter_envelope: envelope(&[(51, 200), (51, 0)]), ..filtered };
    let cells = [note(C4), effect('S', 0x7D00), effect('S', 0x7C00)];
    assert_eq!(filters(&swept, &cells)[1..], expect([(40, 10), (200, 10), (40, 10)]));

    // A cutoff of 132 is 880 Hz. Without resonance R = 5.7875, so a0 = 1 / (1 + R + R^2).
    assert_near(Coefficients::of(setting(132, 0)).input * 100.0, 2.4825);
}

#[test]
fn auto_vibrato_sweeps_in_by_either_convention() {
    let pitches = |sweep, rate, waveform| {
        let auto_vibrato = AutoVibrato { speed: 1, sweep, depth: 128, rate, waveform };
        with(&Instrument { auto_vibrato, ..plain() }, &[note(C4)]).pitches(5).split_off(1)
    };
    assert_eq!(pitches(0, 0, 2), [15; 4]);
    assert_eq!(pitches(2, 0, 2), [0, 7, 15, 15]);
    assert_eq!(pitches(0, 255, 2), [0; 4]);
    assert_eq!(pitches(0, 0, 4), [-16; 4]);
}

#[test]
fn swing_varies_each_note_within_its_range() {
    let mut rig = with(&Instrument { pan_swing: 10, volume_swing: 51, ..plain() }, &[note(C4); 64]).speed(1);
    let notes = rig.watch(64, |rig| (rig.voice().pan(), rig.voice().steady_gain()));
    assert!(notes.iter().all(|(pan, gain)| (118..=138).contains(pan) && (0.79..=1.21).contains(gain)));
    assert!(notes.iter().any(|&(pan, _)| pan < 123) && notes.iter().any(|&(_, gain)| gain > 1.1));
}

#[test]
fn default_pan_pitch_pan_and_default_volume_need_an_instrument_number() {
    let pan_envelope = Envelope { role_flag: true, ..Envelope::flat(0x80) };
    let instrument = Instrument {
        pan_envelope,
        default_pan: 40,
        pitch_pan_separation: 8,
        note_volume: Some(128),
        ..plain()
    };
    let bare = Cell { instrument: 0, ..note(C4) };
    let cells = [note(C4 + 4096), REST.at(5).with('S', 0x80F0), bare, Cell { instrument: 1, ..REST }];
    let state = |rig: &Rig| (rig.voice().pan(), rig.voice().levels.volume);
    assert_eq!(with(&instrument, &cells).speed(1).watch(4, state), [(72, 32), (240, 5), (240, 5), (240, 32)]);
}

#[test]
fn new_note_actions_and_their_overrides_leave_the_right_note() {
    let expected = [vec![(true, false)], vec![], vec![(false, false)], vec![(false, true)]];
    for ((action, digit), expected) in Action::ALL.into_iter().zip([5, 3, 4, 6]).zip(expected) {
        let instrument = Instrument { new_note_action: action, ..plain() };
        assert_eq!(with(&instrument, &[note(C4); 2]).speed(1).watch(2, background_notes)[1], expected);
        let cells = [note(C4).with('S', 0x7000 | digit << 8), note(C4)];
        assert_eq!(with(&plain(), &cells).speed(1).watch(2, background_notes)[1], expected);
    }
}

#[test]
fn past_note_actions_and_faders_reach_a_channels_background_notes() {
    let ringing = Instrument { new_note_action: Action::Continue, ..plain() };
    let after = |argument| {
        with(&ringing, &[note(C4), note(C4).with('S', argument)])
            .speed(1)
            .watch(2, background_notes)
            .remove(1)
    };
    assert_eq!([0x7000, 0x7100, 0x7200].map(after), [vec![], vec![(true, false)], vec![(false, true)]]);

    let mut rig = with(&ringing, &[note(C4); 64]).cue(0, &[0, 0], Instruction::None).speed(1);
    assert_eq!(rig.watch(64, |rig| background_notes(rig).len())[63], 64);
    rig.tracker.faders[..2].fill(255);
    assert_eq!(rig.frames(1), [[0.0; 2]]);
}

#[test]
fn the_duplicate_check_comes_before_the_new_note_action() {
    let after = |duplicate, duplicate_action| {
        let instrument =
            Instrument { new_note_action: Action::Continue, duplicate, duplicate_action, ..plain() };
        with(&instrument, &[note(C4), note(C4 + 1), note(C4)]).speed(1).watch(3, background_notes).remove(2)
    };
    assert_eq!(after(Duplicate::Never, Action::Cut), [(false, false); 2]);
    assert_eq!(after(Duplicate::Note, Action::Fade), [(false, true), (false, false)]);
    assert_eq!(after(Duplicate::Sample, Action::KeyOff), [(true, false); 2]);
    assert_eq!(after(Duplicate::Instrument, Action::Cut), []);
}

fn add_patches(rig: &mut Rig, slot: usize, patches: &[Patch]) {
    let mut bytes = Vec::new();
    patches.iter().for_each(|patch| patch.write(&mut bytes));
    rig.memory.set_patches(slot, &bytes, usize::MAX);
}

fn patch(pointer: u32, pitches: std::ops::RangeInclusive<u16>) -> Patch {
    Patch::new(pitches, Sample { pointer, ..plain().sample }, AutoVibrato::default())
}

#[test]
fn the_first_patch_that_covers_pitch_and_volume_plays() {
    let mut soft = patch(1, 0x6000..=0x6FFF);
    soft.volumes = 0..=20;
    soft.pan = Some(7);
    let mut rig = with(&plain(), &[note(C4), note(0x6000), note(0x6000).at(20)]).speed(1);
    add_patches(&mut rig, 1, &[soft, patch(2, 0x6000..=0x7FFF)]);
    let state = |rig: &Rig| (rig.voice().instrument.sample.pointer, rig.voice().pan());
    assert_eq!(rig.watch(3, state), [(0, 128), (2, 128), (1, 7)]);
}

#[test]
fn a_stereo_sample_feeds_each_side() {
    for (mid_side, expected) in [(false, [64.5, -31.5]), (true, [33.0, 96.0])] {
        let mut stereo = patch(0, 0..=0xFFFF);
        stereo.sample.stereo = Some(Stereo { pointer: 2000, mid_side });
        let mut rig = with(&plain(), &[note(C4)]);
        rig.memory.image_mut()[2000..3000].fill(96);
        add_patches(&mut rig, 1, &[stereo]);
        let frame = rig.frames(1)[0];
        (0..2).for_each(|side| assert_near(frame[side], expected[side] / 127.5 * 0.5f64.sqrt()));
    }
}

/// Instrument 1 as layers: instrument 0x101 at unity, and instrument 2 an octave up, 6 dB down, below C5 only.
fn layered(cells: &[Cell], strict: bool) -> Rig {
    let releasing = Instrument { new_note_action: Action::KeyOff, ..plain() };
    let mut rig = with(&plain(), cells).instrument(0x101, &plain()).instrument(2, &releasing).speed(1);
    let header = [u8::from(strict), 2, 0xFF, 0xFF];
    let layers = [[1, 159, 0, 0, 0, 0, 0xFF, 0xFF, 0x40, 63], [2, 111, 0, 0x10, 0, 0, 0xFF, 0x5F, 0, 63]];
    rig.memory.record_mut(1)[..24].copy_from_slice(&[&header, layers.as_flattened()].concat());
    rig
}

#[test]
fn layers_follow_their_note_until_the_next() {
    let cells =
        [note(C4), effect('F', 0xF010).at(30), effect('S', 0x7000), note(0x6000), note(C4), event(Note::Cut)];
    let mut rig = layered(&cells, false);
    assert_near(rig.frames(1)[0][0], 64.5 / 127.5 * 0.5f64.sqrt() * 1.5012);
    assert_eq!((rig.voice().slot, rig.tracker.channels[0].instrument), (0x101, 1));
    let state = |rig: &Rig| -> Vec<_> {
        rig.tracker
            .background_voices()
            .map(|voice| (voice.pitch, voice.levels.volume, voice.released))
            .collect()
    };
    let states = rig.watch(6, state);
    assert_eq!(states[2], [(0x6010, 30, false)]);
    assert_eq!(states[3], [(0x6010, 30, true)]);
    assert_eq!([states[4].len(), states[5].len()], [2, 1]);
}

#[test]
fn strict_layers_sound_only_where_a_patch_does() {
    let mut rig = layered(&[note(C4), note(0x4000)], true);
    add_patches(&mut rig, 2, &[patch(0, 0x6000..=0x6000)]);
    assert_eq!(
        rig.watch(2, |rig| (rig.voice().active, rig.voice().slot, background_notes(rig).len())),
        [(true, 2, 0), (false, 2, 1)]
    );
}
