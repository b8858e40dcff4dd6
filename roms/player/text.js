// Unicode text on the 80x32 screen.

const { passOnStop } = require("stop");

const WIDTH = 80;
const [INK_AREA, PAPER_AREA, TEXT_AREA] = [253952, 256512, 259072];
/** What glyphs 128 to 168 stand for in both revisions; `OTHERS` has the rest that text needs. */
const LETTERS = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥□☑áíóúñÑªº¿";
const OTHERS = {
    "♥": 3, "•": 7, "♪": 13, "♫": 14, "►": 16, "‼": 19, "§": 21, "▬": 22, "↑": 24, "↓": 25, "→": 26, "←": 27,
    "¡": 173, "«": 174, "»": 175, "│": 179, "─": 196, "ß": 225, "π": 227, "µ": 230, "±": 241, "°": 248, "·": 250,
    "²": 253, "■": 254,
};
const STAND_INS = {
    "‘": "'", "’": "'", "“": '"', "”": '"', "„": '"', "–": "-", "—": "-", "…": "...", "\u00A0": " ", "\t": " ",
    "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "×": "x", "€": "EUR",
};

/** Palette entries that the player sets, and the transparent one. */
exports.Colour = { WHITE: 1, TEXT: 2, DIM: 3, FAINT: 4, ACCENT: 5, ITALIC: 6, SHADE: 7, CLEAR: 255 };
/** In cells. @type {number} */
exports.WIDTH = WIDTH;
/** @type {number} */
exports.HEIGHT = 32;

/** @param {ArrayLike<number>} bytes @returns {string} the text before any zero; as Latin-1 if it is not UTF-8 */
exports.fromUtf8 = (bytes) => {
    const all = Array.from(bytes);
    const text = all.includes(0) ? all.slice(0, all.indexOf(0)) : all;
    try {
        return decodeURIComponent(text.map((byte) => `%${(256 + byte).toString(16).slice(1)}`).join(""));
    } catch (error) {
        passOnStop(error);
        return text.map((byte) => String.fromCharCode(byte)).join("");
    }
};

function glyphsOf(character) {
    if (character >= " " && character <= "~") return [character.charCodeAt(0)];
    if (LETTERS.includes(character)) return [128 + LETTERS.indexOf(character)];
    if (character in OTHERS) return [OTHERS[character]];
    const plain = STAND_INS[character] ?? character.normalize("NFD").replace(/[^ -~]/g, "");
    return (character < " " || /[\u0300-\u036F]/.test(character)) && !plain ? [] : Array.from(plain || "?", (letter) => letter.charCodeAt(0));
}

/** @param {string} character @returns {boolean} whether it can only be shown as a question mark */
exports.lacksGlyph = (character) => character !== "?" && glyphsOf(character)[0] === "?".charCodeAt(0);

/** @typedef {{glyph: number, ink: number}} Cell */

/** @param {string} text @param {number} ink @returns {Cell[]} */
exports.cells = (text, ink) => Array.from(text).flatMap(glyphsOf).map((glyph) => ({ glyph, ink }));

/** A screen of text that is composed aside and then shown at once, so that nothing flickers. */
exports.Page = class {
    constructor() {
        const area = (value) => new Uint8Array(WIDTH * exports.HEIGHT).fill(value);
        [this.inks, this.papers, this.glyphs] = [area(exports.Colour.CLEAR), area(exports.Colour.CLEAR), area(0)];
    }

    /** What runs off the row is cut. @param {number} row @param {number} column @param {Cell[]} cells @param {number} [paper] */
    put(row, column, cells, paper) {
        if (row < 0 || row >= exports.HEIGHT) return;
        const count = Math.min(cells.length, WIDTH - column);
        for (let index = 0, at = row * WIDTH + column; index < count; index++, at++) {
            this.glyphs[at] = cells[index].glyph;
            this.inks[at] = cells[index].ink;
            if (paper !== undefined) this.papers[at] = paper;
        }
    }

    /** @param {number} firstRow @param {number} rows */
    clear(firstRow, rows) {
        const [start, end] = [firstRow * WIDTH, (firstRow + rows) * WIDTH];
        this.glyphs.fill(0, start, end);
        this.inks.fill(exports.Colour.CLEAR, start, end);
        this.papers.fill(exports.Colour.CLEAR, start, end);
    }

    /** @param {number} row @param {Cell[]} cells */
    centre(row, cells) {
        this.put(row, Math.max(0, (WIDTH - cells.length) >> 1), cells);
    }

    /** @param {number} firstRow @param {number} rows */
    shade(firstRow, rows) {
        this.papers.fill(exports.Colour.SHADE, firstRow * WIDTH, (firstRow + rows) * WIDTH);
    }

    show() {
        const vram = graphics.getGpuMemBase();
        sys.pokeBytes(vram - INK_AREA, this.inks, this.inks.length);
        sys.pokeBytes(vram - PAPER_AREA, this.papers, this.papers.length);
        sys.pokeBytes(vram - TEXT_AREA, this.glyphs, this.glyphs.length);
    }
};
