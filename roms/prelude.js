// Runs in every context before its program: makes the guest's globals from the host's functions.
//
// The host calls this function, gives the result each name and function in turn, and calls it once
// more with nothing. That returns a function which hands over the hooks, in the order of `Hook`.
// The last of those makes the rest of the globals.
(function (makeLoader, makeDebugger, makeRepeatable, tickPeriod, followsSource) {
    "use strict";

    const host = {};
    const native = {};
    const loader = makeLoader(native, tickPeriod);
    /** Only in a guest that is being debugged. */
    let debugging;
    const hide = (target, members) => {
        for (const [name, value] of Object.entries(members)) {
            Object.defineProperty(target, name, { value, writable: true, configurable: true });
        }
    };

    function extendBuiltIns() {
        const sequence = {
            head() { return this[0]; },
            last() { return this[this.length - 1]; },
            tail() { return this.slice(1); },
            init() { return this.slice(0, -1); },
        };
        const selected = (items, select) => (select ? Array.from(items, (item) => select(item)) : items);
        const numbers = {
            sum(select) { return selected(this, select).reduce((total, item) => total + item, 0); },
            max(select) { return selected(this, select).reduce((most, item) => (item > most ? item : most), 0); },
        };
        hide(Array.prototype, {
            ...sequence,
            ...numbers,
            shuffle() {
                for (let end = this.length; end > 1; end--) {
                    const pick = Math.floor(Math.random() * end);
                    [this[pick], this[end - 1]] = [this[end - 1], this[pick]];
                }
                return this;
            },
            shuffled() { return this.slice().shuffle(); },
        });
        hide(HostBytes.prototype, { ...sequence, ...numbers });
        hide(String.prototype, {
            ...sequence,
            substringBeforeLast(delimiter) {
                const at = delimiter ? this.lastIndexOf(delimiter) : 0;
                return at < 0 ? `${this}` : this.slice(0, at);
            },
            trimNull() {
                let end = this.length;
                while (end > 0 && this.charCodeAt(end - 1) === 0) end--;
                return this.slice(0, end);
            },
        });
        if (!Error.captureStackTrace) {
            hide(Error, { captureStackTrace: (target) => hide(target, { stack: new Error().stack }) });
        }
    }

    /** A Java byte array, as far as guests can tell: they look for `[B` in its text. */
    class HostBytes extends Int8Array {
        // JavaScriptCore's implicit one uses the arrays' iterator, which a guest may have replaced.
        constructor(source, offset, length) { super(source, offset, length); }
        toString() { return "[B@" + this.length.toString(16); }
        // Arrays from the original's host map to ordinary ones, whose items need not be bytes.
        map(change) { return Array.from(this).map(change); }
    }

    function addConsole() {
        const INPUT_LATCH = -40;
        const HELD_KEYS = -41;
        const [KEY_C, KEY_D, LEFT_CONTROL, RIGHT_CONTROL] = [31, 32, 129, 130];
        const heldKeys = () => {
            sys.poke(INPUT_LATCH, 1);
            return [0, 1, 2, 3, 4, 5, 6, 7].map((index) => sys.peek(HELD_KEYS - index));
        };
        const isControlAnd = (letter) => {
            sys.poke(INPUT_LATCH, 1);
            // Only a hit counts as reading raw keys, so that a program which asks between lines keeps its type-ahead.
            const isHit = host.inspect(HELD_KEYS) === letter && [LEFT_CONTROL, RIGHT_CONTROL].includes(host.inspect(HELD_KEYS - 1));
            return isHit && sys.peek(HELD_KEYS) === letter;
        };
        const step = (down, right) => (count = 1) => {
            const [row, column] = con.getyx();
            con.move(row + down * count, column + right * count);
        };
        const ansiColour = (base) => (colour) =>
            print(colour < 0 ? `\x1B[${base + 8};5;255m` : `\x1B[${base + (colour & 7)}m`);

        // These reach one another through the globals, because shells replace some of them.
        Object.assign(globalThis, {
            print: (text) => sys.print(text),
            println: (text) => print(text === undefined ? "\n" : text + "\n"),
            printerr: (text) => print("\x1B[31m" + text + "\x1B[m"),
            printerrln: (text) => println("\x1B[31m" + text + "\x1B[m"),
            read(noEcho) {
                let line = "";
                for (let key = con.getch(); key !== 10 && key !== 13; key = con.getch()) {
                    const before = line;
                    if (key === 8) line = line.slice(0, -1);
                    else if (key >= 32 && key < 127) line += String.fromCharCode(key);
                    if (line !== before && !noEcho) print(String.fromCharCode(key));
                }
                print("\n");
                return line;
            },
            javaArrayToJs: (array) => Array.from(array),
        });
        globalThis.con = {
            KEY_BACKSPACE: 8, KEY_TAB: 9, KEY_RETURN: 10, KEY_HOME: 199, KEY_UP: 200, KEY_PAGE_UP: 201,
            KEY_LEFT: 203, KEY_RIGHT: 205, KEY_END: 207, KEY_DOWN: 208, KEY_PAGE_DOWN: 209,
            KEY_INSERT: 210, KEY_DELETE: 211,
            getch: () => sys.readKey(),
            poll_keys: () => (con.isActiveConsole() ? heldKeys() : Array(8).fill(0)),
            hitterminate: () => isControlAnd(KEY_C),
            hiteof: () => isControlAnd(KEY_D),
            resetkeybuf: () => sys.pokeBytes(INPUT_LATCH, new Uint8Array(9), 9),
            getmaxyx: () => graphics.getTermDimension(),
            getyx: () => graphics.getCursorYX(),
            move: (row, column) => graphics.setCursorYX(row | 0, column | 0),
            curs_up: step(-1, 0),
            curs_down: step(1, 0),
            curs_left: step(0, -1),
            curs_right: step(0, 1),
            curs_set: (shown) => print(shown | 0 ? "\x1B[?25h" : "\x1B[?25l"),
            addch: (glyph) => graphics.putSymbol(glyph | 0),
            mvaddch(row, column, glyph) {
                con.move(row, column);
                con.addch(glyph);
            },
            prnch: (glyphs) => print([].concat(glyphs).map((glyph) => `\x84${glyph}u`).join("")),
            clear: () => graphics.clearText(),
            color_fore: ansiColour(30),
            color_back: ansiColour(40),
            color_pair(foreground, background) {
                graphics.setTextFore(foreground);
                graphics.setTextBack(background);
            },
            get_color_fore: () => graphics.getTextFore(),
            get_color_back: () => graphics.getTextBack(),
            video_reverse: () => print("\x1B[7m"),
            reset_graphics: () => print("\x1B[m"),
            // TVDOS's console manager replaces these, and shares the flag.
            _fullscreen: false,
            setFullscreen(on) { con._fullscreen = Boolean(on); },
            isFullscreen: () => con._fullscreen,
            isActiveConsole: () => true,
            grabRawKeyboard: () => con.setFullscreen(true),
            releaseRawKeyboard: () => con.setFullscreen(false),
        };
        const logger = (write) => (...values) => write(values.map(String).join(" "));
        const [log, error] = [logger(serial.println), logger(serial.printerr)];
        globalThis.console = { log, info: log, debug: log, warn: error, error };
    }

    function addParallel() {
        class Thread {
            constructor(id, name) { Object.assign(this, { id, name }); }
            // A Java thread's own members, which the original's guests can call.
            getName() { return this.name; }
            getId() { return this.id; }
            isAlive() { return host.isRunning(this.id); }
            start() { host.launch(this.id); }
            suspend() { host.suspend(this.id); }
            resume() { host.resume(this.id); }
            interrupt() { host.kill(this.id); }
            toString() { return `Thread[${this.name}]`; }
        }
        const onThread = (action) => (thread) => action(thread?.id);
        const threads = () => host.pool().map(([id, name]) => new Thread(id, name));
        const javaList = { size: () => threads().length, get: (index) => threads()[index], isEmpty: () => !threads().length };
        const pool = new Proxy([], {
            get: (_, key) => Reflect.get(Object.hasOwn(javaList, key) ? javaList : threads(), key),
            has: (_, key) => key in threads(),
        });
        globalThis.parallel = {
            // A context's global scope is made when its thread is launched.
            spawnNewContext: () => ({}),
            attachProgram: (name, _context, source) => new Thread(host.attach(name, source), name),
            launch: onThread(host.launch),
            suspend: onThread(host.suspend),
            resume: onThread(host.resume),
            kill: onThread(host.kill),
            isRunning: onThread(host.isRunning),
            getThreadPool: () => pool,
        };
    }

    const modules = new Map();
    /** Loads `roms/NAME.js`, and returns its `exports`. */
    function require(name) {
        if (!modules.has(name)) {
            const source = native.firmwareSource(name);
            if (source === undefined) throw new Error(`There is no firmware module ${name}`);
            const wrapped = `(function (exports, require) { "use strict"; ${source}\n;return exports; })`;
            modules.set(name, loader.runFirmware(name, wrapped)({}, require));
        }
        return modules.get(name);
    }

    const { Error, RangeError, SyntaxError, TypeError } = globalThis;
    const handlers = [];
    /** The errors with which `parallel.kill` has cut a sleep short. */
    const kills = new WeakSet();
    // As in `Blame`.
    const [BLAME_CALL, BLAME_KILL] = [1, 2];

    function describe(error) {
        const frames = loader.stackOf(error).split("\n").filter((line) => line.startsWith("    at "));
        return [String(error), ...frames].join("\n");
    }

    function addSystemCalls() {
        sys.setInterruptHandler = (vector, handler) => {
            if (!Number.isInteger(vector) || vector < 0 || vector > 255) throw new RangeError("A vector is 0 to 255");
            if (handler && typeof handler !== "function") throw new TypeError("A handler is a function, or null");
            handlers[vector] = handler;
            host.bindInterrupt(vector, Boolean(handler));
        };
        sys.printStackTrace = (error) => {
            const text = describe(error);
            serial.printerr(text);
            return text;
        };
    }

    const firstItems = (Kind, items, limit) => {
        if (typeof items !== "object" || typeof items?.length !== "number") return undefined;
        const cut = ArrayBuffer.isView(items) ? items.subarray : Array.prototype.slice;
        return new Uint8Array(new Kind(items.length > limit ? cut.call(items, 0, limit) : items).buffer);
    };

    /** In full, unless it is huge or holds itself. */
    function show(value) {
        const MOST_ITEMS = 10000;
        const isPlain = Array.isArray(value) || value?.constructor === Object;
        let items = 0;
        const count = (_, item) => {
            if ((items += item?.length > MOST_ITEMS ? Infinity : 1) > MOST_ITEMS) throw new RangeError();
            return typeof item === "function" ? "function" : item;
        };
        try {
            if (isPlain) return JSON.stringify(value, count);
            if (!(value?.length > 100 * MOST_ITEMS)) return String(value);
        } catch {
            // The preview has bounds.
        }
        return require("preview").preview(value);
    }

    const aside = (work) => loader.aside(debugging ? () => debugging.aside(work) : work);

    function setUp() {
        Error.stackTraceLimit = 48;
        extendBuiltIns();
        addConsole();
        addParallel();
        globalThis.firmware = { require, stopLoops: loader.stopLoops };
        debugging = makeDebugger?.(native, loader, require("preview"));
        addSystemCalls();
        // The old name, which TerranBASIC 1.2.1 and the ROMs of its time use.
        globalThis.system = sys;
        const seed = host.virtualSeed();
        if (seed !== undefined) makeRepeatable(hide, seed, host.calendar);
        // GraalJS has these and the original blanks them, so guests may assign to them in strict code.
        for (const name of ["load", "exit", "quit"]) globalThis[name] = undefined;
        if (followsSource) loader.follow();
        // So that ticks fall alike, whether or not the debugger has been loaded.
        loader.tickSoon();
    }

    // What the host makes must not depend on what a guest has done to the built-ins.
    const { apply, defineProperty } = Reflect;
    const { toSpliced: copyAsArray } = Array.prototype;

    function put(container, key, value) {
        // An assignment would run a prototype's setter.
        if (key in container) defineProperty(container, key, { __proto__: null, value, writable: true, enumerable: true, configurable: true });
        else container[key] = value;
    }

    const hooks = [
        (buffer) => new HostBytes(buffer),
        (buffer) => apply(copyAsArray, new Int32Array(buffer), []),
        () => [],
        () => ({}),
        put,
        (items, limit) => firstItems(Uint8Array, items, limit),
        (items, limit) => firstItems(Int32Array, items, limit),
        (name, message, blame) => {
            const error = new ({ RangeError, SyntaxError, TypeError }[name] ?? Error)(message);
            hide(error, { name });
            if (blame === BLAME_KILL) kills.add(error);
            if (blame === BLAME_KILL || blame === BLAME_CALL) debugging?.noteReported(error);
            throw error;
        },
        (error) => kills.has(error),
        (error) => debugging?.wasReported(error),
        describe,
        (vector, source) => (source === undefined ? handlers[vector]?.(vector) : Function("vector", source)(vector)),
        (source, frame) => aside(() => show(debugging ? debugging.evaluate(frame, source) : loader.evaluateIn(null, source))),
        (question) => aside(() => debugging.answer(question)),
        loader.standAside,
        loader.tickSoon,
        () => new Error().stack,
        setUp,
    ];

    return (path, hostFunction) => {
        if (path === undefined) return () => hooks.shift();
        const [object, name] = path.split(".");
        ({ host, native }[object] ?? (globalThis[object] ??= {}))[name] = hostFunction;
        return undefined;
    };
})
