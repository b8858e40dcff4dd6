// Random access to a file on a serial drive or an HSDPA disk.

const { Registers, cardRegister } = require("registers");
const { passOnStop } = require("stop");

const WINDOW_BYTES = 4096;
const SERIAL_BLOCK_BYTES = 4096;
const [PORT_CONTROL, PORT_BUFFER] = [-4093, -4097];
/** "Ready to receive" and "start". */
const FETCH_BLOCK = 0b0110;
const HSDPA_SLOT = 4;
const [TAPE_READ, TAPE_SEEK] = [2, 4];

/** Thrown where a file needs more than the player can do itself, so that the importer takes over. */
exports.Unusual = class extends Error {};

function openTape(disk) {
    const hsdpa = new Registers(cardRegister(HSDPA_SLOT, 0), {
        status: [15 + disk, 1], active: [20, 1], opcode: [258, 1], count: [259, 3], address: [262, 3], high: [265, 3],
        length: [280, 6],
    });
    hsdpa.set({ active: disk });
    const read = (offset, length, address) => {
        hsdpa.set({ count: offset % 2 ** 24, high: Math.floor(offset / 2 ** 24), opcode: TAPE_SEEK });
        hsdpa.set({ count: length, address, opcode: TAPE_READ });
        if (hsdpa.get("status") !== 0) throw new Error("the tape cannot be read");
    };
    return { size: hsdpa.get("length"), read };
}

function openOnDrive(place) {
    const read = (offset, length, address) => {
        com.sendMessage(place.port, `SEEK${offset}`);
        for (let done = 0; done < length; done += SERIAL_BLOCK_BYTES) {
            sys.poke(PORT_CONTROL - place.port, FETCH_BLOCK);
            if (com.getStatusCode(place.port) !== 0) throw new Error("the drive cannot be read");
            const count = Math.min(SERIAL_BLOCK_BYTES, length - done);
            sys.memcpy(PORT_BUFFER - SERIAL_BLOCK_BYTES * place.port, address + done, count);
        }
    };
    return { size: require("shell/files").size(place), read };
}

/** A piece of RAM that grows as it is needed. */
exports.Buffer = class {
    address = 0;
    size = 0;

    /** @param {number} size @returns {number} the address; what it held may be lost */
    reserve(size) {
        if (size <= this.size) return this.address;
        this.free();
        try {
            this.address = sys.malloc(size);
        } catch (error) {
            passOnStop(error);
            throw new exports.Unusual(`${size} bytes do not fit in RAM`);
        }
        this.size = size;
        return this.address;
    }

    free() {
        if (this.size > 0) sys.free(this.address);
        this.size = 0;
    }
};

/** Reads fields in order, and throws at the end of the file. */
exports.File = class {
    /** Of the next field. */
    position = 0;
    #window = new exports.Buffer();
    #payload = new exports.Buffer();
    #start = 0;
    #end = 0;

    /** @param {{tape?: number, port?: number, path?: string}} place */
    constructor(place) {
        Object.assign(this, place.tape ? openTape(place.tape) : openOnDrive(place));
    }

    need(length) {
        if (this.position + length > this.size) throw new Error(`cut short: it ends at byte ${this.size}`);
    }

    /** Moves past `length` bytes. @returns {{offset: number, length: number}} where they are */
    skip(length) {
        this.need(length);
        this.position += length;
        return { offset: this.position - length, length };
    }

    u8() {
        this.need(1);
        if (this.position < this.#start || this.position >= this.#end) {
            [this.#start, this.#end] = [this.position, Math.min(this.position + WINDOW_BYTES, this.size)];
            this.read(this.#start, this.#end - this.#start, this.#window.reserve(WINDOW_BYTES));
        }
        return sys.peek(this.#window.address + this.position++ - this.#start);
    }

    /** @param {number} width @returns {number} a little-endian number of that many bytes */
    number(width) {
        let value = 0;
        for (let byte = 0; byte < width; byte++) value += this.u8() * 256 ** byte;
        return value;
    }

    /** @returns {number[]} */
    bytes(length) {
        this.need(length);
        return Array.from({ length }, () => this.u8());
    }

    /** @returns {string} a character for each byte */
    text(length) {
        return this.bytes(length).map((byte) => String.fromCharCode(byte)).join("");
    }

    /** Brings a part of the file into RAM, until the next call. @returns {{source: number, length: number}} */
    load({ offset, length }) {
        const source = this.#payload.reserve(Math.max(length, 1));
        this.read(offset, length, source);
        return { source, length };
    }

    close() {
        this.#window.free();
        this.#payload.free();
    }
};
