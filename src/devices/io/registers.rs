//! The IO device's registers.

use crate::hardware::{Description, registers};

pub static DESCRIPTION: Description = Description { name: "io", mmio: Reg::TABLE, memory: &[] };

registers! {
    /// The beeper has 93..=99. Reading any other offset that is not here is an access violation.
    pub enum Reg {
        /// The cooked keys that wait, oldest first, then 255s.
        KeyQueue @ 0 + 32, ReadOnly = 255;
        /// The pointer's column of pixels, at the last input latch.
        MouseX @ 32 + 2, ReadOnly = 0;
        /// The pointer's row of pixels.
        MouseY @ 34 + 2, ReadOnly = 0;
        /// Buttons at the last latch, and wheel turns since the last read.
        MouseButtons @ 36 + 1, ReadOnly = 0
            { left: 0..=0, right: 1..=1, middle: 2..=2, wheel_up: 6..=6, wheel_down: 7..=7 };
        /// Reading takes the oldest cooked key (255 if none); writing adds one.
        Key @ 37 + 1, Control = 255;
        /// Non-zero empties the queue and lets typed keys into it; zero shuts them out.
        KeyRequest @ 38 + 1, Control = 0;
        /// Non-zero asks for the keys and mouse to be sampled at the next 60 Hz tick.
        InputLatch @ 39 + 1, Control = 0;
        /// Codes of the keys held at the last latch, ascending, then zeros.
        HeldKeys @ 40 + 8, ReadWrite = 0;
        /// The system keys, sampled at every tick.
        SystemFlags @ 48 + 1, ReadOnly = 0 { stop: 0..=0, sysrq: 6..=6, reset: 7..=7 };
        /// 1 while a cooked key waits.
        KeyWaiting @ 49 + 1, ReadOnly = 0;
        /// Further system flags, none defined.
        SpareFlags @ 50 + 2, ReadOnly = 0;
        /// Bytes of RAM.
        RamSize @ 64 + 4, ReadOnly;
        /// Asks for the counters to be sampled at the next tick.
        CounterLatch @ 68 + 1, Control = 0 { uptime: 0..=0, calendar: 1..=1 };
        /// Milliseconds since power-on or reset.
        Uptime @ 72 + 8, ReadOnly = 0;
        /// Milliseconds since 1970.
        Calendar @ 80 + 8, ReadOnly = 0;
        /// The ROM in the window: 0 the BIOS, 1 the first extra one, 255 none.
        RomSelect @ 88 + 1, ReadWrite = 255;
        /// The power supply. Setting `halt` switches the machine off.
        Power @ 89 + 1, Control { charging: 0..=0, battery: 1..=1, battery_operated: 3..=3, halt: 7..=7 };
        /// The battery's charge; 255 is full.
        BatteryLevel @ 90 + 1, ReadOnly;
        /// The battery's voltage, in tenths of a volt.
        BatteryVoltage @ 91 + 1, ReadOnly;
        /// 1 trades slots 4 to 7 for 4 MiB more RAM.
        MemoryMapping @ 92 + 1, ReadWrite = 0 { extended: 0..=0 };
        /// The status display: its first 24 bytes are the window's title.
        StatusDisplay @ 1024 + 1024, ReadWrite = 0;
        /// 256 interrupt vectors of 4 bytes: the address of a handler's source, or 0.
        Vectors @ 2048 + 1024, ReadWrite = 0;
        /// Storage for a hypervisor.
        Hypervisor @ 3072 + 1004, ReadWrite = 0;
        /// The status code that this end of the port shows.
        PortStatus @ 4076 + 1 [1..=4, every 1], ReadWrite = 0;
        /// The status code of the device on the port.
        DeviceStatus @ 4080 + 1 [1..=4, every 1], ReadOnly = 0;
        /// Reads describe the block received, writes the blocks to send. Size 0 is 4096 unless `empty`.
        BlockStatus @ 4084 + 2 [1..=4, every 2], Control { size: 0..=11, empty: 12..=12, more: 15..=15 };
        /// Writing `start` sends a block if `send` is set, and else fetches one. It reads as busy.
        PortControl @ 4092 + 1 [1..=4, every 1], Control
            { connected: 0..=0, ready: 1..=1, start: 2..=2, send: 3..=3, master: 5..=5 };
        /// Reads give the block received; writes go to the block to be sent.
        PortBuffer @ 4096 + 4096 [1..=4, every 4096], Control = 0;
        /// The first 64 KiB of the selected ROM, as stored.
        Rom @ 65536 + 65536, ReadOnly = 255;
    }
}
