//! Small files of each format, built byte by byte.

pub fn put(bytes: &mut Vec<u8>, offset: usize, part: &[u8]) {
    bytes.resize(bytes.len().max(offset + part.len()), 0);
    bytes[offset..offset + part.len()].copy_from_slice(part);
}

pub fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Two patterns, and a looped sample of 64 bytes at volume 40. Cells are row, period, and effect with parameter.
pub fn protracker(orders: &[u8], cells: &[(usize, u16, u16)]) -> Vec<u8> {
    let mut bytes = b"tune".to_vec();
    put(&mut bytes, 42, &[0, 32, 0, 40, 0, 0, 0, 32]);
    put(&mut bytes, 950, &[[orders.len() as u8, 0].as_slice(), orders].concat());
    put(&mut bytes, 1079, b"\x01M.K.");
    put(&mut bytes, 1084 + 2048, &[50; 64]);
    for &(row, period, effect) in cells {
        let instrument = if period == 0 { 0 } else { 0x1000 };
        put(
            &mut bytes,
            1084 + row * 16,
            [period.to_be_bytes(), (instrument | effect).to_be_bytes()].as_flattened(),
        );
    }
    bytes
}

/// One pattern of packed rows, a sample at 16726 Hz, and an AdLib instrument.
pub fn scream_tracker(rows: &[&[u8]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    put(&mut bytes, 32, &[words(&[1, 2, 1, 0, 0x1320, 2]).as_slice(), b"SCRM", &[64, 6, 125, 0xB0]].concat());
    put(&mut bytes, 96, &[[0].as_slice(), &words(&[7, 12, 22])].concat());
    put(&mut bytes, 112, &[1]);
    put(&mut bytes, 126, &words(&[17, 64, 0, 0, 0, 64, 0, 64, 0x100, 16726]));
    put(&mut bytes, 192, &[2]);
    put(&mut bytes, 272, &[200; 64]);
    let packed: Vec<u8> =
        (0..64).flat_map(|row| [rows.get(row).copied().unwrap_or_default(), &[0]].concat()).collect();
    put(&mut bytes, 354, &packed);
    bytes
}

/// One pattern of 100 rows in two channels, and an instrument whose keys from C-5 up play a second, 16-bit sample.
/// `changes` are bytes to put at offsets in the instrument.
pub fn fast_tracker(cells: &[[u8; 5]], changes: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = b"Extended Module: ".to_vec();
    put(&mut bytes, 58, &words(&[0x104, 21, 0, 1, 0, 2, 1, 1, 1, 6, 125]));
    let packed: Vec<u8> = cells.iter().flat_map(|cell| [cell.as_slice(), &[0x80]].concat()).collect();
    put(&mut bytes, 81, &[[9, 0, 0, 0, 0].as_slice(), &words(&[100, packed.len() as u16]), &packed].concat());
    let mut instrument = words(&[263, 0]);
    put(&mut instrument, 27, &[2]);
    put(&mut instrument, 33 + 60, &[1; 36]);
    put(&mut instrument, 129, &words(&[0, 64, 10, 32, 20, 0]));
    put(&mut instrument, 225, &[3, 0, 1, 0, 0, 0, 0, 0, 3]);
    put(&mut instrument, 263, &[words(&[4, 0, 0, 0, 4, 0]).as_slice(), &[64, 0, 1, 0x20, 0]].concat());
    put(&mut instrument, 303, &[words(&[4, 0, 0, 0, 4, 0]).as_slice(), &[30, 0, 0x11, 0x80, 12]].concat());
    put(&mut instrument, 343, &[10, 10, 246, 0, 0x80, 0x10, 0, 0x10]);
    changes.iter().for_each(|&(offset, part)| put(&mut instrument, offset, part));
    [bytes, instrument].concat()
}

/// One pattern, and one instrument that continues its notes and plays a stereo sample of `frames` frames.
pub fn impulse_tracker(frames: u32, packed: &[u8]) -> Vec<u8> {
    let mut bytes = b"IMPM".to_vec();
    put(
        &mut bytes,
        32,
        &[words(&[1, 1, 1, 1, 0x214, 0x214, 13, 0]).as_slice(), &[128, 48, 6, 125, 128]].concat(),
    );
    put(&mut bytes, 64, &[[32; 64], [32; 64]].concat());
    put(&mut bytes, 193, &words(&[256, 0, 900, 0, 1000, 0]));
    put(&mut bytes, 256, b"IMPI");
    put(&mut bytes, 273, &[1, 0, 0, 0, 0, 0, 60, 128, 0x80]);
    put(&mut bytes, 314, &[0x80 | 50, 0x80 | 20]);
    put(&mut bytes, 320, &(0..120).flat_map(|key| [key, 1]).collect::<Vec<_>>());
    put(&mut bytes, 900, b"IMPS");
    put(&mut bytes, 917, &[64, 0x15, 64]);
    put(&mut bytes, 946, &[1]);
    put(&mut bytes, 948, &[frames, 0, frames, 96000, 0, 0, 2000].map(u32::to_le_bytes).concat());
    put(&mut bytes, 1000, &[words(&[packed.len() as u16, 32, 0, 0]).as_slice(), packed].concat());
    put(&mut bytes, 2000, &[vec![100; frames as usize], vec![156; frames as usize]].concat());
    bytes
}

/// Offsets in the instrument of [`fast_tracker`].
pub mod xm {
    pub const VOLUME_POINTS: usize = 129;
    /// The sustain point, and the loop's first and last.
    pub const VOLUME_MARKS: usize = 227;
    pub const VOLUME_FLAGS: usize = 233;
    /// The waveform, sweep, depth and speed.
    pub const VIBRATO: usize = 235;
}

/// Offsets in the file of [`impulse_tracker`].
pub mod it {
    pub const CHANNEL_VOLUMES: usize = 128;
    pub const NEW_NOTE_ACTION: usize = 273;
    pub const FADEOUT: usize = 276;
    pub const FILTER: usize = 314;
    pub const VOLUME_ENVELOPE: usize = 560;
    pub const SAMPLE_FLAGS: usize = 918;
    pub const SUSTAIN_LOOP: usize = 964;
}

fn chunk(tag: &[u8], body: &[u8]) -> Vec<u8> {
    [tag, &(body.len() as u32).to_le_bytes(), body].concat()
}

/// A SoundFont with one looped sample of 100 frames, at 22,050 Hz on key 60. Program 0 plays it with a release of
/// a second, and the drum kit an octave lower.
pub fn soundfont() -> Vec<u8> {
    let named = |name: &str, fields: &[u16]| [format!("{name:\0<20}").into_bytes(), words(fields)].concat();
    let preset = |name, program, bank, bag| named(name, &[program, bank, bag, 0, 0, 0, 0, 0, 0]);
    let sample = named("wave", &[0, 0, 100, 0, 0, 0, 100, 0, 22050, 0, 60, 0, 1]);
    let [coarse_tune, instrument, release, modes, sample_id] = [51, 41, 38, 54, 53];
    let tables = [
        chunk(b"phdr", &[preset("Lead", 0, 0, 0), preset("Kit", 0, 128, 1), preset("", 0, 0, 2)].concat()),
        chunk(b"pbag", &words(&[0, 0, 1, 0, 3, 0])),
        chunk(b"pgen", &words(&[instrument, 0, coarse_tune, -12i16 as u16, instrument, 0, 0, 0])),
        chunk(b"inst", &[named("Lead", &[0]), named("", &[1])].concat()),
        chunk(b"ibag", &words(&[0, 0, 3, 0])),
        chunk(b"igen", &words(&[release, 0, modes, 1, sample_id, 0, 0, 0])),
        chunk(b"shdr", &[sample, vec![0; 46]].concat()),
    ];
    let wave: Vec<_> = (0..146).map(|frame| frame % 50 * 500).collect();
    let list = |kind: &[u8], chunks: &[u8]| chunk(b"LIST", &[kind, chunks].concat());
    let lists = [
        list(b"INFO", &chunk(b"ifil", &words(&[2, 1]))),
        list(b"sdta", &chunk(b"smpl", &words(&wave))),
        list(b"pdta", &tables.concat()),
    ];
    chunk(b"RIFF", &[b"sfbk".as_slice(), &lists.concat()].concat())
}

/// A MIDI file of 96 pulses a beat. A track is its events, each after its delay.
pub fn midi(tracks: &[&[u8]]) -> Vec<u8> {
    let mut bytes =
        [b"MThd\0\0\0\x06\0".as_slice(), &[u8::from(tracks.len() > 1), 0, tracks.len() as u8, 0, 96]]
            .concat();
    for track in tracks {
        bytes.extend(
            [b"MTrk".as_slice(), &(track.len() as u32 + 4).to_be_bytes(), track, b"\0\xFF\x2F\0"].concat(),
        );
    }
    bytes
}

/// The same in RIFF, with its font.
pub fn midi_with_font(tracks: &[&[u8]]) -> Vec<u8> {
    let song = chunk(b"data", &midi(tracks));
    chunk(b"RIFF", &[b"RMID".as_slice(), &song, &[0][..song.len() % 2], &soundfont()].concat())
}
