//! The graphics adapter's registers and memory map.

use crate::hardware::{Description, registers};

pub static DESCRIPTION: Description = Description { name: "graphics", mmio: Reg::TABLE, memory: Area::TABLE };

registers! {
    /// MMIO. The codec units have 256..=1023 and 4096..=65535.
    pub enum Reg {
        /// Width of the screen in pixels.
        Width @ 0 + 2, ReadOnly = 560;
        /// Height of the screen in pixels.
        Height @ 2 + 2, ReadOnly = 448;
        /// Columns of text.
        Columns @ 4 + 1, ReadOnly = 80;
        /// Rows of text.
        Rows @ 5 + 1, ReadOnly = 32;
        /// Shows the cursor; in raw mode the TTY prints every byte as a glyph.
        TextAttributes @ 6 + 1, ReadWrite = 1 { cursor: 0..=0, raw: 1..=1 };
        /// Hides the text. In modes 1 and 2 only, interlaces the layers. `spare` is only stored.
        GraphicsAttributes @ 7 + 1, Control = 0 { hide_text: 0..=0, spare: 1..=3, interlace: 4..=5 };
        /// The last value written to a single pixel.
        LastColour @ 8 + 1, ReadOnly = 255;
        /// The TTY's foreground colour.
        Foreground @ 9 + 1, ReadWrite = 253;
        /// The TTY's background colour.
        Background @ 10 + 1, ReadWrite = 255;
        /// Installed banks of 256 KiB.
        Banks @ 11 + 1, ReadOnly;
        /// Graphics mode. A mode that needs more banks than are installed is refused.
        Mode @ 12 + 1, ReadWrite = 0;
        /// Order of the layers, 0 to 23. It reads as 0 in a mode of one layer.
        Arrangement @ 13 + 1, Control = 0;
        /// The screen at x shows the pixels at x plus this, wrapping.
        ScrollX @ 14 + 2, ReadWrite = 0;
        /// The same, downwards.
        ScrollY @ 16 + 2, ReadWrite = 0;
        /// What is at work.
        Busy @ 18 + 1, ReadOnly = 0 { codec: 0..=0, draw: 1..=1 };
        /// Non-zero runs the draw instructions from word 0; zero stops them.
        DrawStart @ 19 + 1, WriteOnly;
        /// The draw instruction being run, or the one that ended the program.
        DrawCounter @ 20 + 2, ReadOnly = 0;
        /// Which events raise the card's interrupt.
        InterruptEnable @ 22 + 1, ReadWrite = 0 { vertical_blank: 0..=0, codec_done: 1..=1, draw_done: 2..=2 };
        /// Which events have happened, enabled or not. Writing 1 clears a bit.
        InterruptStatus @ 23 + 1, Control { vertical_blank: 0..=0, codec_done: 1..=1, draw_done: 2..=2 };
        /// A signed 16-bit shift to the right for each scanline.
        LineOffsets @ 1024 + 1024, ReadWrite = 0;
        /// Half a font for commands 16 to 19: 14 bytes a glyph, bit 6 leftmost.
        FontWindow @ 2048 + 2048, ReadWrite = 0;
        /// Draw instructions, 18 bytes each.
        DrawProgram @ 65536 + 65536, ReadWrite = 0;
    }
}

registers! {
    /// The memory space.
    pub enum Area {
        /// One byte a pixel, row by row.
        Pixels @ 0 + 250880 [1..=4, every 262144], ReadWrite;
        /// The colour behind the pixels, and of the border.
        Backdrop @ 250880 + 3, ReadWrite = 0x403020 { red: 0..=7, green: 8..=15, blue: 16..=23 };
        /// Writing runs a command.
        Command @ 250883 + 1, Control = 0;
        /// The command's arguments; write them first.
        Arguments @ 250884 + 12, ReadWrite = 0;
        /// Storage with no meaning to the card.
        Spare @ 250896 + 3054, ReadWrite = 0;
        /// The cursor's cell: row times 80, plus column.
        Cursor @ 253950 + 2, ReadWrite = 0;
        /// Each cell's foreground colour.
        TextForeground @ 253952 + 2560, ReadWrite = 255;
        /// Each cell's background colour.
        TextBackground @ 256512 + 2560, ReadWrite = 255;
        /// Each cell's glyph.
        Text @ 259072 + 2560, ReadWrite = 0;
        /// Colours 0 to 254, each as the bytes `rrrrgggg` and `bbbbaaaa`.
        Palette @ 261632 + 510, ReadWrite;
        /// Colour 255, which is transparent.
        Transparent @ 262142 + 2, ReadOnly = 0;
    }
}
