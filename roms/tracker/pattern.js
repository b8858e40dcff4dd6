// The rows around the one that is playing.

const { Colour, ofChannel } = require("tracker/colours");
const { WIDTH } = require("player/text");

const NUMBER_WIDTH = 4;
const [DOT, BAR] = [250, 179];
/** Where each field lies in a cell's text, `C-4 01 3F .. H4418`, and its colour. */
const FIELDS = {
    note: [0, 3], instrument: [4, 6, Colour.INSTRUMENT], volume: [7, 9, Colour.VOLUME], pan: [10, 12, Colour.PAN],
    effect: [13, 18, Colour.EFFECT], letter: [13, 14, Colour.EFFECT],
};
/** The more channels there are, the less of each is shown. */
const LAYOUTS = [
    ["note", "instrument", "volume", "pan", "effect"], ["note", "instrument", "volume", "letter"],
    ["note", "instrument", "letter"], ["note", "instrument"], ["note"],
].map((names) => names.map((name) => FIELDS[name]));

const widthOf = (fields) => fields.reduce((sum, [start, end]) => sum + end - start + 1, 0);
const hex = (number) => number.toString(16).toUpperCase().padStart(2, "0");

/** A note in fewer than three characters: a sharp is in lower case. */
const shortNote = (text, width) => ((text[1] === "#" ? text[0].toLowerCase() : text[0]) + text[2]).slice(0, width);

/** A song's columns, and the cue that is in them. */
exports.Pattern = class {
    #cue = null;
    #row = null;
    /** For each row of the cue, its glyphs and inks across the screen. */
    #rows = [];

    /** @param {number} playhead @param {{channels: number, beat: number}} song */
    constructor(playhead, { channels, beat }) {
        Object.assign(this, { playhead, channels, beat: beat || 4 });
        /** Characters in a channel's column, and the first column's place. */
        this.width = Math.min(widthOf(LAYOUTS[0]), Math.floor((WIDTH - NUMBER_WIDTH) / channels));
        this.left = NUMBER_WIDTH + ((WIDTH - NUMBER_WIDTH - this.width * channels) >> 1);
        this.fields = LAYOUTS.find((fields) => widthOf(fields) <= this.width);
    }

    #compose(columns, row) {
        const [glyphs, inks] = [new Uint8Array(WIDTH), new Uint8Array(WIDTH)];
        const put = (column, text, ink) => {
            const isEmpty = text[0] === ".";
            for (let index = 0; index < text.length; index++) {
                glyphs[column + index] = isEmpty ? DOT : text.charCodeAt(index);
                inks[column + index] = isEmpty ? Colour.FAINT : ink;
            }
        };
        put(this.left - NUMBER_WIDTH + 1, hex(row), row % this.beat === 0 ? Colour.TEXT : Colour.DIM);
        for (let channel = 0; channel < this.channels; channel++) {
            const cell = columns[channel]?.[row] ?? "... .. .. .. .....";
            let column = this.left + channel * this.width;
            if (!this.fields) {
                put(column, shortNote(cell, this.width), ofChannel(channel));
                continue;
            }
            [glyphs[column - 1], inks[column - 1]] = [BAR, Colour.FAINT];
            for (const [start, end, ink] of this.fields) {
                put(column, cell.slice(start, end), ink ?? ofChannel(channel));
                column += end - start + 1;
            }
        }
        return { glyphs, inks };
    }

    /** Draws only if the row has changed. @param {object} page a `Page` of `player/text` @param {number} top @param {number} height */
    draw(page, top, height) {
        const cue = audio.getCuePosition(this.playhead);
        const current = audio.getTrackerRow(this.playhead);
        if (cue === this.#cue && current === this.#row) return;
        this.#row = current;
        page.clear(top, height);
        if (cue !== this.#cue) {
            const columns = audio.getCueText(this.playhead);
            [this.#cue, this.#rows] = [cue, (columns[0] ?? []).map((_, row) => this.#compose(columns, row))];
        }
        for (let line = 0; line < height; line++) {
            const row = current + line - (height >> 1);
            const start = (top + line) * WIDTH;
            if (!this.#rows[row]) continue;
            page.glyphs.set(this.#rows[row].glyphs, start);
            page.inks.set(this.#rows[row].inks, start);
            if (row === current) page.papers.fill(Colour.CURRENT, start, start + WIDTH);
            else if (row % this.beat === 0) page.papers.fill(Colour.PANEL, start, start + WIDTH);
        }
    }
};
