// For an engine with a JIT compiler: `sys.peek`, `sys.poke` and `graphics.plotPixel` of plain memory as
// JavaScript over the machine's own bytes, which costs a hundredth of a call to the host.
//
// `mapBuffer` is the bus's `DirectMap`. While a debugger listens each access is also reported, at no cost
// in cycles, so that listening does not change a run.
(function (ramBuffer, vramBuffer, mapBuffer, spend, report, accessCycles) {
    "use strict";

    const ram = new Uint8Array(ramBuffer);
    const vram = new Uint8Array(vramBuffer);
    const map = new Int32Array(mapBuffer);
    const RAM_BYTES = 0;
    const VRAM_START = 1;
    const VRAM_BYTES = 2;
    const IS_OBSERVED = 3;
    const [PEEK, POKE, PLOT] = [0, 1, 2];
    const WIDTH = 560;
    const HEIGHT = 448;
    const BANK_MASK = 0x3FFFF;
    const LAST_COLOUR = 0x100000;
    const BATCH = 4096;

    // The host is still visited once in a batch. That keeps the virtual clock going and serves
    // interrupts, and it stops the compiler from lifting a read out of a loop that waits on it.
    const uncounted = $tsvm.uncounted;
    const count = () => {
        if (++uncounted[0] < BATCH) return;
        uncounted[0] = 0;
        spend(BATCH * accessCycles);
    };
    const isPixel = (offset) => offset >= 0 && offset < map[VRAM_BYTES] && (offset & BANK_MASK) < WIDTH * HEIGHT;
    const isInteger = (value) => typeof value === "number" && (value | 0) === value;
    const setPixel = (offset, colour) => {
        vram[offset] = colour;
        vram[LAST_COLOUR] = colour;
    };

    const { peek, poke } = sys;
    const { plotPixel } = graphics;

    sys.peek = (address) => {
        if (!isInteger(address)) return peek(address);
        let value;
        if (address >= 0 && address < map[RAM_BYTES]) value = ram[address];
        else if (isPixel(map[VRAM_START] - address)) value = vram[map[VRAM_START] - address];
        else return peek(address);
        if (map[IS_OBSERVED] !== 0) report(PEEK, address, value, `${address}`);
        count();
        return value;
    };

    sys.poke = (address, value) => {
        if (!isInteger(address) || !isInteger(value)) return poke(address, value);
        if (address >= 0 && address < map[RAM_BYTES]) ram[address] = value;
        else if (isPixel(map[VRAM_START] - address)) setPixel(map[VRAM_START] - address, value);
        else return poke(address, value);
        if (map[IS_OBSERVED] !== 0) report(POKE, address, value, `${address}, ${value}`);
        return count();
    };

    graphics.plotPixel = (x, y, colour) => {
        const isOnScreen = isInteger(x) && isInteger(y) && x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT;
        if (!isOnScreen || !isInteger(colour) || map[VRAM_BYTES] === 0) return plotPixel(x, y, colour);
        setPixel(y * WIDTH + x, colour);
        if (map[IS_OBSERVED] !== 0) report(PLOT, map[VRAM_START] - y * WIDTH - x, colour, `${x}, ${y}, ${colour}`);
        return count();
    };

    // The original has none, and its loops would outlast a reset.
    delete globalThis.WebAssembly;
})
