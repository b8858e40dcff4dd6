//! The importer unit's registers, and the numbers that go in them.

use crate::hardware::registers;

registers! {
    pub enum Reg {
        /// 1 opens the file that the source names, 2 opens the source itself, 3 describes it again, 4 reads on,
        /// 5 seeks, 6 delivers the current event again, 7 takes settings for the next file, 8 closes.
        Command @ 5632 + 1, Control = 0;
        /// 0 done, 1 busy, or an error.
        Status @ 5633 + 1, ReadOnly = 0;
        /// Where a picture goes: 0 the destination; 1 the screen; 2 the queue. With 3, no event goes anywhere.
        Target @ 5634 + 1, ReadWrite = 0;
        /// The address of a name such as `C:/art/ship.tesr` or `tape:1`, of a file, or of `name=value` lines.
        Source @ 5636 + 4, ReadWrite = 0;
        /// Bytes at the source.
        Length @ 5640 + 4, ReadWrite = 0;
        /// The address for the file's description as JSON, and for events.
        Destination @ 5644 + 4, ReadWrite = 0;
        /// The most bytes to write there, or 0 for no limit.
        Capacity @ 5648 + 4, ReadWrite = 0;
        /// Bytes that the last command wrote there.
        Written @ 5652 + 4, ReadOnly = 0;
        /// The current event: 0 none, 1 picture, 2 sound, 3 subtitle, 4 background.
        Event @ 5664 + 1, ReadOnly = 0;
        /// For target 0: 0 RGB, 1 RGBA, 2 16-bit grey, 3 and 4 an iPF file of type 1 and 2, 5 palette indices,
        /// 6 the two planes of 4096 colours.
        Format @ 5665 + 1, ReadWrite = 0;
        /// 0 is 4 for klear on the screen, and otherwise 1. 1 is the picture alone; 2 centres it on a clear
        /// canvas; 3 also enlarges it by whole pixels; 4 draws those as lights.
        Style @ 5666 + 1, ReadWrite = 0;
        /// For opening: what need not be decoded.
        Skip @ 5667 + 1, ReadWrite = 0 { pictures: 0..=0, sound: 1..=1 };
        /// The size of the picture or canvas delivered, or 0 for its own or the screen's.
        Size @ 5668 + 4, ReadWrite = 0 { width: 0..=15, height: 16..=31 };
        /// For seeking: the time sought, in milliseconds.
        Sought @ 5672 + 4, ReadWrite = 0;
        /// In milliseconds: when the current picture or subtitle is due, or where a seek landed.
        Time @ 5676 + 4, ReadOnly = 0;
        /// Of the last picture as decoded, or before that of the file.
        Width @ 5680 + 4, ReadOnly = 0;
        /// The same for the height.
        Height @ 5684 + 4, ReadOnly = 0;
        /// Bytes that the last command had for the destination, even if they did not fit.
        Needed @ 5688 + 4, ReadOnly = 0;
        /// Why the last command failed: UTF-8, ended by a zero.
        Message @ 5760 + 384, ReadOnly = 0;
    }
}

pub mod command {
    pub const OPEN_FILE: u8 = 1;
    pub const OPEN_MEMORY: u8 = 2;
    pub const DESCRIBE: u8 = 3;
    pub const NEXT: u8 = 4;
    pub const SEEK: u8 = 5;
    pub const DELIVER: u8 = 6;
    pub const SETTINGS: u8 = 7;
    pub const CLOSE: u8 = 8;
}

pub mod target {
    pub const DESTINATION: u64 = 0;
    pub const NOWHERE: u64 = 3;
}

pub mod event {
    pub const NONE: u64 = 0;
    pub const PICTURE: u64 = 1;
    pub const SOUND: u64 = 2;
    pub const SUBTITLE: u64 = 3;
    pub const BACKGROUND: u64 = 4;
}

pub mod format {
    pub const RGB: u64 = 0;
    pub const RGBA: u64 = 1;
    pub const GREY16: u64 = 2;
    pub const IPF1: u64 = 3;
    pub const IPF2: u64 = 4;
    pub const INDEXED: u64 = 5;
    pub const DIRECT: u64 = 6;
}

pub mod style {
    pub const AUTOMATIC: u64 = 0;
    pub const ALONE: u64 = 1;
    pub const CENTRED: u64 = 2;
    pub const PIXELS: u64 = 3;
    pub const LIGHTS: u64 = 4;
}
