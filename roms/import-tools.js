// What the libraries and commands of the tools drive share, under TVDOS and under the built-in shell.

const importer = require("importer");
const drives = require("shell/files");

const DEFAULT_FPS = 30;
const CLEAR_INDEX = 255;
/** Opening the cooked queue empties it. */
const KEY_QUEUE_OPEN = -39;
const [KEY_LATCH, FIRST_KEY, KEY_SLOTS] = [-40, -41, 8];
/** The two Alt keys switch TVDOS's consoles. */
const ALT_KEYS = [57, 58];
const POLL_MILLISECONDS = 20;
/** A frame that is later than this is not drawn. */
const LATE_MILLISECONDS = 100;
const INSTALLED_BANKS = -131084;
const [SCREEN_WIDTH, SCREEN_HEIGHT] = graphics.getPixelDimension();

/**
 * @typedef {?{drives: Object<string, number[]>, resolve: function(string): {drive: string, full: string}}} Dos
 *     TVDOS's drive letters and path rules, which only code that it loads can see; null in the built-in shell
 */

/** @param {Dos} dos @param {string} path as the user typed it @returns {{port: number, path: string}} */
function locate(dos, path) {
    if (!dos) return drives.resolve(path);
    const { drive, full } = dos.resolve(path);
    const port = dos.drives[drive]?.[0];
    if (port === undefined) throw new Error(`${full}: not on a serial drive`);
    return { port, path: full.slice(2).replaceAll("\\", "/").replace(/^\//, "") };
}

/** Switches to a graphics mode, with every layer clear. */
function enterMode(mode) {
    const isIndexed = [0, 1, 3].includes(mode);
    graphics.setGraphicsMode(mode);
    if (graphics.getGraphicsMode() !== mode) throw new Error(`This graphics card has no mode ${mode}`);
    graphics.clearPixels(isIndexed ? CLEAR_INDEX : 0);
    graphics.clearPixels2(mode === 3 ? CLEAR_INDEX : 0);
    if (mode === 8) graphics.clearPixels4(0);
}

/** Text from a file, without what would steer the TTY or has no glyph. @param {unknown} text @returns {string} */
exports.plain = (text) => String(text).replace(/[^ -~]/gu, "?");

/** The pictures of a file. Opening another closes it. */
class Pictures {
    #file;
    /** The number of the picture that the unit holds. */
    #number = -1;

    constructor(place, settings) {
        this.#file = importer.open(place, { sound: false, settings });
        /** What `tsvm info --json` gives. */
        this.info = this.#file.info;
        /** The current picture's size and time. @type {?{time: number, width: number, height: number}} */
        this.current = null;
    }

    /** Moves to the next frame. @returns {boolean} false at the end */
    next() {
        this.current = this.#file.nextPicture();
        this.#number++;
        return this.current !== null;
    }

    /** Moves to a frame, counted from 0. @param {number} number @returns {this} */
    frame(number) {
        const fps = this.info.fps || DEFAULT_FPS;
        if (!Number.isInteger(number) || number < 0) throw new Error(`There is no frame ${number}`);
        if (number < this.#number || (number > this.#number + 1 && this.info.frames > 1)) {
            this.current = null;
            this.#number = Math.round(this.#file.seek(number / fps) * fps) - 1;
        }
        while (this.#number < number && this.next());
        if (!this.current) throw new Error(this.info.frames === 0 ? "There is nothing to show" : `There is no frame ${number}`);
        return this;
    }

    #held() {
        if (!this.current) this.frame(Math.max(this.#number, 0));
        return this.#file;
    }

    /** @returns {Uint8Array} red, green, blue and alpha of each pixel of the current frame */
    rgba() {
        return this.#held().bytes({ format: "rgba" });
    }

    /** @returns {Uint16Array} the current frame's first channel at 16 bits, in rows from the top */
    values() {
        const bytes = this.#held().bytes({ format: "grey16" });
        return Uint16Array.from({ length: bytes.length / 2 }, (_, index) => bytes[index * 2] | (bytes[index * 2 + 1] << 8));
    }

    /**
     * Copies the current frame to memory.
     * @param {number} address @param {number} room
     * @param {{format?: "rgb"|"rgba"|"grey16"|"ipf1"|"ipf2", width?: number, height?: number}} [shape]
     * @returns {number} its length
     */
    fetch(address, room, shape) {
        return this.#held().fetch(address, room, shape);
    }

    /**
     * Draws the current frame. klear's is a grid of lights unless another style is named.
     * @param {{mode?: number, style?: "fit"|"pixels"|"lights"}} [how] a mode is also switched to
     */
    show({ mode, style = this.info.format === "klear" ? "lights" : "fit" } = {}) {
        const file = this.#held();
        if (mode !== undefined && mode !== graphics.getGraphicsMode()) enterMode(mode);
        file.show(style);
    }

    /**
     * Plays from the first frame, dropping those that come too late.
     * @param {{mode?: number, style?: string, fps?: number, stop?: function(): boolean}} [how]
     * @returns {boolean} false if `stop` ended it
     */
    play({ fps, stop = () => false, ...how } = {}) {
        const pace = fps ? (this.info.fps || DEFAULT_FPS) / fps : 1;
        const now = () => sys.nanoTime() / 1e6;
        const waitUntil = (time) => {
            while (!stop()) {
                if (time - now() < 1) return true;
                sys.sleep(Math.min(time - now(), POLL_MILLISECONDS));
            }
            return false;
        };
        this.frame(0);
        let due;
        const start = now();
        do {
            due = start + this.current.time * pace * 1000;
            if (!waitUntil(due)) return false;
            if (now() - due < LATE_MILLISECONDS || this.#number + 1 === this.info.frames) this.show(how);
        } while (this.next());
        return waitUntil(due + 1000 / (fps || this.info.fps || DEFAULT_FPS));
    }

    /**
     * The current frame as an iPF file, shrunk if it is larger than the screen.
     * @param {1|2} [type] @returns {Uint8Array}
     */
    ipf(type = 2) {
        const file = this.#held();
        const factor = Math.min(1, SCREEN_WIDTH / this.current.width, SCREEN_HEIGHT / this.current.height);
        const [width, height] = [this.current.width, this.current.height].map((side) => Math.max(1, Math.round(side * factor)));
        return file.bytes({ format: `ipf${type}`, width, height });
    }

    close() {
        this.#file.close();
    }
}

/**
 * @param {Dos} dos
 * @param {string|{address: number, length: number}} file a path, or a file in memory
 * @param {{format?: string, settings?: Object<string, string>}} [options] a format refuses all others
 * @returns {Pictures}
 */
exports.open = (dos, file, { format, settings } = {}) => {
    const pictures = new Pictures(typeof file === "string" ? drives.format(locate(dos, file)) : file, settings);
    if (format && pictures.info.format !== format) {
        pictures.close();
        throw new Error(`${typeof file === "string" ? file : "The file"} is ${pictures.info.format}, not ${format}`);
    }
    return pictures;
};

/** @param {Dos} dos @param {string} path @param {Uint8Array} bytes */
exports.save = (dos, path, bytes) => drives.write(locate(dos, path), Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/**
 * Runs a command, and prints its usage or its failure.
 * @param {string[]} words `exec_args`
 * @param {{usage: string, files: number, options: string, main: function(string[], Object<string, string>)}} command
 *     `options` is the letters, each of which takes a value
 * @returns {number} 0 for success
 */
exports.command = (words, { usage, files, options, main }) => {
    const [paths, values] = [[], {}];
    for (let index = 1; index < words.length; index++) {
        if (/^-.$/.test(words[index])) values[words[index][1].toLowerCase()] = words[++index];
        else paths.push(words[index]);
    }
    if (paths.length !== files || Object.entries(values).some(([letter, value]) => !options.includes(letter) || !value)) {
        println(usage);
        return 1;
    }
    try {
        main(paths, values);
        return 0;
    } catch (error) {
        println(exports.plain(error.message ?? error));
        return 1;
    }
};

/** Raw keys, since TVDOS's console manager takes the cooked ones. They are as of the call before. */
function heldKeys() {
    sys.poke(KEY_LATCH, 1);
    return Array.from({ length: KEY_SLOTS }, (_, slot) => sys.peek(FIRST_KEY - slot)).filter(Boolean);
}

function keyPressed() {
    const keys = heldKeys();
    return keys.length > 0 && !keys.some((key) => ALT_KEYS.includes(key)) && con.isActiveConsole();
}

function waitForRelease() {
    heldKeys();
    do sys.sleep(2 * POLL_MILLISECONDS);
    while (heldKeys().length > 0);
}

/**
 * Clears the screen for `work`, and then returns it to its mode.
 * @param {function(function(): boolean, number): void} work gets a test for a key press, and the best mode
 */
exports.onScreen = (work) => {
    const mode = graphics.getGraphicsMode();
    const banks = sys.peek(INSTALLED_BANKS);
    con.setFullscreen(true);
    con.clear();
    con.curs_set(0);
    try {
        enterMode(mode);
        // Neither the Return that began the command nor the key that ends it is meant for what follows.
        waitForRelease();
        work(keyPressed, banks === 4 ? 8 : banks >= 2 ? 5 : 0);
        waitForRelease();
        sys.poke(KEY_QUEUE_OPEN, 1);
    } finally {
        enterMode(mode);
        con.curs_set(1);
        con.setFullscreen(false);
    }
};
