// Subtitles and karaoke. Every change is kept in order of time, so the state at any time can be rebuilt.

const { Colour, HEIGHT, WIDTH, cells, lacksGlyph } = require("player/text");
const { graphicsRegister } = require("registers");

const MAX_CHANGES = 1 << 17;
const MAX_SHOWN = 16;
const MAX_TEXT = WIDTH * HEIGHT;
const MAX_LINE = WIDTH - 6;
/** Characters a second of a slow reveal. */
const SWEEP_SPEED = 12;
/** For each nonant, how far across and down it lies. */
const PLACES = [[0.5, 1], [0, 1], [0, 0.5], [0, 0], [0.5, 0], [1, 0], [1, 0.5], [1, 1], [0.5, 0.5]];
const [FONT_WINDOW, FONT_WINDOW_BYTES] = [2048, 2048];
const COMMAND_AREA = 250883;
const [WRITE_FONT, RESET_FONT] = [18, 20];
const SPACE = 32;

const fontCommand = (command, high) => sys.poke(graphics.getGpuMemBase() - COMMAND_AREA, command + (high ? 1 : 0));

/** Lines of cells. The markup of SubRip becomes colour. */
function styled(text) {
    const lines = [[]];
    let ink = Colour.WHITE;
    for (const piece of text.split(/(<\/?(?:[ibu]|font[^>]*)>|\{\\[^}]*\}|\r?\n)/i)) {
        if (/^<[ib]>$/i.test(piece)) ink = Colour.ITALIC;
        else if (/^<\/[ib]>$/i.test(piece)) ink = Colour.WHITE;
        else if (piece.endsWith("\n")) lines.push([]);
        else if (!/^(<\/?(u|font[^>]*)>|\{\\.*\})$/i.test(piece)) lines.at(-1).push(...cells(piece, ink));
    }
    return lines;
}

function wrapped(line) {
    if (line.length <= MAX_LINE) return [line];
    const space = line.slice(0, MAX_LINE + 1).findLastIndex(({ glyph }) => glyph === SPACE);
    return space > 0 ? [line.slice(0, space), ...wrapped(line.slice(space + 1))] : [line.slice(0, MAX_LINE), ...wrapped(line.slice(MAX_LINE))];
}

/** The subtitles of one playback. */
exports.Captions = class {
    /** The languages met so far. `""` is the file's own, and `null` is none. */
    languages = ["", null];
    language = "";
    /** The first character shown that the font lacks. */
    lacking;
    #changes = [];
    #known = new Set();
    #applied = 0;
    #time = 0;
    #objects = new Map();
    #places = new Map();
    #hasFont = false;

    /** @param {{time: number, id: number, caption: string}} change from `parseChange`, with its time */
    add(change) {
        // A source may give a change again after a seek.
        const key = JSON.stringify([Math.round(change.time * 100), change.id, change.caption, change.text, change.high, change.language]);
        if (this.#known.has(key) || this.#changes.length === MAX_CHANGES) return;
        this.#known.add(key);
        const index = this.#changes.findLastIndex(({ time }) => time <= change.time) + 1;
        this.#changes.splice(index, 0, { ...change, text: change.text?.slice(0, MAX_TEXT) });
        if (change.language && !this.languages.includes(change.language)) this.languages.splice(-1, 0, change.language);
        if (index < this.#applied) this.#time = Infinity;
    }

    nextLanguage() {
        this.language = this.languages[(this.languages.indexOf(this.language) + 1) % this.languages.length];
        this.#time = Infinity;
    }

    /** @param {number} time @returns {boolean} whether they must be drawn again */
    advance(time) {
        const [goesBack, before] = [time < this.#time, this.#applied];
        const wasSweeping = [...this.#objects.values()].some(({ sweepEnd }) => sweepEnd > this.#time);
        if (goesBack) this.reset();
        while (this.#changes[this.#applied]?.time <= time) this.#apply(this.#changes[this.#applied++]);
        this.#time = time;
        return goesBack || wasSweeping || this.#applied !== before;
    }

    /** Goes back to before the first change, and to the machine's own font. */
    reset() {
        if (this.#hasFont) [false, true].forEach((high) => fontCommand(RESET_FONT, high));
        [this.#applied, this.#objects, this.#places, this.#hasFont] = [0, new Map(), new Map(), false];
    }

    #apply(change) {
        const { id, caption, text } = change;
        if (text && !this.#hasFont && (change.language ?? "") === this.language) this.lacking ??= Array.from(text).find(lacksGlyph);
        if (caption === "show" || (caption === "translation" && change.language === this.language)) {
            this.#objects.set(id, { lines: styled(text) });
        } else if (caption === "line") {
            this.#objects.set(id, { lines: text.split("\n").map((line) => cells(line, Colour.DIM)), sung: 0 });
        } else if (caption === "hide") {
            this.#objects.delete(id);
        } else if (caption === "move") {
            this.#places.set(id, PLACES[change.place] ?? PLACES[0]);
        } else if (caption === "reveal" && this.#objects.get(id)?.sung !== undefined) {
            this.#reveal(this.#objects.get(id), change);
        } else if (caption === "font") {
            const data = change.data.slice(0, FONT_WINDOW_BYTES);
            sys.pokeBytes(graphicsRegister(FONT_WINDOW), data, data.length);
            fontCommand(WRITE_FONT, change.high);
            this.#hasFont = true;
        }
        if (this.#objects.size > MAX_SHOWN) this.#objects.delete(this.#objects.keys().next().value);
    }

    #reveal(line, { time, text, slow, emphasis, colour }) {
        const count = cells(text, 0).length;
        line.lines.flat().slice(line.sung, line.sung + count).forEach((cell, index) => {
            cell.sungInk = colour ?? (emphasis ? Colour.WHITE : Colour.ACCENT);
            cell.sungAt = line.sweepEnd = time + (slow ? index / SWEEP_SPEED : 0);
        });
        line.sung += count;
    }

    /** Draws them within the rows from `top` to before `bottom`. @param {object} page @param {number} top @param {number} bottom */
    draw(page, top, bottom) {
        const blocks = Map.groupBy(this.language === null ? [] : this.#objects, ([id]) => this.#places.get(id) ?? PLACES[0]);
        for (const [[across, down], objects] of blocks) {
            const lines = objects.flatMap(([, object]) => object.lines.flatMap(wrapped)).filter((line) => line.length > 0);
            const firstRow = top + Math.round(down * (bottom - top - lines.length));
            lines.forEach((line, index) => {
                const lit = line.map(({ glyph, ink, sungInk, sungAt }) => ({ glyph, ink: sungAt <= this.#time ? sungInk : ink }));
                const padded = [...cells(" ", 0), ...lit, ...cells(" ", 0)];
                page.put(firstRow + index, 2 + Math.round(across * (WIDTH - 4 - padded.length)), padded, Colour.SHADE);
            });
        }
    }
};
