// The guest API of tsvm, as `tsvm types` prints it.

// A guest has the language's own library, and none of a browser's.
/// <reference no-default-lib="true" />
/// <reference lib="es2023" />

/** An array or a typed array. */
type Numbers = ArrayLike<number>;
/** Bytes: an array, or a string with a character for each. */
type Data = string | Numbers;
/** Taken as true or false. */
type Flag = boolean | number;
/** Two numbers, in the order that the function's description has them. */
type Pair = [number, number];
/** A picture in memory, a byte a channel. */
type DecodedImage = [width: number, height: number, channels: number, address: number];
/** A serial device's status. Code 0 is success. */
type DeviceStatus = { code: number; message: string };
/** A TAV frame's quantiser steps, and "I" for an intra frame or "S" for a skipped one. */
type TavReport = { qY: number; qCo: number; qCg: number; frameMode: string };
/** How many frames of a group were decoded, and how. */
type TavGroupResult = [frames: number, report: TavReport];
/** Where a TAV frame goes, and its file's header. */
type TavFrameArguments = [
    to: number, previous: number, width: number, height: number,
    quality: number, stepY: number, stepCo: number, stepCg: number, layout: number, frame: number,
    wavelet?: number, levels?: number, isLossless?: Flag, version?: number, entropyCoder?: number, preset?: number,
];
/** A group of TAV frames, its file's header, and its offset in the hidden buffer. */
type TavGroupArguments = [
    from: number, length: number, frames: number, width: number, height: number, isPerceptual: Flag,
    quality: number, stepY: number, stepCo: number, stepCg: number, layout: number,
    wavelet?: number, levels?: number, temporalLevels?: number, entropyCoder?: number,
    offset?: number, temporalWavelet?: number, preset?: number,
];
/** A field in the hidden buffer, and where its picture goes. The three buffers are left alone. */
type TavFieldArguments = [
    index: number, frames: number, width: number, fieldHeight: number, height: number, field: number, offset: number,
    previousBuffer: number, currentBuffer: number, nextBuffer: number, to: number,
];

/** What `audio.loadSong` has loaded. */
interface Song {
    /** The name of the file's format. */
    format: string;
    /** The song's name, or else the file's own. */
    title: string;
    /** The song's composer, or else the file's author. */
    author: string;
    /** How many songs the file has. */
    songs: number;
    /** How many channels the song uses. */
    channels: number;
    /** The song's length, in cues. */
    cues: number;
    /** The time until it ends or repeats. */
    seconds: number;
    /** Whether it repeats. */
    loops: boolean;
    /** The rows in a beat. */
    beat: number;
    /** The instruments' names. */
    instruments: string[];
}

/** Bytes from the host. They are signed, and their text starts with `[B`. */
interface HostBytes extends Omit<Int8Array, "map"> {
    /** Gives an ordinary array. */
    map<T>(change: (byte: number, index: number) => T): T[];
    /** The first byte. */
    head(): number;
    /** The last byte. */
    last(): number;
    /** All but the first byte. */
    tail(): HostBytes;
    /** All but the last byte. */
    init(): HostBytes;
    /** The total of the items, or of what `select` gives for them. */
    sum(select?: (item: number) => number): number;
    /** The greatest of the items, or of what `select` gives for them, and at least 0. */
    max(select?: (item: number) => number): number;
}

interface Array<T> {
    /** The first item. */
    head(): T;
    /** The last item. */
    last(): T;
    /** All but the first item. */
    tail(): T[];
    /** All but the last item. */
    init(): T[];
    /** The total of the items, or of what `select` gives for them. */
    sum(select?: (item: T) => number): number;
    /** The greatest of the items, or of what `select` gives for them, and at least 0. */
    max(select?: (item: T) => number): number;
    /** Puts the items in a random order. */
    shuffle(): this;
    /** A copy in a random order. */
    shuffled(): T[];
}

interface String {
    /** The first character. */
    head(): string;
    /** The last character. */
    last(): string;
    /** All but the first character. */
    tail(): string;
    /** All but the last character. */
    init(): string;
    /** What comes before the last delimiter, or all of it if there is none. */
    substringBeforeLast(delimiter: string): string;
    /** Without the NUL characters at its end. */
    trimNull(): string;
}

interface ErrorConstructor {
    /** Gives an object a `stack`. */
    captureStackTrace(target: object): void;
    /** The most frames that a stack has. */
    stackTraceLimit: number;
}

/** Writes to the screen's terminal. Shells may replace it. */
declare var print: (text: unknown) => void;
/** Writes a line to the screen's terminal. */
declare var println: (text?: unknown) => void;
/** `print` in red. */
declare var printerr: (text: unknown) => void;
/** `println` in red. */
declare var printerrln: (text: unknown) => void;
/** Reads a line from the keyboard. */
declare var read: (noEcho?: Flag) => string;
/** Copies an array from the host to an ordinary one. */
declare var javaArrayToJs: <T>(array: ArrayLike<T>) => T[];
/** The old name of `sys`. */
declare var system: typeof sys;
/** Undefined, and free for a program to assign to. */
declare var load: any;
/** Undefined, and free for a program to assign to. */
declare var exit: any;
/** Undefined, and free for a program to assign to. */
declare var quit: any;

/** From a shell: the program's name, and then its arguments. A bare program has none. */
declare const exec_args: string[];
/** From a shell: loads a library, and gives its `exports`. */
declare function require(path: string): any;
/** In a library: what `require` gives. */
declare const exports: Record<string, any>;
// The guest's drives are searched for a library, which an editor cannot do.
declare module "*";

/** A curses-like layer over the terminal and the keyboard. Rows and columns count from 1. */
declare var con: {
    /** What `getch` gives for Backspace. */
    KEY_BACKSPACE: number;
    /** What `getch` gives for Tab. */
    KEY_TAB: number;
    /** What `getch` gives for Return. */
    KEY_RETURN: number;
    /** What `getch` gives for Home. */
    KEY_HOME: number;
    /** What `getch` gives for Up. */
    KEY_UP: number;
    /** What `getch` gives for Page Up. */
    KEY_PAGE_UP: number;
    /** What `getch` gives for Left. */
    KEY_LEFT: number;
    /** What `getch` gives for Right. */
    KEY_RIGHT: number;
    /** What `getch` gives for End. */
    KEY_END: number;
    /** What `getch` gives for Down. */
    KEY_DOWN: number;
    /** What `getch` gives for Page Down. */
    KEY_PAGE_DOWN: number;
    /** What `getch` gives for Insert. */
    KEY_INSERT: number;
    /** What `getch` gives for Delete. */
    KEY_DELETE: number;
    /** Waits for a typed key, and gives its code. */
    getch(): number;
    /** The raw codes of the keys that are held: eight numbers, with 0 for none. */
    poll_keys(): number[];
    /** Whether Ctrl+C is held. */
    hitterminate(): boolean;
    /** Whether Ctrl+D is held. */
    hiteof(): boolean;
    /** Clears the list of held keys. */
    resetkeybuf(): void;
    /** The terminal's rows and columns. */
    getmaxyx(): Pair;
    /** The cursor's row and column. */
    getyx(): Pair;
    /** Moves the cursor. */
    move(row: number, column: number): void;
    /** Moves the cursor up. */
    curs_up(count?: number): void;
    /** Moves the cursor down. */
    curs_down(count?: number): void;
    /** Moves the cursor left. */
    curs_left(count?: number): void;
    /** Moves the cursor right. */
    curs_right(count?: number): void;
    /** Shows or hides the cursor. */
    curs_set(isShown: Flag): void;
    /** Puts a glyph at the cursor, which stays where it is. */
    addch(glyph: number): void;
    /** Moves the cursor, and puts a glyph there. */
    mvaddch(row: number, column: number, glyph: number): void;
    /** Prints glyphs, even those of control characters. */
    prnch(glyphs: number | number[]): void;
    /** Clears the terminal. */
    clear(): void;
    /** Gives text an ANSI colour, 0 to 7. A negative one is transparent. */
    color_fore(colour: number): void;
    /** Puts an ANSI colour, 0 to 7, behind text. A negative one is transparent. */
    color_back(colour: number): void;
    /** Sets the palette indices of text and of what is behind it. */
    color_pair(foreground: number, background: number): void;
    /** The palette index of text. */
    get_color_fore(): number;
    /** The palette index behind text. */
    get_color_back(): number;
    /** Swaps the two colours of text. */
    video_reverse(): void;
    /** Restores the default colours of text. */
    reset_graphics(): void;
    /** The flag behind `isFullscreen`, which TVDOS shares. */
    _fullscreen: boolean;
    /** Tells a console manager whether the program draws the whole screen. */
    setFullscreen(isOn: Flag): void;
    /** What `setFullscreen` was last told. */
    isFullscreen(): boolean;
    /** Whether this console has the keyboard: always, without a console manager. */
    isActiveConsole(): boolean;
    /** `setFullscreen(true)`. */
    grabRawKeyboard(): void;
    /** `setFullscreen(false)`. */
    releaseRawKeyboard(): void;
};

/** The host's log. */
declare var console: {
    /** Writes a line to the host's standard output. */
    log(...values: unknown[]): void;
    /** Writes a line to the host's standard output. */
    info(...values: unknown[]): void;
    /** Writes a line to the host's standard output. */
    debug(...values: unknown[]): void;
    /** Writes a line to the host's standard error. */
    warn(...values: unknown[]): void;
    /** Writes a line to the host's standard error. */
    error(...values: unknown[]): void;
};

/** A program in a context of its own. */
interface Thread {
    /** Its context's number. */
    readonly id: number;
    /** The name that it was given. */
    readonly name: string;
    /** Its context's number. */
    getId(): number;
    /** The name that it was given. */
    getName(): string;
    /** As `parallel.isRunning`. */
    isAlive(): boolean;
    /** As `parallel.launch`. */
    start(): void;
    /** As `parallel.suspend`. */
    suspend(): void;
    /** As `parallel.resume`. */
    resume(): void;
    /** As `parallel.kill`. */
    interrupt(): void;
}

/** Contexts: global scopes on threads of their own, which share RAM and the devices. */
declare var parallel: {
    /** A context for `attachProgram`. */
    spawnNewContext(): object;
    /** Makes a thread that will run this source. */
    attachProgram(name: string, context: object, source: string): Thread;
    /** Starts a thread. */
    launch(thread: Thread): void;
    /** Freezes a thread. */
    suspend(thread: Thread): void;
    /** Thaws a thread. */
    resume(thread: Thread): void;
    /** Makes a thread's next sleep or wait throw, and takes it out of the pool. */
    kill(thread: Thread): void;
    /** Whether a thread has started and not ended. */
    isRunning(thread: Thread): boolean;
    /** The threads, as a list that stays current. */
    getThreadPool(): readonly Thread[] & { size(): number; get(index: number): Thread; isEmpty(): boolean };
};

/** The built-in firmware's own. It is internal, and may change. */
declare var firmware: {
    /** Loads one of the firmware's modules, such as `shell/files`. */
    require(name: string): any;
    /** Lets the shell break into a program's loops. */
    stopLoops(stops: boolean): void;
};

/** Memory, time, the keyboard and ROMs. */
declare namespace sys {
    /** Has a function handle a vector, 0 to 255. `null` removes it. */
    function setInterruptHandler(vector: number, handler: ((vector: number) => void) | null): void;
    /** Writes an error and its stack to the host's standard error, and gives that text. */
    function printStackTrace(error: unknown): string;
}
/** The audio adapter: four playheads, each for PCM or a tracker song. */
declare namespace audio {}
/** Base64. */
declare namespace base64 {}
/** The serial ports, which count from 0. */
declare namespace com {}
/** Bulk copies between RAM, the frame buffer and the serial ports. */
declare namespace dma {}
/** The graphics adapter: pixels, text, the palette and codecs. */
declare namespace graphics {}
/** Compression. Addresses rise, even in hardware. */
declare namespace gzip {}
/** The host's log. */
declare namespace serial {}
