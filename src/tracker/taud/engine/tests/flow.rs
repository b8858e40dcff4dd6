use super::*;
use crate::tracker::taud::engine::Tuning;

#[test]
fn tempo_is_set_with_each_revisions_bias_and_slides() {
    let tempos = |revision, cells: &[Cell]| {
        Rig::new(revision, cells).speed(3).watch(7, |rig| rig.tracker.sequencer.bpm())
    };
    let cells = [effect('T', 0x6400), effect('T', 0x0012)];
    assert_eq!(tempos(Revision::May, &cells), [124, 124, 124, 124, 124, 126, 128]);
    assert_eq!(
        tempos(Revision::August, &[effect('T', 0x0005), effect('T', 0)]),
        [125, 125, 120, 115, 115, 110, 105]
    );
    assert_eq!(BOTH.map(|revision| tempos(revision, &[effect('T', 0xFF64)])[0]), [279, 380]);
}

#[test]
fn global_volume_is_set_and_slides() {
    for revision in BOTH {
        let cells = [effect('V', 0x4000), effect('W', 0x0300), effect('W', 0), effect('W', 0x5F00)];
        let volumes = Rig::new(revision, &cells).speed(2).watch(7, |rig| rig.tracker.sequencer.global_volume);
        assert_eq!(volumes, [64, 64, 64, 64, 61, 61, 63]);
    }
}

#[test]
fn a_jump_chooses_the_cue_and_a_break_the_row() {
    let song = |first: Cell, second: Cell| {
        let rig =
            Rig::august(&[first]).pattern(1, &[second]).pattern(2, &[]).cue(0, &[0, 1], Instruction::None);
        rig.cue(1, &[2], Instruction::Length(8)).cue(2, &[2], Instruction::None).speed(1).places(2)[1]
    };
    assert_eq!(song(effect('C', 5), REST), (1, 5));
    assert_eq!(song(effect('C', 9), REST), (1, 0));
    assert_eq!(song(effect('C', 9), effect('B', 2)), (2, 9));
    assert_eq!(song(effect('B', 1), effect('B', 2)), (1, 0));
    assert_eq!(song(effect('B', 0xFFFF), REST), (0, 0));
}

#[test]
fn a_pattern_loop_stays_in_its_cue() {
    for revision in BOTH {
        let cells = [REST, effect('S', 0xB000), effect('S', 0xB200)];
        let rows = [0, 1, 2, 1, 2, 1, 2, 3].map(|row| (0, row));
        assert_eq!(Rig::new(revision, &cells).speed(1).places(8), rows);
    }
}

#[test]
fn a_pattern_delay_repeats_effects_but_not_notes_or_loop_counts() {
    let rig = Rig::august(&[note(C4).with('D', 0xF100)]).pattern(1, &[effect('S', 0xE200)]);
    let mut rig = rig.pattern(2, &[effect('S', 0xB100)]).cue(0, &[0, 1, 2], Instruction::None).speed(1);
    let state = |rig: &Rig| (rig.tracker.sequencer.row(), rig.voice().levels.volume);
    assert_eq!(rig.watch(7, state), [(0, 62), (0, 61), (0, 60), (0, 62), (0, 61), (0, 60), (1, 60)]);
}

#[test]
fn fine_pattern_delays_add_up() {
    for revision in BOTH {
        let mut rig = Rig::new(revision, &[effect('S', 0x6200)]).cue(0, &[0, 0], Instruction::None).speed(1);
        assert_eq!(rig.places(7), [0, 0, 0, 0, 0, 1, 2].map(|row| (0, row)));
    }
}

#[test]
fn cue_instructions_steer_the_song() {
    let rig = Rig::august(&[effect('C', 0)]).speed(1).cue(0, &[0], Instruction::Forward(300));
    let rig = rig.cue(300, &[0], Instruction::Back(290)).cue(10, &[0], Instruction::Jump(4000));
    let mut rig = rig.pattern(1, &[]).cue(4000, &[1], Instruction::Halt(2));
    assert_eq!(rig.length(), Length { frames: 5.0 * 640.0, loops: false });
    assert_eq!(rig.places(5), [(0, 0), (300, 0), (10, 0), (4000, 0), (4000, 1)]);
    assert!(rig.tracker.is_running());
    rig.frames(1);
    assert!(!rig.tracker.is_running());
}

#[test]
fn a_songs_length_counts_loops_and_ends_where_it_repeats() {
    let cells = [effect('A', 0x0200), effect('S', 0xB300), effect('B', 0)];
    assert_eq!(Rig::august(&cells).length(), Length { frames: 9.0 * 2.0 * 640.0, loops: true });
    assert_eq!(Rig::august(&[]).length(), Length { frames: 64.0 * 6.0 * 640.0, loops: false });
    assert!(Rig::august(&[effect('S', 0xB100), effect('S', 0xB100)]).length().loops);
}

#[test]
fn ditto_repeats_rows_under_what_is_written() {
    let cells = [note(C4 + 1), note(C4 + 2), effect('7', 0x0202), REST, note(C4 + 9), REST, REST, REST];
    assert_eq!(Rig::august(&cells).speed(1).pitches(8), [1, 2, 1, 2, 9, 2, 2, 2]);
    let mut from_the_middle = Rig::august(&cells).speed(1);
    from_the_middle.tracker.go_to_row(3);
    assert_eq!(from_the_middle.pitches(1), [2]);
    assert_eq!(
        Rig::august(&[note(C4 + 1), note(C4 + 2), effect('7', 0x0301)]).speed(1).pitches(3),
        [1, 2, 2]
    );
}

#[test]
fn interrupt_notes_are_latched_and_silent() {
    let mut rig = Rig::august(&[event(Note::Interrupt(0)), event(Note::Interrupt(15))]).speed(1);
    assert_eq!(
        rig.watch(2, |rig| (rig.tracker.sequencer.interrupts, rig.voice().active)),
        [(1, false), (0x8001, false)]
    );
}

#[test]
fn the_upper_channels_play_only_in_wide_mode() {
    for (wide, sounding) in [(false, 32), (true, 64)] {
        let mut rig = Rig::august(&[note(C4)]).cue(0, &[0; 64], Instruction::None);
        rig.memory.wide = wide;
        let [left, _] = rig.flags(4).frames(1)[0];
        assert_near(left, f64::from(sounding) * 64.5 / 127.5 * 0.5f64.sqrt());
    }
}

#[test]
fn tuning_is_relative_to_what_each_revision_plays_unchanged() {
    let ratio = |revision, note, hertz| {
        let mut rig = Rig::new(revision, &[super::note(C4)]);
        rig.tracker.set_tuning(Tuning::new(note, hertz));
        rig.frames(500);
        rig.voice().cursor.position() / 500.0
    };
    assert_eq!([ratio(Revision::August, 0x5C00, 440.0), ratio(Revision::May, 0, 0.0)], [1.0; 2]);
    assert!((ratio(Revision::August, 0, 0.0) - 0.99892).abs() < 1e-5);
    assert_near(ratio(Revision::August, 0x5000, 311.0), 311.0 / 261.6256);
}

#[test]
fn a_jammed_note_sounds_until_the_song_starts() {
    let mut rig = Rig::august(&[]);
    rig.tracker.sequencer.playing = false;
    rig.tracker.jam(&rig.memory, 0, C4 as u16, 1);
    assert!(rig.tracker.is_running() && rig.frames(5000)[4999][0] > 0.3);
    assert_eq!(rig.places(1), [(0, 0)]);
    rig.tracker.play();
    assert_eq!(rig.frames(1), [[0.0; 2]]);
}

#[test]
fn the_size_of_a_block_is_not_heard() {
    let cells = [note(C4 + 77).with('H', 0x0840), note(C4).at(9).with('T', 0x4700), event(Note::Cut)];
    let whole = Rig::august(&cells).frames(9000);
    let mut rig = Rig::august(&cells);
    let pieces: Vec<_> = (0..9000 / 9).flat_map(|_| rig.frames(9)).collect();
    whole.iter().zip(pieces).for_each(|(whole, piece)| assert_near(whole[0], piece[0].into()));
}
