// Reads a line, with the cursor keys, history and completion.

const { cells } = require("player/text");

const [, COLUMNS] = con.getmaxyx();
const MAX_LENGTH = 1000;
const CONTROL_C = 3;
const KEY_REQUEST = -39;
const KEY_WAITING = -50;
const KEY = -38;

const history = [];

/** Unlike `con.getch`, this keeps keys that were typed ahead. @returns {number} */
function nextKey() {
    if (sys.peek(KEY_REQUEST) === 0) sys.poke(KEY_REQUEST, 1);
    while (sys.peek(KEY_WAITING) === 0) sys.sleep(16);
    return sys.peek(KEY);
}

const isText = (key) => (key >= 32 && key < 127) || key >= 160;

/** Keys come as Latin-1, and the font is in another order. */
const glyphOf = (character) => cells(character)[0]?.glyph ?? 32;

const cursorCell = () => {
    const [row, column] = con.getyx();
    return (row - 1) * COLUMNS + column - 1;
};

const moveBack = (count) => {
    const cell = Math.max(0, cursorCell() - count);
    con.move(Math.floor(cell / COLUMNS) + 1, (cell % COLUMNS) + 1);
};

/** Prints text with each letter as it was typed. @param {string} text */
exports.printTyped = (text) => println(text.replace(/[\xA0-\xFF]/g, (letter) => `\x84${glyphOf(letter)}u`));

/**
 * @param {(line: string) => string} complete gives a longer line, or the same one
 * @returns {string} the line, which is empty after Ctrl+C
 */
exports.readLine = (complete) => {
    let [before, after] = ["", ""];
    let recalled = history.length;
    const show = (newBefore, newAfter) => {
        const text = (newBefore + newAfter).padEnd(before.length + after.length);
        moveBack(before.length);
        con.prnch(Array.from(text, glyphOf));
        moveBack(text.length - newBefore.length);
        [before, after] = [newBefore, newAfter];
    };
    const recall = (step) => {
        recalled = Math.min(Math.max(recalled + step, 0), history.length);
        show(history[recalled] ?? "", "");
    };
    const actions = {
        [con.KEY_BACKSPACE]: () => show(before.init(), after),
        [con.KEY_DELETE]: () => show(before, after.tail()),
        [con.KEY_LEFT]: () => show(before.init(), before.slice(-1) + after),
        [con.KEY_RIGHT]: () => show(before + after.slice(0, 1), after.tail()),
        [con.KEY_HOME]: () => show("", before + after),
        [con.KEY_END]: () => show(before + after, ""),
        [con.KEY_UP]: () => recall(-1),
        [con.KEY_DOWN]: () => recall(1),
        [con.KEY_TAB]: () => show(complete(before), after),
    };
    for (;;) {
        const key = nextKey();
        if (key === con.KEY_RETURN || key === CONTROL_C) {
            show(before + after, "");
            println();
            if (key === CONTROL_C) return "";
            if (before.trim() && before !== history.last()) history.push(before);
            return before;
        }
        if (key in actions) actions[key]();
        else if (isText(key) && before.length + after.length < MAX_LENGTH) {
            show(before + String.fromCharCode(key), after);
        }
    }
};
