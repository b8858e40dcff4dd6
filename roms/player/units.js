// The graphics adapter's codec units and their queue of frames, through MMIO.

const [SLOT_MEMORY_BYTES, SLOT_MMIO_BYTES] = [1048576, 131072];
const slot = Math.floor(-graphics.getGpuMemBase() / SLOT_MEMORY_BYTES);
const BUSY = 1;
const [MESSAGE, MESSAGE_BYTES] = [128, 384];
/** Offset and width of the registers that every unit has. */
const COMMON = { command: [0, 1], status: [1, 1], target: [2, 1], source: [4, 4], length: [8, 4] };

/** @param {number} offset @returns {number} the address of that register of the graphics adapter */
exports.graphicsRegister = (offset) => -(1 + slot * SLOT_MMIO_BYTES + offset);

/** Named little-endian registers, from the address `base` downwards. */
class Registers {
    /** @param {number} base @param {Object<string, number[]>} layout the offset and width of each */
    constructor(base, layout) {
        Object.assign(this, { base, layout });
    }

    /** @param {Object<string, number>} values written in this order */
    set(values) {
        for (const [name, value] of Object.entries(values)) {
            const [offset, width] = this.layout[name];
            for (let byte = 0; byte < width; byte++) sys.poke(this.base - offset - byte, (value >> (8 * byte)) & 255);
        }
    }

    /** @param {string} name @returns {number} */
    get(name) {
        const [offset, width] = this.layout[name];
        let value = 0;
        for (let byte = width - 1; byte >= 0; byte--) value = value * 256 + sys.peek(this.base - offset - byte);
        return value;
    }
}
exports.Registers = Registers;

class Unit extends Registers {
    constructor(offset, layout) {
        super(exports.graphicsRegister(offset), { ...COMMON, ...layout });
    }

    /** Runs a command, calling `idle` until it ends. Throws the unit's message if it fails. */
    run(command, values, idle) {
        // A player that was stopped may have left a command running.
        while (this.get("status") === BUSY) idle();
        this.set({ ...values, command });
        while (this.get("status") === BUSY) idle();
        if (this.get("status") === 0) return;
        const bytes = Array.from({ length: MESSAGE_BYTES }, (_, index) => sys.peek(this.base - MESSAGE - index));
        throw new Error(require("player/text").fromUtf8(bytes));
    }
}

const SIZE = { width: [32, 2], height: [34, 2] };

/** Where a unit sends its picture. */
exports.Target = { QUEUE: 2, NOWHERE: 3 };

exports.ipf = new Unit(4096, { ...SIZE, layout: [36, 1] });
exports.IpfCommand = { BLOCKS: 1, DELTA: 2, FILE: 3 };

exports.tev = new Unit(4608, { ...SIZE, quality: [36, 3], flags: [39, 1] });
exports.TevCommand = { DECODE: 1, RESTART: 2 };

exports.tav = new Unit(5120, {
    width: [32, 4], height: [36, 4], version: [40, 1], wavelet: [41, 1], levels: [42, 1], quantisers: [43, 3],
    videoFlags: [46, 1], quality: [47, 1], layout: [48, 1], entropy: [49, 1], preset: [50, 1], orientation: [51, 1],
    frames: [52, 1], index: [53, 1], field: [54, 1], maskTopRight: [56, 4], maskBottomLeft: [60, 4],
});
exports.TavCommand = { DECODE: 1, UNPACK: 2, DRAW: 3, RESTART: 4 };

exports.frames = new Registers(exports.graphicsRegister(256), { command: [0, 1], fit: [2, 1] });
exports.FrameCommand = { SHOW: 1, DROP: 2, EMPTY: 3 };
exports.Fit = { SHRINK: 1, FILL: 2 };
