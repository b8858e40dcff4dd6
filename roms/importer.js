// Drives the importer unit, which decodes any format that the host knows. It holds one file at a time.

const { fromUtf8 } = require("player/text");
const { Unit } = require("player/units");

const UNIT = 5632;
const unit = new Unit(UNIT, {
    destination: [12, 4], capacity: [16, 4], written: [20, 4], event: [32, 1], format: [33, 1], style: [34, 1], skip: [35, 1],
    size: [36, 4], sought: [40, 4], time: [44, 4], width: [48, 4], height: [52, 4], needed: [56, 4],
});
const Command = { OPEN_FILE: 1, OPEN_MEMORY: 2, DESCRIBE: 3, NEXT: 4, SEEK: 5, DELIVER: 6, SETTINGS: 7, CLOSE: 8 };
const Status = { DONE: 0, BUSY: 1, TOO_LARGE: 6 };
const Target = { DESTINATION: 0, SCREEN: 1, QUEUE: 2, NOWHERE: 3 };
const [SKIP_PICTURES, SKIP_SOUND] = [1, 2];
const KINDS = [null, "picture", "sound", "subtitle", "background"];
const FORMATS = ["rgb", "rgba", "grey16", "ipf1", "ipf2", "indexed", "direct"];
const STYLES = ["auto", "alone", "fit", "pixels", "lights"];
/** Modes 1 and 2 are half the size, with their layers one after another. */
const HALF_SCREEN = { width: 280, height: 224 };
/** Polls before the wait turns to sleeping: most commands end well within a millisecond. */
const EAGER_POLLS = 40;

const reason = () => new Error(unit.message());

let whileWaiting;

function idle() {
    for (let polls = 0; unit.get("status") === Status.BUSY; polls++) {
        whileWaiting?.();
        if (polls >= EAGER_POLLS) sys.sleep(1);
    }
    return unit.get("status");
}

function status(command, target) {
    // A program that was stopped may have left a command running.
    idle();
    unit.set({ target, command });
    return idle();
}

function run(command, target = Target.DESTINATION) {
    if (status(command, target) !== Status.DONE) throw reason();
}

function setDestination(address, room) {
    if (!(room > 0)) throw new Error("There is no room for the result");
    unit.set({ destination: address, capacity: room });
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
        unit.set({ source: address, length: bytes.length });
        return work();
    });
}

/** Runs a command that has a result. If that needs more room, `again` fetches it. */
function collect(command, again = command, room = 4096) {
    const bytes = withMemory(room, (address) => {
        setDestination(address, room);
        const outcome = status(command, Target.DESTINATION);
        if (outcome === Status.DONE) return Uint8Array.from({ length: unit.get("written") }, (_, index) => sys.peek(address + index));
        if (outcome === Status.TOO_LARGE && reason().message.includes("for the destination")) return null;
        throw reason();
    });
    return bytes ?? collect(again, again, unit.get("needed"));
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
    unit.set({ format: choose(FORMATS, format, "format"), style: choose(STYLES, style, "style"), size: width | (height << 16) });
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
        const kind = KINDS[unit.get("event")];
        return kind && { kind, time: unit.get("time") / 1000, width: unit.get("width"), height: unit.get("height") };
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
        unit.set({ sought: Math.ceil(Math.max(0, seconds) * 1000) });
        run(Command.SEEK);
        return unit.get("time") / 1000;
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
        return unit.get("written");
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
    unit.set({ skip: (pictures ? 0 : SKIP_PICTURES) | (sound ? 0 : SKIP_SOUND) });
    if (typeof place === "string") return new File(withText(place, () => collect(Command.OPEN_FILE, Command.DESCRIBE)));
    unit.set({ source: place.address, length: place.length });
    return new File(collect(Command.OPEN_MEMORY, Command.DESCRIBE));
};
