//! The tracker behind each revision's addresses.

use super::adapter::program;
use super::{recorded, trimmed};

/// `store` writes the adapter's memory. `RECORD` is a loop of 100 bytes, and `rows` makes a pattern.
const PRELUDE: &str = "
    const store = (offset, bytes) => bytes.forEach((byte, n) => sys.poke(audio.getMemAddr() - offset - n, byte));
    const load = (offset) => sys.peek(audio.getMemAddr() - offset);
    const record = (pointer) => [0, 0, pointer, 0, 100, 0, 0, 125, 0, 0, 0, 0, 100, 0, 1];
    const rows = (none, notes) => Array.from({ length: 64 }, (_, row) => {
        const note = notes[row] ?? none;
        return [note & 255, note >> 8, note >= 32 && note !== none ? 1 : 0, 0xC0, 0xC0, 0, 0, 0];
    }).flat();
";

#[test]
fn a_song_poked_into_the_2026_05_map_plays_and_halts() {
    let source = "
        store(0x20000, Array(100).fill(192)); store(737280 + 192, record(2));
        put(3, 5); store(851968 + 512, rows(0xFFFF, [0x5000]));
        const cue = Array(32).fill(0xFF);
        [cue[0], cue[10], cue[20], cue[30], cue[31]] = [0x1F, 0x8F, 0x2F, 1, 0];
        cue.forEach((byte, n) => put(32768 + 32 * 300 + n, byte));
        put(0, 300 & 255); put(1, 1); put(8, 250 - 24); put(9, 1); put(4, 255); put(6, 0x10);
        sys.sleep(100);
        say(audio.getBPM(0), audio.getCuePosition(0), audio.getTrackerRow(0), get(6), load(786432));
        sys.sleep(900); say(get(6));";
    let (finished, sound) = recorded(program(&format!("{PRELUDE}{source}")));
    finished.prints("250,300,9,16,255\n0");
    // 64 rows of 320 frames, at the default global volume of a half.
    let sound = trimmed(&sound);
    assert_eq!(sound.len(), 64 * 320);
    assert!(sound[..64 * 320 - 1].iter().all(|frame| frame[0].abs_diff(32 * 256) <= 512));
}

#[test]
fn the_2026_08_map_has_banks_faders_and_interrupt_notes() {
    let source = "
        put(46, 3); store(0x20000, Array(100).fill(192));
        put(48, 2); store(655360 + 256, record(0x1A));
        audio.uploadInstrument(1, [0, 1, 255, 255, 1, 159, 0, 0, 0, 0, 255, 255, 0xC0, 63]);
        audio.uploadPattern(0x4321, rows(0, [0x5000, 0, 0x13]));
        audio.set64ChannelMode(true); put(47, 1); store(524288 + 128 + 2 * 40, [0x21, 0x43]);
        let notes = 0;
        sys.setInterruptHandler(0x22, () => { notes |= audio.pollTrackerInterrupts(2); });
        put(50, 4); audio.setCuePosition(2, 1025); audio.setBPM(2, 400);
        audio.setSongGlobalVolume(2, 255); audio.setSongMixingVolume(2, 255); audio.setMasterVolume(2, 255); audio.play(2);
        sys.sleep(200);
        say(notes, get(28), get(29), audio.getVoiceInstrument(2, 40), audio.getVoiceSamplePtr(2, 40), audio.getVoiceNote(2, 40));
        say(audio.getActiveNoteCounts(2)[0x301], audio.getVoiceEffectiveVolume(2, 40), audio.getVoiceSamplePos(2, 0), get(32768));
        put(4098 + 512 + 40, 255); sys.sleep(200);
        say(audio.getVoiceMute(2, 40), audio.getVoiceEffectiveVolume(2, 40));

        const blob = sys.malloc(100000), size = audio.captureSampleInstBlob(blob, 100000);
        store(0x20000, [7]);
        say(load(0x20000), audio.uploadSampleInstBlob(blob, size), load(0x20000), audio.getSampleBank());";
    let (finished, sound) = recorded(program(&format!("{PRELUDE}{source}")).args(&["--revision", "2026.08"]));
    finished.prints("8,119,134,1,1703936,20480\n1,1,-1,0\ntrue,0\n7,8650752,192,3");
    let loud = sound.iter().filter(|frame| frame[0].abs_diff(46 * 256) <= 768).count();
    assert!((6000..7200).contains(&loud), "{loud}");
}

#[test]
fn patches_read_back_and_a_jammed_note_sounds_while_stopped() {
    let source = "
        const patch = [1, 0, 0, 255, 255, 0, 63, 9, 0, 0, 0, 50, 0, 0, 0, 0, 0, 50, 0, 0, 125, 0, 0, 1, 10, 0, 0, 0, 0, 0, 255];
        store(720896 + 256 * 7, record(0));
        audio.uploadInstrumentPatches(7, [...patch, 1, 2, 3]);
        say(audio.getInstrumentPatchCount(7), Array.from(audio.getInstrumentPatches(7)).join() === patch.join());
        audio.jamNote(0, 3, 0x5000, 7); sys.sleep(50);
        say(audio.isPlaying(0), audio.getVoiceSampleLength(0, 3), audio.getVoiceEffectivePan(0, 3), audio.getVoiceEnvVolIndex(0, 3));
        audio.jamStop(0); audio.clearInstrumentPatches(7);
        say(audio.getVoiceActive(0, 3), audio.getInstrumentPatchCount(7));";
    let run = program(&format!("{PRELUDE}{source}")).args(&["--revision", "2026.08"]);
    run.succeeds().prints("1,true\nfalse,50,10,0\nfalse,0");
}
