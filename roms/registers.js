// Devices' registers, through MMIO.

const [SLOT_MEMORY_BYTES, SLOT_MMIO_BYTES] = [1048576, 131072];
const graphicsSlot = Math.floor(-graphics.getGpuMemBase() / SLOT_MEMORY_BYTES);

/** @param {number} slot @param {number} offset @returns {number} the address of that register of the slot's card */
exports.cardRegister = (slot, offset) => -(1 + slot * SLOT_MMIO_BYTES + offset);

/** @param {number} offset @returns {number} the address of that register of the graphics adapter */
exports.graphicsRegister = (offset) => exports.cardRegister(graphicsSlot, offset);

/** Named little-endian registers, from the address `base` downwards. */
exports.Registers = class {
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
};
