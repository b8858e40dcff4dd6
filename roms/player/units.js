// The graphics adapter's codec units and their queue of frames, through MMIO.

const { Registers, graphicsRegister } = require("registers");
const { fromUtf8 } = require("player/text");

const BUSY = 1;
const [MESSAGE, MESSAGE_BYTES] = [128, 384];
/** Offset and width of the registers that every unit has. */
const COMMON = { command: [0, 1], status: [1, 1], target: [2, 1], source: [4, 4], length: [8, 4] };

/** A codec unit. */
class Unit extends Registers {
    /** @param {number} offset in the adapter's MMIO @param {Object<string, number[]>} layout of its own registers */
    constructor(offset, layout) {
        super(graphicsRegister(offset), { ...COMMON, ...layout });
    }

    /**
     * Runs a command, calling `idle` until it ends. Throws the unit's message if it fails.
     * @param {number} command @param {Object<string, number>} values for its registers @param {function(): void} idle
     */
    run(command, values, idle) {
        // A player that was stopped may have left a command running.
        while (this.get("status") === BUSY) idle();
        this.set({ ...values, command });
        while (this.get("status") === BUSY) idle();
        if (this.get("status") !== 0) throw new Error(this.message());
    }

    /** @returns {string} why the last command failed */
    message() {
        const bytes = Array.from({ length: MESSAGE_BYTES }, (_, index) => sys.peek(this.base - MESSAGE - index));
        return fromUtf8(bytes);
    }
}
exports.Unit = Unit;

const SIZE = { width: [32, 2], height: [34, 2] };

/** Where a unit sends its picture. */
exports.Target = { QUEUE: 2, NOWHERE: 3 };

/** @type {Unit} */
exports.ipf = new Unit(4096, { ...SIZE, layout: [36, 1] });
exports.IpfCommand = { BLOCKS: 1, DELTA: 2, FILE: 3 };

/** @type {Unit} */
exports.tev = new Unit(4608, { ...SIZE, quality: [36, 3], flags: [39, 1] });
exports.TevCommand = { DECODE: 1, RESTART: 2 };

/** @type {Unit} */
exports.tav = new Unit(5120, {
    width: [32, 4], height: [36, 4], version: [40, 1], wavelet: [41, 1], levels: [42, 1], quantisers: [43, 3],
    videoFlags: [46, 1], quality: [47, 1], layout: [48, 1], entropy: [49, 1], preset: [50, 1], orientation: [51, 1],
    frames: [52, 1], index: [53, 1], field: [54, 1], maskTopRight: [56, 4], maskBottomLeft: [60, 4],
});
exports.TavCommand = { DECODE: 1, UNPACK: 2, DRAW: 3, RESTART: 4 };

/** The queue of frames. @type {Registers} */
exports.frames = new Registers(graphicsRegister(256), { command: [0, 1], fit: [2, 1] });
exports.FrameCommand = { SHOW: 1, DROP: 2, EMPTY: 3 };
exports.Fit = { SHRINK: 1, FILL: 2 };
