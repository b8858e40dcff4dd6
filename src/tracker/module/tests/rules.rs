//! Each tracker's rules. The right values are those that OpenMPT plays.

use super::files::{fast_tracker, impulse_tracker, it, protracker, put, scream_tracker, words, xm};
use super::{Playing, assert_period, cents, loudness};
use crate::tracker::taud::cell::{Cell, Column, Effect, Note};
use crate::tracker::taud::engine::Voice;

const C4: [u8; 5] = [49, 1, 0, 0, 0];
const EMPTY: [u8; 5] = [0; 5];
const NO_ENVELOPE: (usize, &[u8]) = (xm::VOLUME_FLAGS, &[0]);

/// An IT with no filter, whose notes cut each other.
fn plain_it(packed: &[u8]) -> Vec<u8> {
    let mut module = impulse_tracker(64, packed);
    put(&mut module, it::FILTER, &[0, 0]);
    put(&mut module, it::NEW_NOTE_ACTION, &[0]);
    module
}

#[test]
fn rows_that_one_cell_can_say_stay_plain() {
    let song = Playing::new(&protracker(&[0], &[(0, 428, 0), (1, 0, 0xC14), (2, 214, 0), (3, 0, 0xA01)]));
    let cell = |row| song.memory.cell(song.memory.cue(0).pattern(0).unwrap(), row);
    assert_eq!((song.file.songs[0].cues.len(), song.file.songs[0].settings.speed), (1, 6));
    assert_eq!(cell(1), Cell { volume: Column::Set(0x14), ..Cell::default() });
    assert_eq!(cell(3), Cell { volume: Column::Slide(-1), ..Cell::default() });
    assert_eq!((cell(2).note, cell(2).instrument, cell(2).effect), (Note::Pitch(0x6000), 1, Effect::NONE));
}

#[test]
fn slides_are_heard_from_the_second_tick() {
    let mut song = Playing::new(&fast_tracker(&[[49, 1, 0, 2, 0xB0]], &[]));
    assert_eq!(song.trace(4, cents), [0, -1100, -2200, -3300]);
    let mut song = Playing::new(&fast_tracker(&[[49, 1, 0, 0xA, 8]], &[NO_ENVELOPE]));
    assert_eq!(song.trace(3, loudness), [64, 56, 48]);
}

#[test]
fn amiga_slides_count_periods_and_stop_at_the_amigas_limit() {
    let mut song = Playing::new(&protracker(&[0], &[(0, 428, 0x10A), (1, 0, 0x203), (2, 0, 0x1FF)]));
    assert_eq!(song.after(0).instrument.sample.rate, 8287);
    for period in [378.0, 393.0, 113.0] {
        assert_period(song.after(6), period);
    }
}

#[test]
fn a_portamento_pauses_without_its_effect_and_resumes() {
    let mut song =
        Playing::new(&protracker(&[0], &[(0, 428, 0), (1, 214, 0x314), (3, 0, 0x300), (4, 0, 0x501)]));
    for period in [428.0, 328.0, 328.0, 228.0, 214.0] {
        assert_period(song.after(6), period);
    }
    assert!(loudness(song.after(0)).abs_diff(35) <= 1);
}

#[test]
fn vibrato_moves_on_every_tick_but_a_rows_first() {
    let mut song = Playing::new(&fast_tracker(&[[49, 1, 0, 4, 0x88], [0, 0, 0, 4, 0]], &[]));
    assert_eq!(song.trace(9, cents), [0, 0, -69, -98, -69, 0, 69, 69, 98]);
}

#[test]
fn an_instruments_own_vibrato_has_its_full_depth() {
    let mut song = Playing::new(&fast_tracker(&[C4], &[(xm::VIBRATO, &[0, 0, 15, 8])]));
    let trace = song.trace(40, cents);
    assert!(trace.iter().max().unwrap().abs_diff(23) <= 2 && trace.iter().min().unwrap().abs_diff(-23) <= 2);
}

#[test]
fn fast_trackers_arpeggio_falls() {
    let mut song = Playing::new(&fast_tracker(&[[49, 1, 0, 0, 0x47]], &[]));
    assert_eq!(song.trace(6, cents), [0, 700, 400, 0, 700, 400]);
}

#[test]
fn a_leap_of_over_an_octave_is_made_in_one_tick() {
    let mut song = Playing::new(&fast_tracker(&[[49, 1, 0, 0, 0xFF]], &[]));
    assert_eq!(song.trace(4, cents), [0, 1500, 1500, 0]);
}

#[test]
fn an_envelope_loop_has_its_own_length() {
    let points = words(&[0, 64, 3, 0, 6, 64]);
    let changes =
        [(xm::VOLUME_POINTS, &points[..]), (xm::VOLUME_MARKS, &[0, 0, 2]), (xm::VOLUME_FLAGS, &[5])];
    let trace = Playing::new(&fast_tracker(&[C4], &changes)).trace(60, loudness);
    assert!(trace.chunks(6).all(|pulse| pulse == [64, 43, 21, 0, 21, 43]), "{trace:?}");
}

#[test]
fn an_envelope_that_taud_can_follow_stays_in_the_instrument() {
    let mut song = Playing::new(&fast_tracker(&[C4, EMPTY, EMPTY, [97, 0, 0, 0, 0]], &[]));
    assert!(song.after(0).instrument.volume_envelope.present);
    assert_eq!((song.after(15).levels.volume, loudness(song.after(0))), (63, 33));
    assert_eq!(loudness(song.after(15)), 0);
}

#[test]
fn the_envelopes_position_can_be_set() {
    let points = words(&[0, 0, 49, 0, 50, 64]);
    let changes = [(xm::VOLUME_POINTS, &points[..]), (xm::VOLUME_FLAGS, &[1])];
    assert_eq!(loudness(Playing::new(&fast_tracker(&[[49, 1, 0, 21, 50]], &changes)).after(0)), 64);
}

#[test]
fn an_instrument_number_restarts_the_envelope_under_a_portamento() {
    let mut song = Playing::new(&fast_tracker(&[C4, EMPTY, [52, 1, 0, 3, 0x40]], &[]));
    assert_eq!([loudness(song.after(11)), loudness(song.after(1)), cents(song.after(1))], [33, 64, 300]);
}

#[test]
fn a_volume_brings_back_a_note_after_key_off() {
    let mut song = Playing::new(&fast_tracker(&[C4, [97, 0, 0, 0, 0], [0, 0, 0x40, 0, 0]], &[NO_ENVELOPE]));
    assert_eq!([loudness(song.after(6)), loudness(song.after(6))], [0, 48]);
}

#[test]
fn fast_trackers_keyboards_and_long_patterns_are_followed() {
    let mut song = Playing::new(&fast_tracker(&[C4, [61, 1, 0, 0, 0]], &[]));
    assert_eq!((song.ticks, song.loops), (600.0, false));
    let first = song.after(0).instrument.sample.pointer;
    assert_eq!(song.memory.samples(first, 7), [138, 148, 138, 138, 138, 148, 138]);
    assert_eq!((cents(song.after(6)), song.after(0).instrument.sample.rate), (1200, 16726));
    assert_eq!(song.dropped, ["the low byte of 16-bit samples"]);
}

#[test]
fn breaks_loops_delays_and_jumps_give_the_sources_length() {
    // Rows 0 to 2 with 1 and 2 played three times; then rows 12 and 13 of the next pattern, with 13 held twice more.
    let cells = [(1, 0, 0xE60), (2, 0, 0xE62), (3, 0, 0xD12), (64 + 13, 0, 0xEE2), (64 + 14, 0, 0xB01)];
    let song = Playing::new(&protracker(&[0, 1], &cells));
    // After the jump to the second pattern's top it plays rows 0 to 11 before it meets a row again.
    assert_eq!((song.ticks, song.loops), (6.0 * (8.0 + 5.0 + 12.0), true));
    let song = Playing::new(&protracker(&[0, 0], &[(0, 0, 0xF03)]));
    assert_eq!((song.ticks, song.loops), (3.0 * 128.0, false));
}

#[test]
fn a_song_goes_on_at_its_restart_position() {
    // The first order jumps over the second, which only the restart reaches.
    let mut module = protracker(&[0, 1, 1], &[(0, 0, 0xB02)]);
    put(&mut module, 951, &[1]);
    let song = Playing::new(&module);
    assert_eq!((song.file.songs.len(), song.ticks, song.loops), (1, 6.0 * 129.0, true));
}

#[test]
fn orders_that_are_never_reached_become_further_songs() {
    let song = Playing::new(&protracker(&[0, 1], &[(3, 0, 0xB00)]));
    assert_eq!((song.file.songs.len(), song.ticks, song.loops), (2, 24.0, true));
}

#[test]
fn a_delayed_note_starts_on_the_sources_tick() {
    let mut song = Playing::new(&protracker(&[0], &[(0, 428, 0xED3)]));
    assert_eq!(song.trace(4, loudness), [0, 0, 0, 40]);
}

#[test]
fn a_lone_sample_number_swaps_the_loop() {
    let mut module = protracker(&[0], &[(0, 428, 0)]);
    put(&mut module, 72, &[0, 16, 0, 40, 0, 0, 0, 16]);
    put(&mut module, 1084 + 16 + 2, &[0x20]);
    module.extend([20; 32]);
    let mut song = Playing::new(&module);
    let loop_length = |voice: &Voice| voice.instrument.sample.loop_length();
    assert_eq!(song.trace(8, loop_length), [64, 64, 64, 64, 64, 64, 64, 32]);
}

#[test]
fn pans_that_end_at_80_fill_the_stereo_field() {
    let pans = |last: u16| {
        let mut song = Playing::new(&protracker(&[0], &[(0, 428, 0x840), (1, 0, 0x800), (2, 0, last)]));
        [0, 6, 6].map(|ticks| song.after(ticks).pan())
    };
    assert_eq!(pans(0x880), [128, 0, 255]);
    // A quarter of the way by the source's law is this far by Taud's.
    assert_eq!(pans(0x8FF), [52, 0, 255]);
}

#[test]
fn scream_trackers_shared_memory_and_rates_are_followed() {
    let slide_volume = [0xA0, 0x40, 1, 4, 0x02];
    let recall_as_pitch = [0x80, 5, 0];
    let mut song = Playing::new(&scream_tracker(&[&slide_volume, &recall_as_pitch, &[0x80, 3, 0x00]]));
    assert_eq!(loudness(song.after(6)), 54);
    // At twice 8363 Hz the source's period is half of 428, so its ten steps count double.
    assert_period(song.after(6), 448.0);
    assert_eq!(song.memory.samples(0, 2), [200, 200]);
    assert_eq!(song.dropped, ["AdLib (FM) instruments"]);
}

#[test]
fn scream_tracker_ignores_effects_in_unused_channels() {
    let mut module = scream_tracker(&[&[0x20, 0x40, 1], &[0x80 | 18, 2, 160]]);
    assert_eq!(Playing::new(&module).ticks, 12.0);
    put(&mut module, 64 + 18, &[0xFF]);
    assert_eq!(Playing::new(&module).ticks, 6.0 * 64.0);
}

#[test]
fn impulse_trackers_long_stereo_samples_keep_their_pitch_and_offsets() {
    let mut song =
        Playing::new(&impulse_tracker(131_050, &[0x81, 0x0B, 60, 1, 15, 0x40, 0, 0x81, 0x21, 72, 0]));
    let voice = song.after(0).clone();
    let sample = voice.instrument.sample;
    assert_eq!(
        (sample.rate, sample.detune, sample.loop_length(), voice.instrument.filter.cutoff),
        (48000, 0, 65525, 100)
    );
    assert!((8192.0..8192.0 + 480.0).contains(&voice.cursor.position()));
    let sides =
        [sample.pointer, sample.stereo.unwrap().pointer].map(|pointer| song.memory.samples(pointer, 1)[0]);
    assert_eq!(sides, [228, 28]);
    // The first note rings on beside the second.
    song.after(6);
    assert_eq!(song.sounding().into_iter().map(cents).collect::<Vec<_>>(), [0, 1200]);
}

#[test]
fn a_long_sample_with_no_loop_is_played_in_pieces_at_its_own_rate() {
    let mut module = impulse_tracker(200_000, &[0x81, 3, 60, 1, 0]);
    put(&mut module, it::FILTER, &[0, 0]);
    put(&mut module, it::SAMPLE_FLAGS, &[1]);
    let mut song = Playing::new(&module);
    let trace = song.trace(104, |voice| (voice.slot, voice.cursor.position(), loudness(voice)));
    assert!(song.dropped.is_empty(), "{:?}", song.dropped);
    for (tick, (slot, position, loudness)) in trace.into_iter().enumerate() {
        // 96,000 frames a second, and 56,000 from each piece to the next.
        let late = (slot - 1) as f64 * 56_000.0 + position - (tick as f64 + 0.5) * 1920.0;
        assert!(late.abs() < 30.0 && loudness == 64, "tick {tick}: {late} frames, volume {loudness}");
    }
}

#[test]
fn a_filter_stays_in_its_own_channel() {
    let mut song = Playing::new(&plain_it(&[0x81, 3, 60, 1, 0x82, 3, 67, 1, 0, 0x82, 8, 26, 5, 0]));
    song.after(6);
    let cutoffs: Vec<_> = song.sounding().iter().map(|voice| voice.instrument.filter.cutoff).collect();
    assert_eq!(cutoffs, [255, 10]);
}

#[test]
fn the_headers_channel_volumes_hold_from_the_start() {
    let mut module = plain_it(&[0x81, 3, 60, 1, 0x82, 3, 67, 1, 0]);
    put(&mut module, it::CHANNEL_VOLUMES, &[64, 16]);
    assert_eq!(Playing::new(&module).sounding().into_iter().map(loudness).collect::<Vec<_>>(), [64, 16]);
}

#[test]
fn a_lone_instrument_number_strikes_a_note_that_has_ended() {
    let cut_then_number = [0x81, 0x0B, 72, 1, 19, 0xC1, 0, 0x81, 2, 1, 0];
    let mut song = Playing::new(&plain_it(&cut_then_number));
    assert_eq!([loudness(song.after(3)), loudness(song.after(3)), cents(song.after(0))], [0, 64, 1200]);
}

#[test]
fn a_note_fade_ends_a_note_whose_envelope_sustains() {
    let mut module = plain_it(&[0x81, 3, 60, 1, 0, 0x81, 1, 246, 0]);
    put(&mut module, it::FADEOUT, &[32]);
    put(&mut module, it::VOLUME_ENVELOPE, &[5, 3, 0, 0, 1, 1, 64, 0, 0, 64, 3, 0, 0, 44, 1]);
    let mut song = Playing::new(&module);
    assert_eq!([loudness(song.after(5)), loudness(song.after(16)), loudness(song.after(16))], [64, 33, 0]);
}

#[test]
fn the_ordinary_loop_takes_over_from_the_sustain_loop() {
    let mut module = plain_it(&[0x81, 3, 60, 1, 0, 0x81, 1, 255, 0]);
    put(&mut module, it::SAMPLE_FLAGS, &[0x31]);
    put(&mut module, it::SUSTAIN_LOOP, &words(&[0, 0, 16, 0]));
    let mut song = Playing::new(&module);
    assert_eq!(song.after(5).instrument.sample.loop_length(), 16);
    assert_eq!((song.after(30).instrument.sample.loop_length(), loudness(song.after(0))), (64, 64));
}
