//! The adapter's registers, and its memory in each revision.

use crate::hardware::{Description, Revision, registers};

pub const fn description(revision: Revision) -> &'static Description {
    match revision {
        Revision::May => &Description { name: "audio", mmio: Reg::TABLE, memory: MayArea::TABLE },
        Revision::August => &Description { name: "audio", mmio: Reg::TABLE, memory: AugustArea::TABLE },
    }
}

registers! {
    pub enum Reg {
        /// PCM: buffers waiting. Tracker: the cue; a write goes to its first row.
        Position @ 0 + 2 [0..=3, every 10], Control = 0;
        /// PCM: bytes to upload; an upload clears it. Tracker: the banks of the two pattern windows.
        Length @ 2 + 2 [0..=3, every 10], ReadWrite = 0;
        /// Master volume.
        Volume @ 4 + 1 [0..=3, every 10], ReadWrite = 0;
        /// Master pan: 0 is left, 255 is right, and 128 leaves both sides alone.
        Pan @ 5 + 1 [0..=3, every 10], ReadWrite = 128;
        /// Mode and transport. A change of mode resets the playhead.
        Flags @ 6 + 1 [0..=3, every 10], Control = 2 {
            queue_size: 0..=3, play: 4..=4, purge: 5..=5, reset: 6..=6, pcm: 7..=7
        };
        /// PCM: a write that is not 0 queues the PCM buffer. Tracker: the flags of effect 1.
        Mixer @ 7 + 1 [0..=3, every 10], Control = 0;
        /// Beats a minute, less 24 (2026.05) or 25 (2026.08).
        Tempo @ 8 + 1 [0..=3, every 10], ReadWrite;
        /// Ticks in a row. In 2026.08, bit 7 is bit 8 of the tempo.
        Speed @ 9 + 1 [0..=3, every 10], ReadWrite = 6;
        /// Starts the MP2 unit.
        Mp2Control @ 40 + 1, WriteOnly { decode: 0..=0, restart: 4..=4 };
        /// 1 while the MP2 unit is busy.
        Mp2Status @ 41 + 1, ReadOnly = 0;
        /// Starts the TAD unit.
        TadControl @ 42 + 1, WriteOnly { decode: 0..=0, restart: 4..=4 };
        /// 0 to 5. Chunks describe themselves, so it has no effect.
        TadQuality @ 43 + 1, Control;
        /// 1 while the TAD unit is busy. What is written stays until it is next started.
        TadStatus @ 44 + 1, ReadWrite = 0;
        /// The playhead whose PCM buffer is mapped.
        PcmSelect @ 45 + 1, ReadWrite = 0 { playhead: 0..=1 };
        /// 2026.08: the 512 KiB of samples that are mapped.
        SampleBank @ 46 + 1, ReadWrite = 0 { bank: 0..=3 };
        /// 2026.08: the 128 KiB of cues that are mapped.
        CueBank @ 47 + 1, ReadWrite = 0 { bank: 0..=1 };
        /// 2026.08: the 256 auxiliary instruments that are mapped, 0 to 2.
        AuxBank @ 48 + 1, Control = 0;
        /// 2026.08: 64 channels rather than 32.
        Channels @ 49 + 1, ReadWrite = 0 { wide: 0..=0 };
        /// The causes that raise the card's interrupt: a playhead's low queue or interrupt note, or a unit's end.
        InterruptEnable @ 50 + 1, ReadWrite = 0 { playheads: 0..=3, mp2: 4..=4, tad: 5..=5 };
        /// The causes that have arisen, enabled or not. Write 1 to clear one.
        InterruptCause @ 51 + 1, Control = 0 { playheads: 0..=3, mp2: 4..=4, tad: 5..=5 };
        /// Set if a unit's last input was damaged; its output is then silence.
        Fault @ 52 + 1, ReadOnly = 0 { mp2: 0..=0, tad: 1..=1 };
        /// A queue is low when it falls to this many buffers or fewer.
        LowQueue @ 53 + 1, ReadWrite = 1;
        /// A bit for each interrupt note met. Write 1 to clear one.
        Notes @ 54 + 2 [0..=3, every 2], Control = 0;
        /// The MP2 unit's output: 1152 frames of unsigned 8-bit stereo.
        Mp2Output @ 64 + 2304, ReadWrite = 0;
        /// The MP2 frame to decode.
        Mp2Input @ 2368 + 1728, ReadWrite = 0;
        /// Each channel's attenuation: 255 is silence.
        Faders @ 4098 + 64 [0..=3, every 256], ReadWrite = 0;
        /// Frames played since the last reset or purge. Reading the first byte holds the other three.
        Played @ 5376 + 4 [0..=3, every 4], ReadOnly = 0;
        /// 2026.05: the cue sheet, 32 bytes a cue.
        CueSheet @ 32768 + 32768, Control;
        /// The chosen playhead's PCM buffer: unsigned 8-bit stereo.
        PcmBuffer @ 65536 + 65536, ReadWrite = 0;
    }
}

registers! {
    pub enum MayArea {
        /// Samples.
        Samples @ 0 + 737280, ReadWrite = 0;
        /// 256 instruments of 192 bytes.
        Instruments @ 737280 + 49152, ReadWrite;
        /// 128 patterns, from the banks in playhead 0's length register.
        Patterns @ 786432 + 65536 [1..=2, every 65536], ReadWrite;
        /// The TAD chunk to decode.
        TadInput @ 917504 + 65536, ReadWrite = 0;
        /// The TAD unit's output: unsigned 8-bit stereo.
        TadOutput @ 983040 + 65536, ReadWrite = 0;
    }
}

registers! {
    pub enum AugustArea {
        /// A bank of samples.
        Samples @ 0 + 524288, ReadWrite = 0;
        /// A bank of cues, a word for each channel.
        Cues @ 524288 + 131072, ReadWrite;
        /// A bank of auxiliary instruments.
        AuxInstruments @ 655360 + 65536, ReadWrite;
        /// Instruments 0 to 255, of 256 bytes.
        Instruments @ 720896 + 65536, ReadWrite;
        /// 128 patterns, from the banks in playhead 0's length register.
        Patterns @ 786432 + 65536 [1..=2, every 65536], ReadWrite;
        /// The TAD chunk to decode.
        TadInput @ 917504 + 65536, ReadWrite = 0;
        /// The TAD unit's output: unsigned 8-bit stereo.
        TadOutput @ 983040 + 65536, ReadWrite = 0;
    }
}

/// In [`Reg::Flags`].
pub const QUEUE_SIZE: u8 = 0x0F;
pub const PLAY: u8 = 0x10;
pub const PURGE: u8 = 0x20;
pub const RESET: u8 = 0x40;
pub const PCM: u8 = 0x80;
/// In [`Reg::Mp2Control`] and [`Reg::TadControl`].
pub const DECODE: u8 = 0x01;
pub const RESTART: u8 = 0x10;
