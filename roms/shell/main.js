// The built-in shell. A line is a command, a program's name, or JavaScript.

const files = require("shell/files");
const { printTyped, readLine } = require("shell/editor");
const { Stopped } = require("stop");

const [TEXT, DIM, ACCENT, FOLDER, ERROR, CLEAR] = [253, 249, 114, 230, 216, 255];
const BACKDROP = [16, 24, 40];
const STOP_VECTOR = 0x20;
const POWER = -90;
const HALT = 0x80;
const globalEval = eval;

const say = (colour, text) => {
    con.color_pair(colour, CLEAR);
    print(text);
    con.color_pair(TEXT, CLEAR);
};

function clearScreen() {
    graphics.setGraphicsMode(0);
    graphics.resetPalette();
    graphics.setFramebufferScroll(0, 0);
    graphics.clearPixels(CLEAR);
    graphics.setBackground(...BACKDROP);
    con.reset_graphics();
    con.clear();
}

/** Programs are looked for here, then in each drive's `bin` folder and root. */
function findProgram(name) {
    const folders = files.drives().flatMap((port) => [{ port, path: "bin" }, { port, path: "" }]);
    const names = /\.js$/i.test(name) ? [name] : [`${name}.js`];
    const places = names.flatMap((file) => [files.resolve(file), ...folders.map((folder) => files.child(folder, file))]);
    return places.find(files.isFile);
}

/** Loads a library the way TVDOS does: it fills in, or replaces, `exports`. */
function loadLibrary(path) {
    const source = files.read(files.resolve(path));
    return Function("exports", "require", `"use strict";${source}\n;return exports;`)({}, loadLibrary);
}

function run(name, ...rest) {
    const place = findProgram(name) ?? files.resolve(name);
    const source = files.read(place).replace(/^\xEF\xBB\xBF/, "");
    globalEval(`(function (exec_args, require) { "use strict"; ${source}\n})`)([name, ...rest], loadLibrary);
}

function listFolder(path = ".") {
    const folder = files.resolve(path);
    const entries = files.list(folder);
    for (const { name, isFolder } of entries) {
        const place = files.child(folder, name);
        say(isFolder ? FOLDER : TEXT, `  ${name}${isFolder ? "/" : ""}`.padEnd(22));
        say(DIM, isFolder ? "\n" : `${String(files.size(place)).padStart(9)}  ${summary(place)}\n`);
    }
    if (entries.length === 0) say(DIM, "  (empty)\n");
}

/** A program's first line, if that is a comment. */
function summary(place) {
    const comment = /\.js$/i.test(place.path) && files.size(place) < 65536 && /^\/\/ *(.*)/.exec(files.read(place));
    return comment ? comment[1].slice(0, 46) : "";
}

function changeFolder(path = "/") {
    const place = files.resolve(path);
    if (!files.isFolder(place)) throw new Error(`${files.format(place)}: not a folder`);
    files.current = place;
}

const COMMANDS = {
    help: ["", "this list", help],
    dir: ["[FOLDER]", "list a folder", listFolder],
    cd: ["FOLDER", "change folder, or drive, as in: cd C:", changeFolder],
    drives: ["", "list the drives", () => files.drives().forEach((port) => println(`  ${files.format({ port, path: "" })}  COM${port + 1}`))],
    type: ["FILE", "print a file", (path) => println(files.read(files.resolve(path)))],
    run: ["PROGRAM", "run a program; its name alone does too", run],
    play: ["FILE", "play a film, picture or song; tape:1 is the first tape", (path) => {
        try {
            require("player/main").main(files.resolve(path));
        } finally {
            clearScreen();
        }
    }],
    cls: ["", "clear the screen and return to mode 0", clearScreen],
    exit: ["", "switch the machine off", () => sys.poke(POWER, HALT)],
};

function help() {
    for (const [name, [usage, text]] of Object.entries(COMMANDS)) {
        say(ACCENT, `  ${name} ${usage}`.padEnd(18));
        println(text);
    }
    say(DIM, "Anything else is JavaScript. Tab completes names, and Pause stops a program.\n");
}

function complete(line) {
    const [, start, folder, partial] = /^(.*?)([^\s"]*[\\/:])?([^\s"\\/:]*)$/.exec(line);
    const place = files.resolve(folder ?? ".");
    const entries = files.isFolder(place) ? files.list(place).map(({ name, isFolder }) => name + (isFolder ? "/" : "")) : [];
    const choices = [...entries, ...(start || folder ? [] : Object.keys(COMMANDS))].filter((name) => name.startsWith(partial));
    let common = choices[0] ?? partial;
    while (!choices.every((name) => name.startsWith(common))) common = common.init();
    return start + (folder ?? "") + common;
}

function execute(line) {
    const [name, ...rest] = Array.from(line.matchAll(/"([^"]*)"|\S+/g), (match) => match[1] ?? match[0]);
    if (name === undefined) return;
    if (Object.hasOwn(COMMANDS, name.toLowerCase())) {
        const [usage, , action] = COMMANDS[name.toLowerCase()];
        if (rest.length === 0 && /^(FILE|PROGRAM)/.test(usage)) throw new Error(`usage: ${name} ${usage}`);
        action(...rest);
    } else if (/^[a-d]:$/i.test(line.trim())) {
        changeFolder(name);
    } else if (/^[\w./:-]+$/.test(name) && !/^[=(]/.test(rest[0] ?? "") && findProgram(name)) {
        run(name, ...rest);
    } else {
        // A declaration must outlast its line, and only `var` does.
        const value = globalEval(line.replace(/^\s*(let|const)\s/, "var "));
        const isPlain = Array.isArray(value) || value?.constructor === Object;
        if (value !== undefined) printTyped(isPlain ? JSON.stringify(value) : String(value));
    }
}

/** With those of its frames that are in files on a drive. */
function report(error) {
    const MOST_FRAMES = 6;
    say(ERROR, `${error?.name === "Error" ? error.message : String(error)}\n`);
    const frames = String(error?.stack).split("\n").filter((frame) => /\([A-D]:\//.test(frame));
    for (const frame of frames.slice(0, MOST_FRAMES)) say(DIM, `${frame}\n`);
}

/** Runs until the machine is switched off. */
exports.main = () => {
    Object.assign(globalThis, { require: loadLibrary, shell: { files } });
    files.current = { port: files.drives()[0] ?? 0, path: "" };
    clearScreen();
    say(ACCENT, "tsvm");
    say(DIM, `  ${sys.maxmem() >> 10} KiB of RAM\n\n`);
    println("Type help for the commands, dir for things to try, or any JavaScript.\n");
    say(DIM, "A film: drop it on this window, use the File menu, or try: play aurora.tav\n");
    say(DIM, "TVDOS, the machine's own system: at github.com/curioustorvald/tsvm choose\n");
    say(DIM, "Code > Download ZIP, and drop that file on this window.\n\n");
    for (;;) {
        con.reset_graphics();
        if (con.getyx()[1] > 1) println();
        say(ACCENT, `${files.format(files.current)}> `);
        const line = readLine(complete);
        try {
            sys.setInterruptHandler(STOP_VECTOR, () => {
                throw new Stopped();
            });
            firmware.stopLoops(true);
            execute(line);
        } catch (error) {
            report(error);
        } finally {
            firmware.stopLoops(false);
            sys.setInterruptHandler(STOP_VECTOR, null);
        }
    }
};
