// For an engine with a JIT compiler: `sys.peek`, `sys.poke` and `graphics.plotPixel` of plain memory as
// JavaScript over the machine's own bytes, which costs a hundredth of a call to the host.
//
// `mapBuffer` is the bus's `DirectMap`. Its sizes are 0 while a debugger listens, so that every access
// then goes to the host.
(function (ramBuffer, vramBuffer, mapBuffer, spend, accessCycles) {
    "use strict";

    const ram = new Uint8Array(ramBuffer);
    const vram = new Uint8Array(vramBuffer);
    const map = new Int32Array(mapBuffer);
    const RAM_BYTES = 0;
    const VRAM_START = 1;
    const VRAM_BYTES = 2;
    const WIDTH = 560;
    const HEIGHT = 448;
    const BANK_MASK = 0x3FFFF;
    const LAST_COLOUR = 0x100000;
    const BATCH = 4096;

    // The host is still visited once in a batch. That keeps the virtual clock going and serves
    // interrupts, and it stops the compiler from lifting a read out of a loop that waits on it.
    let uncounted = 0;
    const count = () => {
        if (++uncounted < BATCH) return;
        uncounted = 0;
        spend(BATCH * accessCycles);
    };
    const isPixel = (offset) => offset >= 0 && offset < map[VRAM_BYTES] && (offset & BANK_MASK) < WIDTH * HEIGHT;
    const isInteger = (value) => typeof value === "number" && (value | 0) === value;
    const setPixel = (offset, colour) => {
        vram[offset] = colour;
        vram[LAST_COLOUR] = colour;
        count();
    };

    const { peek, poke } = sys;
    const { plotPixel } = graphics;

    sys.peek = (address) => {
        if (isInteger(address)) {
            count();
            if (address >= 0 && address < map[RAM_BYTES]) return ram[address];
            if (isPixel(map[VRAM_START] - address)) return vram[map[VRAM_START] - address];
        }
        return peek(address);
    };

    sys.poke = (address, value) => {
        if (!isInteger(address) || !isInteger(value)) {
            poke(address, value);
        } else if (address >= 0 && address < map[RAM_BYTES]) {
            ram[address] = value;
            count();
        } else if (isPixel(map[VRAM_START] - address)) {
            setPixel(map[VRAM_START] - address, value);
        } else {
            poke(address, value);
        }
    };

    graphics.plotPixel = (x, y, colour) => {
        const isOnScreen = isInteger(x) && isInteger(y) && x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT;
        if (isOnScreen && isInteger(colour) && map[VRAM_BYTES] > 0) setPixel(y * WIDTH + x, colour);
        else plotPixel(x, y, colour);
    };
})
