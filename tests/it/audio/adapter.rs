//! PCM playheads, the decoding units and the beeper.

use tsvm::formats::Sample;

use super::{RATE, decoded, recorded, snr_in, trimmed};
use crate::support::{Finished, Run, tsvm};

/// `get` and `put` reach the adapter's registers, and `level` makes a buffer of one value for each side.
const PRELUDE: &str = "
    const get = (offset) => sys.peek(audio.getBaseAddr() - offset);
    const put = (offset, value) => sys.poke(audio.getBaseAddr() - offset, value);
    const say = (...values) => serial.println(values.join());
    const level = (frames, left, right = left) => {
        const address = sys.malloc(frames * 2);
        for (let n = 0; n < frames * 2; n++) sys.poke(address + n, n & 1 ? right : left);
        return [address, frames * 2];
    };
    const start = (head) => { audio.setPcmMode(head); audio.setMasterVolume(head, 255); };
";

pub fn program(source: &str) -> Run {
    Run::program(&format!("{PRELUDE}{source}"))
}

fn play(source: &str) -> (Finished, Vec<Sample>) {
    recorded(program(source))
}

/// Each run of equal frames, and its length.
fn runs(sound: &[Sample]) -> Vec<(Sample, usize)> {
    trimmed(sound).chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
}

#[test]
fn buffers_uploaded_through_the_registers_play_without_a_gap() {
    let (finished, sound) = play(
        "put(45, 2); put(26, 0x82); put(24, 255);
        for (const value of [129, 130, 0]) {
            for (let n = 0; n < 6000; n++) put(65536 + n, value);
            put(22, 6000 & 255); put(23, 6000 >> 8); put(27, 1);
        }
        say(get(20), get(22), get(26));
        put(26, 0x92); sys.sleep(400);
        say(get(20), get(26), get(5384) + 256 * get(5385));",
    );
    finished.prints("3,0,130\n0,146,9000");
    assert_eq!(runs(&sound), [([256; 2], 3000), ([512; 2], 3000), ([-32768; 2], 3000)]);
}

#[test]
fn playheads_mix_with_their_volume_and_pan_and_clip() {
    let (_, sound) = play(
        "[0, 1, 2, 3].forEach(start);
        audio.setMasterVolume(0, 51); audio.setMasterPan(1, 32);
        [[4, 178], [3, 144], [2, 129], [1, 255]].forEach(([blocks, value], head) => audio.queuePcmDataByPtr(head, ...level(blocks * 256, value)));
        [0, 1, 2, 3].forEach((head) => audio.play(head));
        sys.sleep(100);",
    );
    assert_eq!(runs(&sound), [([32767; 2], 256), ([6912, 3840], 256), ([6656, 3584], 256), ([2560; 2], 256)]);
}

#[test]
fn a_full_queue_discards_uploads_unless_a_player_of_the_original_needs_them() {
    let source = "
        const fill = (head) => { for (let n = 0; n < 20; n++) audio.queuePcmDataByPtr(head, ...level(4, 1)); return audio.getPosition(head); };
        [0, 1, 2, 3].forEach(start);
        audio.setPcmQueueCapacityIndex(1, 0); audio.play(1); audio.play(2);
        put(36, 0x91);
        for (let n = 0; n < 20; n++) { put(32, 8); put(37, 1); }
        say(fill(0), fill(1), fill(2), get(30), audio.getPcmQueueCapacity(3));
        put(36, 0xF0);
        say(get(30), get(36));
        put(36, 0xC0); audio.setTrackerMode(1);
        say(get(36), audio.isPlaying(1), audio.getPcmQueueCapacity(1), audio.getFreePlayhead(9));";
    program(source).succeeds().prints("8,4,20,6,6\n0,130\n130,false,8,0");
}

#[test]
fn a_pause_keeps_its_place_and_a_stop_at_the_end_loses_nothing() {
    let (_, sound) = play(
        "start(0); audio.queuePcmDataByPtr(0, ...level(16000, 200)); audio.play(0);
        sys.sleep(100); audio.stop(0); sys.sleep(200); audio.play(0);
        while (audio.getPosition(0) > 0) sys.sleep(1);
        audio.stop(0); audio.purgeQueue(0); sys.sleep(200);",
    );
    let [(_, before), (gap, pause), (_, after)] = runs(&sound)[..] else { panic!("{:?}", runs(&sound)) };
    assert_eq!((before + after, gap, pause), (16000, [0; 2], 6400));
}

#[test]
fn a_low_queue_interrupts_only_when_enabled() {
    let source = "
        let count = 0;
        sys.setInterruptHandler(0x22, () => { count++; put(51, 0xFF); });
        const run = () => { for (let n = 0; n < 5; n++) audio.queuePcmDataByPtr(1, ...level(4000, 1)); audio.play(1); sys.sleep(1000); };
        start(1); run(); say(count, get(51));
        put(50, 2); put(53, 2); run(); say(count, get(51));";
    program(source).succeeds().prints("0,2\n3,0");
}

/// A second of a rising tone in `extension`, as a JavaScript array and as the host decodes it.
fn encoded(extension: &str) -> (String, Vec<Sample>) {
    let folder = tempfile::tempdir().unwrap();
    let wav = folder.path().join("tone.wav");
    let file = folder.path().join(format!("tone.{extension}"));
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 32000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(&wav, spec).unwrap();
    (0..RATE).for_each(|n| {
        writer.write_sample((20000.0 * (1e-6 * (n * (n + 50000)) as f64).sin()) as i16).unwrap()
    });
    writer.finalize().unwrap();
    assert!(tsvm().arg("convert").args([&wav, &file]).status().unwrap().success());
    (format!("const file = {:?};", std::fs::read(&file).unwrap()), decoded(&file, &[]))
}

#[test]
fn the_mp2_unit_decodes_frames_and_reports_a_bad_one() {
    let (file, wanted) = encoded("mp2");
    let (finished, sound) = play(&format!(
        "{file} const size = audio.mp2GetInitialFrameSize(file);
        start(0); put(40, 16);
        for (let at = 0; at < file.length; at += size) {{
            for (let n = 0; n < size; n++) put(2368 + n, file[at + n]);
            put(40, 1);
            if (at === 0) say(get(41));
            while (get(41));
            audio.mp2UploadDecoded(0);
        }}
        say(get(51), get(52));
        audio.play(0); sys.sleep(1200);
        put(2368, 0); audio.mp2Decode(); say(get(52), get(64));"
    ));
    finished.prints("1\n16,0\n1,128");
    assert!(snr_in(&sound, &wanted) > 40.0);
}

#[test]
fn the_tad_unit_takes_its_input_from_either_address_in_2026_05() {
    let (file, wanted) = encoded("tad");
    for input in [917504, 262144] {
        let (_, sound) = play(&format!(
            "{file} const chunk = file.slice(file[0] === 0x1F ? 16 : 0);
            chunk.forEach((byte, n) => sys.poke(audio.getMemAddr() - {input} - n, byte));
            start(0); audio.tadDecode(); audio.tadUploadDecoded(0, chunk[0] | chunk[1] << 8);
            audio.play(0); sys.sleep(1200);"
        ));
        assert!(snr_in(&sound, &wanted) > 30.0, "input at {input}");
    }
}

#[test]
fn the_beeper_plays_its_divider_and_its_arpeggio() {
    // 55930.4 / 127 is 440.4 Hz; with 64 less it is 887.8 Hz for half of the time.
    for (mode, hertz) in [(0, 440.4), (2, 664.1)] {
        let (finished, sound) = play(&format!(
            "const beep = (...bytes) => {{ bytes.forEach((byte, n) => sys.poke(-95 - n, byte)); return sys.peek(-94); }};
            const on = beep(3, 31 << 2 | {mode}, 0, 64); sys.sleep(1000); say(on, beep(0, 0)); sys.sleep(50);"
        ));
        finished.prints("1,0");
        let sound = trimmed(&sound);
        let rises = sound.windows(2).filter(|pair| pair[0][0] < 0 && pair[1][0] >= 0).count();
        assert!(
            (rises as f64 - hertz).abs() < 2.0 && sound.len().abs_diff(RATE) < 8,
            "{rises} in {}",
            sound.len()
        );
    }
}

#[test]
fn bad_arguments_throw_or_do_nothing() {
    let source = "
        const values = [-1, 0, 5, 70000, 2 ** 31 - 1, -(2 ** 31), 1.5, NaN, 'x', [255, 255, 255, 255], undefined];
        let calls = 0;
        for (const name of Object.keys(audio).filter((name) => !/Blob/.test(name)))
            for (const first of values) for (const rest of values) {
                try { audio[name](first, rest, rest, rest); } catch (error) { if (!error.message) throw error; }
                calls++;
            }
        sys.sleep(100); say(calls > 10000);
        try { audio.play(4); } catch (error) { say(error.message); }";
    for revision in ["2026.05", "2026.08"] {
        program(source)
            .args(&["--revision", revision])
            .succeeds()
            .prints("true\n")
            .prints("there is no playhead 4");
    }
}
