// Runs in every context before its program: makes the guest's globals from the host's functions.
//
// The host calls this function, gives the result each name and function in turn, and calls it once
// more with nothing. That returns a function which hands over the hooks, in the order of `Hook`.
(function () {
    "use strict";

    const host = {};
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

    /** `firmware.require(name)` loads `roms/NAME.js`, whose `exports` it returns. */
    function addFirmware() {
        const loaded = new Map();
        const require = (name) => {
            if (!loaded.has(name)) {
                const source = host.firmwareSource(name);
                if (source === undefined) throw new Error(`There is no firmware module ${name}`);
                const wrapped = `(function (exports, require) { "use strict"; ${source}\n;return exports; })`;
                loaded.set(name, globalEval(wrapped)({}, require));
            }
            return loaded.get(name);
        };
        globalThis.firmware = { require };
    }

    /** Under the virtual clock nothing may depend on the host's time, time zone or entropy. */
    function makeRepeatable(seed) {
        let state = Math.imul(seed + 1, 0x9E3779B9);
        const next = () => {
            state = (state + 0x6D2B79F5) | 0;
            let mixed = Math.imul(state ^ (state >>> 15), state | 1);
            mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
            return (mixed ^ (mixed >>> 14)) >>> 0;
        };
        hide(Math, { random: () => next() / 2 ** 32 });

        const dates = Date.prototype;
        for (const part of ["FullYear", "Month", "Date", "Hours", "Minutes"]) {
            hide(dates, { ["get" + part]: dates["getUTC" + part], ["set" + part]: dates["setUTC" + part] });
        }
        hide(dates, { getDay: dates.getUTCDay, getTimezoneOffset: () => 0, toString: dates.toUTCString });
        hide(Date, { now: () => host.calendar() });
        const time = (parts) => (parts.length > 1 ? Date.UTC(...parts) : parts.length ? parts[0] : host.calendar());
        globalThis.Date = new Proxy(Date, {
            construct: (target, parts, kind) => Reflect.construct(target, [time(parts)], kind),
            apply: () => new Date().toString(),
        });
        if (globalThis.performance) globalThis.performance = { now: () => sys.nanoTime() / 1e6 };
    }

    const globalEval = eval;
    const handlers = [];
    /** The errors with which `parallel.kill` has cut a sleep short. */
    const kills = new WeakSet();

    /** The guest's frames of a stack trace, an indented line each, whatever the engine's style. */
    const frames = (stack) =>
        `${stack ?? ""}`
            .split("\n")
            .filter((line) => /^\s+at |@/.test(line) && !/[(@ ]prelude\b|\[native code\]/.test(line))
            .slice(0, 40)
            .map((line) => "\n    at " + line.trim().replace(/^at /, ""))
            .join("");
    const describe = (error) => String(error) + frames(error?.stack);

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

    const show = (value) => {
        const isPlain = Array.isArray(value) || value?.constructor === Object;
        try {
            return isPlain ? JSON.stringify(value, (_, item) => (typeof item === "function" ? "function" : item)) : String(value);
        } catch {
            return String(value);
        }
    };

    const hooks = [
        (buffer) => new HostBytes(buffer),
        (buffer) => Array.from(new Int32Array(buffer)),
        () => [],
        () => ({}),
        (container, key, item) => { container[key] = item; },
        (items, limit) => firstItems(Uint8Array, items, limit),
        (items, limit) => firstItems(Int32Array, items, limit),
        (name, message, isKill) => {
            const error = name === "TypeError" ? new TypeError(message) : new Error(message);
            hide(error, { name });
            if (isKill) kills.add(error);
            throw error;
        },
        (error) => kills.has(error),
        describe,
        (vector, source) => (source === undefined ? handlers[vector]?.(vector) : Function("vector", source)(vector)),
        (source) => show(globalEval(source)),
        () => frames(new Error().stack).slice(1),
    ];

    return (path, hostFunction) => {
        if (path !== undefined) {
            const [object, name] = path.split(".");
            (object === "host" ? host : (globalThis[object] ??= {}))[name] = hostFunction;
            return undefined;
        }
        Error.stackTraceLimit = 48;
        extendBuiltIns();
        addConsole();
        addParallel();
        addFirmware();
        addSystemCalls();
        // The old name, which TerranBASIC 1.2.1 and the ROMs of its time use.
        globalThis.system = sys;
        const seed = host.virtualSeed();
        if (seed !== undefined) makeRepeatable(seed);
        // GraalJS has these and the original blanks them, so guests may assign to them in strict code.
        for (const name of ["load", "exit", "quit"]) globalThis[name] = undefined;
        return () => hooks.shift();
    };
})
