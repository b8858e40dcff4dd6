// The voices in pixels: a bar over a keyboard for each note, a scope, and a meter over each channel.
// Going back replays every frame of a song on an interpreter, so the inner loops make no calls.

const { Colour, ofChannel } = require("tracker/colours");

const [SCREEN_WIDTH, CELL_WIDTH, CELL_HEIGHT] = [560, 7, 14];
const MARGIN = 7;
const [OCTAVES, LOWEST_PITCH, KEY_WIDTH, KEY_HEIGHT] = [8, 0x2000, 4, 9];
const KEYBOARD_WIDTH = OCTAVES * 12 * KEY_WIDTH;
const BLACK_KEYS = [1, 3, 6, 8, 10];
const SCOPE_LEFT = KEYBOARD_WIDTH + 3 * MARGIN;
const SCOPE_WIDTH = SCREEN_WIDTH - SCOPE_LEFT - MARGIN;
const SCOPE_FRAMES = 256;
/** For the left and the right side, which of the scope's samples each of its columns shows. */
const SCOPE_SAMPLES = [0, 1].map((side) =>
    Array.from({ length: SCOPE_WIDTH }, (_, x) => 2 * Math.floor((x * SCOPE_FRAMES) / SCOPE_WIDTH) + side));
const METER_HEIGHT = 3;
/** What is left of a meter's level after each frame. */
const FALL = 0.85;

/** A band of the screen, drawn aside and then shown at once, so that nothing flickers. */
exports.Voices = class {
    /** For each channel, its meter's level and how many pixels are lit, which is null until it is drawn. */
    #meters = [];
    #columns = null;
    /** The pixels above the meters, with no notes and no traces. */
    #backdrop;
    /** For each half of the scope, where each value of a sample lies in its first column. */
    #scopeLines;

    /** @param {number} playhead @param {number} firstRow @param {number} rows text rows; the last is the meters' */
    constructor(playhead, firstRow, rows) {
        Object.assign(this, { playhead, top: firstRow * CELL_HEIGHT, height: rows * CELL_HEIGHT });
        this.floor = this.height - CELL_HEIGHT - MARGIN - KEY_HEIGHT;
        this.pixels = new Uint8Array(SCREEN_WIDTH * this.height).fill(Colour.BACK);
        this.#box(MARGIN, 0, KEYBOARD_WIDTH, this.floor + KEY_HEIGHT, Colour.PANEL);
        this.#box(SCOPE_LEFT, 0, SCOPE_WIDTH, this.floor + KEY_HEIGHT, Colour.PANEL);
        for (let key = 0; key < OCTAVES * 12; key++) {
            const x = MARGIN + key * KEY_WIDTH;
            if (key % 12 === 0) this.#box(x, 0, 1, this.floor, Colour.BACK);
            this.#bar(x, this.floor + 1, KEY_HEIGHT - 1, BLACK_KEYS.includes(key % 12) ? Colour.BACK : Colour.DIM);
        }
        this.#backdrop = this.pixels.slice(0, (this.floor + KEY_HEIGHT) * SCREEN_WIDTH);
        const half = (this.floor + KEY_HEIGHT) >> 1;
        const depthOf = (value) => Math.round(((1 - Math.tanh((value - 128) / 64)) * (half - 1)) / 2);
        this.#scopeLines = [0, half].map((top) => Array.from({ length: 256 }, (_, value) => (top + depthOf(value)) * SCREEN_WIDTH + SCOPE_LEFT));
    }

    #box(x, y, width, height, colour) {
        const { pixels } = this;
        for (let start = y * SCREEN_WIDTH + x; height-- > 0; start += SCREEN_WIDTH) pixels.fill(colour, start, start + width);
    }

    /** A box of a key's width, which three stores fill sooner than a call does. */
    #bar(x, y, height, colour) {
        const { pixels } = this;
        for (let at = y * SCREEN_WIDTH + x, end = at + height * SCREEN_WIDTH; at < end; at += SCREEN_WIDTH) {
            pixels[at] = colour;
            pixels[at + 1] = colour;
            pixels[at + 2] = colour;
        }
    }

    #note(channel, level) {
        const key = ((audio.getVoiceNote(this.playhead, channel) - LOWEST_PITCH) * 12) / 4096;
        const x = MARGIN + Math.round(Math.min(Math.max(key, 0), OCTAVES * 12 - 1) * KEY_WIDTH);
        const height = Math.ceil(level * (this.floor - 3));
        const colour = ofChannel(channel);
        this.#bar(x, this.floor - height, height, ofChannel(channel, true));
        this.#bar(x, this.floor - height - 2, 2, colour);
        this.#bar(x, this.floor + 1, KEY_HEIGHT - 1, colour);
    }

    #meter(channel, level) {
        const { left, width } = this.#columns;
        const meter = (this.#meters[channel] ??= { level: 0, lit: null });
        const length = Math.max(width * CELL_WIDTH - MARGIN, MARGIN - 2);
        meter.level = Math.max(level, meter.level * FALL);
        const lit = Math.round(meter.level * length);
        if (lit === meter.lit) return;
        const x = (left + channel * width) * CELL_WIDTH;
        const y = this.height - 2 * METER_HEIGHT;
        if (meter.lit === null) this.#box(x, y, length, METER_HEIGHT, Colour.FAINT);
        const before = meter.lit ?? 0;
        this.#box(x + Math.min(lit, before), y, Math.abs(lit - before), METER_HEIGHT, lit > before ? ofChannel(channel) : Colour.FAINT);
        meter.lit = lit;
    }

    /** Joins each column's point to the one before. */
    #trace(samples, side, colour) {
        const { pixels } = this;
        const lines = this.#scopeLines[side];
        const places = SCOPE_SAMPLES[side];
        const down = SCREEN_WIDTH;
        let at = lines[samples[side]];
        for (let x = 0, end = SCOPE_WIDTH; x < end; x++, at++) {
            const point = lines[samples[places[x]]] + x;
            pixels[at] = colour;
            while (at < point) pixels[(at += down)] = colour;
            while (at > point) pixels[(at -= down)] = colour;
        }
    }

    /** @param {{channels: number, left: number, width: number}} columns where the channels are, in characters */
    draw(columns) {
        if (columns !== this.#columns) {
            this.#columns = columns;
            this.#meters.forEach((meter) => (meter.lit = null));
            this.pixels.fill(Colour.BACK, this.#backdrop.length);
        }
        this.pixels.set(this.#backdrop);
        for (let channel = 0; channel < columns.channels; channel++) {
            // The root keeps quiet notes in sight.
            const level = Math.sqrt(audio.getVoiceEffectiveVolume(this.playhead, channel));
            if (level > 0) this.#note(channel, level);
            this.#meter(channel, level);
        }
        const samples = audio.getScope(this.playhead);
        this.#trace(samples, 0, Colour.ACCENT);
        this.#trace(samples, 1, Colour.INSTRUMENT);
        sys.pokeBytes(graphics.getGpuMemBase() - this.top * SCREEN_WIDTH, this.pixels, this.pixels.length);
    }
};
