// Drives the importer unit, which decodes any format that the host knows. It holds one file at a time.

const UNIT = 5632;
const Reg = {
    COMMAND: 0, STATUS: 1, TARGET: 2, SOURCE: 4, LENGTH: 8, DESTINATION: 12, CAPACITY: 16, WRITTEN: 20,
    EVENT: 32, FORMAT: 33, STYLE: 34, SKIP: 35, SIZE: 36, SOUGHT: 40, TIME: 44, WIDTH: 48, HEIGHT: 52, NEEDED: 56,
    MESSAGE: 128,
};
const Command = { OPEN_FILE: 1, OPEN_MEMORY: 2, DESCRIBE: 3, NEXT: 4, SEEK: 5, DELIVER: 6, SETTINGS: 7, CLOSE: 8 };
const Status = { DONE: 0, BUSY: 1, TOO_LARGE: 6 };
const Target = { DESTINATION: 0, SCREEN: 1, QUEUE: 2, NOWHERE: 3 };
const [SKIP_PICTURES, SKIP_SOUND] = [1, 2];
const KINDS = [null, "picture", "sound", "subtitle", "background"];
const FORMATS = ["rgb", "rgba", "grey16", "ipf1", "ipf2", "indexed", "direct"];
const STYLES = ["auto", "alone", "fit", "pixels", "lights"];
const MESSAGE_BYTES = 384;
/** Modes 1 and 2 are half the size, with their layers one after another. */
const HALF_SCREEN = { width: 280, height: 224 };
const [SLOT_MEMORY_BYTES, SLOT_MMIO_BYTES] = [1048576, 131072];
/** Polls before the wait turns to sleeping: most commands end well within a millisecond. */
const EAGER_POLLS = 40;

const slot = Math.floor(-graphics.getGpuMemBase() / SLOT_MEMORY_BYTES);
const at = (offset) => -(1 + slot * SLOT_MMIO_BYTES + UNIT + offset);

function put(offset, value, width = 1) {
    for (let byte = 0; byte < width; byte++) sys.poke(at(offset + byte), (value >> (8 * byte)) & 255);
}

function get(offset, width = 1) {
    let value = 0;
    for (let byte = width - 1; byte >= 0; byte--) value = value * 256 + sys.peek(at(offset + byte));
    return value;
}

const fromUtf8 = (bytes) => decodeURIComponent(Array.from(bytes, (byte) => `%${(256 + byte).toString(16).slice(1)}`).join(""));

function reason() {
    const bytes = Array.from({ length: MESSAGE_BYTES }, (_, index) => get(Reg.MESSAGE + index));
    return new Error(fromUtf8(bytes.filter(Boolean)));
}

let whileWaiting;

function idle() {
    for (let polls = 0; get(Reg.STATUS) === Status.BUSY; polls++) {
        whileWaiting?.();
        if (polls >= EAGER_POLLS) sys.sleep(1);
    }
    return get(Reg.STATUS);
}

function status(command, target) {
    // A program that was stopped may have left a command running.
    idle();
    put(Reg.TARGET, target);
    put(Reg.COMMAND, command);
    return idle();
}

function run(command, target = Target.DESTINATION) {
    if (status(command, target) !== Status.DONE) throw reason();
}

function setSource(address, length) {
    put(Reg.SOURCE, address, 4);
    put(Reg.LENGTH, length, 4);
}

function setDestination(address, room) {
    if (!(room > 0)) throw new Error("There is no room for the result");
    put(Reg.DESTINATION, address, 4);
    put(Reg.CAPACITY, room, 4);
}

function withMemory(length, work) {
    const address = sys.malloc(Math.max(length, 1));
    try {
        return work(address);
    } finally {
        sys.free(address);
    }
}

function withText(text, work) {
    const bytes = encodeURIComponent(text).replace(/%(..)/g, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
    return withMemory(bytes.length, (address) => {
        dma.strToRam(bytes, address, 0, bytes.length);
        setSource(address, bytes.length);
        return work();
    });
}

/** Runs a command that has a result. If that needs more room, `again` fetches it. */
function collect(command, again = command, room = 4096) {
    const bytes = withMemory(room, (address) => {
        setDestination(address, room);
        const outcome = status(command, Target.DESTINATION);
        if (outcome === Status.DONE) return Uint8Array.from({ length: get(Reg.WRITTEN, 4) }, (_, index) => sys.peek(address + index));
        if (outcome === Status.TOO_LARGE && reason().message.includes("for the destination")) return null;
        throw reason();
    });
    return bytes ?? collect(again, again, get(Reg.NEEDED, 4));
}

function choose(names, name, what) {
    if (!names.includes(name)) throw new Error(`There is no ${what} "${name}"; there are ${names.join(", ")}`);
    return names.indexOf(name);
}

/**
 * @typedef {object} Shape how to deliver a picture
 * @property {"rgb"|"rgba"|"grey16"|"ipf1"|"ipf2"|"indexed"|"direct"} [format] the iPF ones are whole files
 * @property {"auto"|"alone"|"fit"|"pixels"|"lights"} [style] the last three centre it on a clear canvas
 * @property {number} [width] with `height`, the size of the picture or canvas
 * @property {number} [height]
 */
function setShape({ format = "rgb", style = "auto", width = 0, height = 0 }) {
    put(Reg.FORMAT, choose(FORMATS, format, "format"));
    put(Reg.STYLE, choose(STYLES, style, "style"));
    put(Reg.SIZE, width | (height << 16), 4);
}

/** The file that the unit holds now. */
let current = null;

/** An open file. Opening another closes it. */
class File {
    constructor(description) {
        /** What `tsvm info --json` gives: format, width, height, frames, fps, seconds, details and more. */
        this.info = JSON.parse(fromUtf8(description));
        current = this;
    }

    #check() {
        if (current !== this) throw new Error("The file is closed");
    }

    /**
     * Reads on. `fetch`, `bytes` and `show` then give the event's content.
     * @returns {?{kind: "picture"|"sound"|"subtitle"|"background", time: number, width: number, height: number}}
     *     null at the end; the time, in seconds, and the size are the last that were known
     */
    next() {
        this.#check();
        run(Command.NEXT, Target.NOWHERE);
        const kind = KINDS[get(Reg.EVENT)];
        return kind && { kind, time: get(Reg.TIME, 4) / 1000, width: get(Reg.WIDTH, 4), height: get(Reg.HEIGHT, 4) };
    }

    /** Reads on to the next picture. @returns {?{time: number, width: number, height: number}} null at the end */
    nextPicture() {
        let event = this.next();
        while (event && event.kind !== "picture") event = this.next();
        return event;
    }

    /** @param {number} seconds @returns {number} where decoding resumes, at or before that */
    seek(seconds) {
        this.#check();
        put(Reg.SOUGHT, Math.ceil(Math.max(0, seconds) * 1000), 4);
        run(Command.SEEK);
        return get(Reg.TIME, 4) / 1000;
    }

    /**
     * Copies the current event: a picture, unsigned stereo bytes, an SSF packet's type and payload, or a colour.
     * @param {number} address @param {number} room @param {Shape} [shape] @returns {number} its length
     */
    fetch(address, room, shape = {}) {
        this.#check();
        setShape(shape);
        setDestination(address, room);
        run(Command.DELIVER);
        return get(Reg.WRITTEN, 4);
    }

    /** The same as an array. @param {Shape} [shape] @returns {Uint8Array} */
    bytes(shape = {}) {
        this.#check();
        setShape(shape);
        return collect(Command.DELIVER);
    }

    /**
     * Draws the current picture in the middle of the screen's first layer, and clears the rest of that.
     * @param {"fit"|"pixels"|"lights"} [style]
     */
    show(style = "fit") {
        const mode = graphics.getGraphicsMode();
        if (mode === 1 || mode === 2) {
            const format = mode === 1 ? "indexed" : "direct";
            this.fetch(graphics.getGpuMemBase(), HALF_SCREEN.width * HALF_SCREEN.height * mode, { format, style, ...HALF_SCREEN });
        } else {
            this.#check();
            setShape({ style });
            run(Command.DELIVER, Target.SCREEN);
        }
    }

    /** Adds the current picture to the queue of frames; klear's as a grid of lights. */
    queue() {
        this.#check();
        setShape({});
        run(Command.DELIVER, Target.QUEUE);
    }

    close() {
        if (current !== this) return;
        current = null;
        run(Command.CLOSE);
    }
}

/**
 * @param {string|{address: number, length: number}} place
 *     `tape:1`, a path such as `C:/art/ship.tesr` (A is the drive on COM1), or a file in memory
 * @param {{pictures?: boolean, sound?: boolean, settings?: Object<string, string>, idle?: function()}} [options]
 *     what to decode, the format's own choices, and something to do while the unit is busy
 * @returns {File}
 */
exports.open = (place, { pictures = true, sound = true, settings = {}, idle: onIdle } = {}) => {
    [current, whileWaiting] = [null, onIdle];
    withText(Object.entries(settings).map((pair) => pair.join("=")).join("\n"), () => run(Command.SETTINGS));
    put(Reg.SKIP, (pictures ? 0 : SKIP_PICTURES) | (sound ? 0 : SKIP_SOUND));
    if (typeof place === "string") return new File(withText(place, () => collect(Command.OPEN_FILE, Command.DESCRIBE)));
    setSource(place.address, place.length);
    return new File(collect(Command.OPEN_MEMORY, Command.DESCRIBE));
};
