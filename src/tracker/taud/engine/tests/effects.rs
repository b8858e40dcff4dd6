use super::*;

#[test]
fn volume_slides_have_coarse_and_fine_forms_and_a_memory() {
    for revision in BOTH {
        let cells = [note(C4).at(32).with('D', 0x0400), effect('D', 0), effect('D', 0x2000)];
        assert_eq!(Rig::new(revision, &cells).speed(3).volumes(10), [32, 32, 28, 24, 24, 20, 16, 16, 18, 20]);
        let mut cells = [0xF300, 0x5F00, 0xFF00, 0xF000].map(|argument| effect('D', argument));
        cells[0] = note(C4).at(20).with('D', 0xF300);
        assert_eq!(Rig::new(revision, &cells).speed(1).volumes(4), [17, 22, 37, 52]);
    }
}

#[test]
fn the_volume_and_pan_columns_set_slide_and_nudge() {
    let both = |column| Cell { volume: column, pan: column, ..REST };
    let cells = [both(Column::Set(0x20)).over(note(C4)), both(Column::Slide(-5)), both(Column::Fine(3))];
    assert_eq!(Rig::august(&cells).speed(2).volumes(6), [32, 32, 32, 32, 30, 30]);
    assert_eq!(Rig::august(&cells).speed(2).pans(6), [0x82, 0x82, 0x82, 0x82, 0x80, 0x80]);
    assert_eq!(Rig::august(&[cells[0].with('S', 0x8011)]).pans(1), [0x11]);
}

#[test]
fn pitch_slides_count_units_periods_or_hertz() {
    let cells = [note(C4).with('F', 0x10), effect('E', 0), effect('E', 0xF005)];
    assert_eq!(Rig::august(&cells).speed(3).pitches(7), [0, 0, 16, 32, 32, 16, -5]);
    // 4096 log2(428 / 412) and log2(428 / 396).
    assert_eq!(Rig::august(&cells).flags(1).pitches(4), [0, 0, 225, 459]);
    assert_eq!(Rig::new(Revision::May, &cells).flags(2).pitches(4), [0, 0, 225, 459]);
    // 4096 log2(277.63 / 261.63) and log2(293.63 / 261.63).
    assert_eq!(Rig::august(&cells).flags(2).pitches(4), [0, 0, 351, 682]);
    assert_eq!(Rig::august(&[note(C4).with('1', 0x0200), cells[0]]).speed(3).pitches(6)[5], 351);
}

#[test]
fn portamento_stops_on_its_target_and_does_not_restart_the_sample() {
    let cells = [note(C4), note(C4 + 250).with('G', 100)];
    let mut rig = Rig::august(&cells).speed(5);
    assert_eq!(rig.pitches(6)[5], 0);
    assert_near(rig.voice().cursor.position(), f64::from((6 * 640 - 1) % 1000));
    assert_eq!(rig.pitches(4), [0, 100, 200, 250]);
    let cells = [note(C4), note(C4 + 500).with('G', 16)];
    assert_eq!(Rig::august(&cells).flags(2).speed(4).pitches(8)[5..], [0, 351, 500]);
}

#[test]
fn vibrato_follows_each_waveform() {
    // A speed of 0x10 is a quarter of a cycle for each tick.
    let wobble = |letter, shape: u16| {
        let cells = [effect('S', 0x3000 | shape << 8), note(C4).with(letter, 0x1040)];
        Rig::august(&cells).pitches(11).split_off(7)
    };
    assert_eq!(wobble('H', 0), [0, 127, 0, -127]);
    assert_eq!(wobble('H', 1), [127, 63, -1, -65]);
    assert_eq!(wobble('H', 2), [127, 127, -127, -127]);
    assert_eq!(wobble('U', 0), [0, 31, 0, -32]);
    let random = wobble('H', 3);
    assert!(random.iter().all(|offset| (-128..128).contains(offset)) && random[0] != random[1]);
}

#[test]
fn a_new_note_restarts_the_vibrato_unless_told_not_to() {
    for (shape, expected) in [(0x3000, 0), (0x3400, 127)] {
        let cells = [effect('S', shape), note(C4).with('H', 0x1040), note(C4).with('H', 0)];
        assert_eq!(Rig::august(&cells).speed(1).pitches(4)[3], expected);
    }
}

#[test]
fn tremolo_ends_with_its_row_only_in_2026_08() {
    let cells = [effect('S', 0x4200), note(C4).at(32).with('R', 0x2020), REST];
    assert_eq!(Rig::august(&cells).speed(3).volumes(7)[3..], [32, 39, 24, 32]);
    assert_eq!(Rig::new(Revision::May, &cells).speed(3).volumes(7)[3..], [32, 39, 24, 39]);
}

#[test]
fn panbrello_swings_the_pan_and_puts_it_back() {
    for revision in BOTH {
        let cells = [effect('S', 0x5200), note(C4).with('Y', 0x2040), REST];
        assert_eq!(Rig::new(revision, &cells).speed(3).pans(7)[3..], [128, 188, 64, 128]);
    }
}

#[test]
fn tremor_sounds_for_one_count_and_rests_for_the_other() {
    for revision in BOTH {
        let cells = [note(C4).at(40).with('I', 0x0201), REST];
        assert_eq!(Rig::new(revision, &cells).speed(9).volumes(10), [40, 40, 40, 0, 0, 40, 40, 40, 0, 40]);
    }
}

#[test]
fn arpeggio_cycles_and_recalls() {
    let cells = [note(C4).with('J', 0x0409), effect('J', 0)];
    assert_eq!(Rig::august(&cells).speed(4).pitches(7), [0, 0, 1024, 2304, 0, 0, 1024]);
}

#[test]
fn k_and_l_add_a_volume_slide_to_vibrato_and_portamento() {
    for revision in BOTH {
        let cells = [note(C4).at(32).with('H', 0x1040), effect('K', 0x2300), effect('K', 0)];
        assert_eq!(Rig::new(revision, &cells).speed(2).pitches(5), [0, 0, 127, 0, -127]);
        let recalled = if revision == Revision::August { 26 } else { 29 };
        assert_eq!(Rig::new(revision, &cells).speed(2).volumes(7)[4..], [29, 29, recalled]);

        let target = Cell { instrument: 0, ..note(C4 + 1000) };
        let cells = [note(C4).at(32).with('G', 100), target.with('L', 0x4000)];
        let state = |rig: &Rig| (rig.voice().pitch - C4, rig.voice().levels.volume);
        assert_eq!(Rig::new(revision, &cells).speed(3).watch(7, state)[5..], [(100, 36), (200, 40)]);
    }
}

#[test]
fn channel_volume_is_its_own_axis_and_outlives_notes() {
    let cells = [note(C4).at(21).with('M', 0x2000), effect('N', 0x0200), effect('N', 0x3F00), note(C4)];
    let state = |rig: &Rig| (rig.voice().levels.volume, rig.voice().levels.channel_volume);
    let states = Rig::august(&cells).speed(2).watch(7, state);
    assert_eq!([states[0], states[4], states[6]], [(21, 32), (21, 33), (63, 33)]);
    let centre = 64.5 / 127.5 * 0.5f64.sqrt();
    assert_near(Rig::august(&cells).flags(4).frames(1)[0][0], centre * 21.0 / 63.0 * 32.0 / 63.0);
}

#[test]
fn pan_slides_right_by_the_low_digit_and_left_by_the_high() {
    let mut cells = [0, 0x5000, 0xF200, 0x4F00, 0xFF00].map(|argument| effect('P', argument));
    cells[0] = note(C4).with('P', 0x0300);
    let pans = Rig::august(&cells).speed(2).pans(9);
    assert_eq!([pans[2], pans[4], pans[6], pans[8]], [131, 128, 124, 109]);
}

#[test]
fn x_sets_the_pan_in_2026_05_alone() {
    assert_eq!(
        BOTH.map(|revision| Rig::new(revision, &[note(C4).with('X', 0x2000)]).pans(1)[0]),
        [0x20, 0x80]
    );
}

#[test]
fn both_pan_laws_follow_their_formulas() {
    let frame = |flags, pan: u16| {
        Rig::new(Revision::May, &[note(C4).with('S', 0x8000 | pan)]).flags(flags).frames(1)[0]
    };
    assert_eq!([frame(0, 0x80), frame(0, 0x20), frame(0, 0xC0)], [[0.5, 0.5], [0.5, 0.125], [0.25, 0.5]]);
    let [left, right] = frame(1, 0x40);
    assert_near(left, 0.5 * 0.92388);
    assert_near(right, 0.5 * 0.38268);
}

#[test]
fn an_offset_past_the_loop_wraps_into_it() {
    let looped = Instrument { sample: Sample { loop_start: 600, ..plain().sample }, ..plain() };
    for (offset, expected) in [(300, 301.0), (1500, 701.0)] {
        let mut rig = Rig::august(&[note(C4).with('O', offset)]).instrument(1, &looped);
        rig.frames(1);
        assert_near(rig.voice().cursor.position(), expected);
    }
}

#[test]
fn retrigger_restarts_the_sample_and_changes_the_volume() {
    let expected = [30, 29, 28, 26, 22, 14, 20, 15, 30, 31, 32, 34, 38, 46, 45, 60];
    for (change, volume) in (0..16).zip(expected) {
        let mut rig = Rig::august(&[note(C4).at(30).with('Q', change << 8 | 2)]);
        assert_eq!(rig.volumes(3), [30, 30, volume]);
        assert_near(rig.voice().cursor.position(), 640.0);
    }
    let cut = [note(C4).with('S', 0xC100), effect('Q', 0x0D01)];
    assert_eq!(Rig::august(&cut).speed(3).volumes(6), [63, 63, 0, 0, 0, 0]);
    assert_eq!(Rig::august(&[note(C4).at(30).with('Q', 0x7100)]).volumes(4), [30; 4]);
}

#[test]
fn glissando_and_finetune_move_the_pitch() {
    let cells = [note(C4).with('S', 0x1100), note(C4 + 1024).with('G', 200)];
    assert_eq!(Rig::august(&cells).speed(5).pitches(11)[6..], [0, 341, 341, 682, 682]);
    let tuned = |digit: u16| Rig::august(&[note(C4).with('S', 0x2000 | digit << 8)]).pitches(1)[0];
    assert_eq!([0, 7, 8, 15].map(tuned), [-0x154, -0x3B, 0, 0x110]);
}

#[test]
fn a_delayed_note_waits_and_may_end_itself() {
    let active =
        |argument| Rig::august(&[note(C4).with('S', argument)]).watch(7, |rig| u8::from(rig.voice().active));
    assert_eq!(active(0xD200), [0, 0, 0, 1, 1, 1, 1]);
    assert_eq!(active(0xD112), [0, 0, 1, 1, 0, 0, 0]);
    assert_eq!(active(0xD600), [0; 7]);
    let state = |argument| {
        let mut rig = Rig::august(&[note(C4).with('S', argument)]);
        rig.watch(3, |rig| (rig.voice().released, rig.voice().fading))[2]
    };
    assert_eq!([0xD001, 0xD021, 0xD031].map(state), [(true, false), (false, false), (false, true)]);
}

#[test]
fn funk_repeat_inverts_the_loop_without_touching_the_sample() {
    for (revision, mask, byte) in [(Revision::May, 0b0011, 0), (Revision::August, 0b0110, 1)] {
        let mut rig = Rig::new(revision, &[note(C4).with('S', 0xF040)]).flags(4);
        rig.volumes(5);
        assert_eq!(rig.tracker.changes().funk_mask(1)[0], mask);
        rig.tracker.channels[0].voice.cursor.seek(byte);
        let frames = rig.frames(3);
        assert!(frames[0][0] < 0.0 && frames[1][0] < 0.0 && frames[2][0] > 0.0, "{frames:?}");
        assert_eq!(rig.memory.samples(0, 4), [192; 4]);
    }
}

#[test]
fn the_bitcrusher_and_overdrive_reach_the_mix() {
    for revision in BOTH {
        let level = |letter, argument| {
            Rig::new(revision, &[note(C4).with(letter, argument)]).frames(1)[0][0]
                / Rig::new(revision, &[note(C4)]).frames(1)[0][0]
        };
        assert!((level('8', 0x0100) - 2.0).abs() < 0.03);
        assert_near(level('9', 0x0008), 1.5);
    }
}

#[test]
fn the_led_filter_works_only_in_the_amiga_modes() {
    let first_frame =
        |flags, argument| Rig::august(&[note(C4).with('S', argument)]).flags(flags).frames(1)[0][0];
    let unfiltered = f64::from(first_frame(1 << 2, 0x0000));
    assert_near(unfiltered, 64.5 / 127.5 * 0.5f64.sqrt());
    assert_near(first_frame(3 << 2, 0x0100), unfiltered);
    // Each filter's first coefficient: 1 - e^(-2 pi 4421 / 32000), and 1 / (1 + c / Q + c^2) for c = 3.1942.
    assert_near(first_frame(2 << 2, 0x0100), unfiltered * 0.5802);
    assert_near(first_frame(3 << 2, 0x0000), unfiltered * 0.06234);
}
