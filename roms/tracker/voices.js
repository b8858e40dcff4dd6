// The voices in pixels: a bar over a keyboard for each note, a scope, and a meter over each channel.

const { Colour, ofChannel } = require("tracker/colours");

const [SCREEN_WIDTH, CELL_WIDTH, CELL_HEIGHT] = [560, 7, 14];
const MARGIN = 7;
const [OCTAVES, LOWEST_PITCH, KEY_WIDTH, KEY_HEIGHT] = [8, 0x2000, 4, 9];
const KEYBOARD_WIDTH = OCTAVES * 12 * KEY_WIDTH;
const BLACK_KEYS = [1, 3, 6, 8, 10];
const SCOPE_LEFT = KEYBOARD_WIDTH + 3 * MARGIN;
const SCOPE_WIDTH = SCREEN_WIDTH - SCOPE_LEFT - MARGIN;
const METER_HEIGHT = 3;
/** What is left of a meter's level after each frame. */
const FALL = 0.85;

/** A band of the screen, drawn aside and then shown at once, so that nothing flickers. */
exports.Voices = class {
    #levels = [];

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
            this.#box(x, this.floor + 1, KEY_WIDTH - 1, KEY_HEIGHT - 1, BLACK_KEYS.includes(key % 12) ? Colour.BACK : Colour.DIM);
        }
        this.backdrop = this.pixels.slice();
    }

    #box(x, y, width, height, colour) {
        for (let start = y * SCREEN_WIDTH + x; height-- > 0; start += SCREEN_WIDTH) this.pixels.fill(colour, start, start + width);
    }

    #note(channel, level) {
        const key = ((audio.getVoiceNote(this.playhead, channel) - LOWEST_PITCH) * 12) / 4096;
        const x = MARGIN + Math.round(Math.min(Math.max(key, 0), OCTAVES * 12 - 1) * KEY_WIDTH);
        const height = Math.ceil(level * (this.floor - 3));
        this.#box(x, this.floor - height, KEY_WIDTH - 1, height, ofChannel(channel, true));
        this.#box(x, this.floor - height - 2, KEY_WIDTH - 1, 2, ofChannel(channel));
        this.#box(x, this.floor + 1, KEY_WIDTH - 1, KEY_HEIGHT - 1, ofChannel(channel));
    }

    #scope() {
        const [frames, height] = [audio.getScope(this.playhead), (this.floor + KEY_HEIGHT) >> 1];
        for (const side of [0, 1]) {
            const yAt = (x) => {
                const value = frames[2 * Math.floor((x * frames.length) / 2 / SCOPE_WIDTH) + side];
                return side * height + Math.round(((1 - Math.tanh((value - 128) / 64)) * (height - 1)) / 2);
            };
            for (let x = 0, last = yAt(0); x < SCOPE_WIDTH; x++) {
                const y = yAt(x);
                this.#box(SCOPE_LEFT + x, Math.min(y, last), 1, Math.abs(y - last) + 1, side ? Colour.INSTRUMENT : Colour.ACCENT);
                last = y;
            }
        }
    }

    /** @param {{channels: number, left: number, width: number}} columns where the channels are, in characters */
    draw({ channels, left, width }) {
        this.pixels.set(this.backdrop);
        const meterWidth = Math.max(width * CELL_WIDTH - MARGIN, MARGIN - 2);
        for (let channel = 0; channel < channels; channel++) {
            // The root keeps quiet notes in sight.
            const level = Math.sqrt(audio.getVoiceEffectiveVolume(this.playhead, channel));
            if (level > 0) this.#note(channel, level);
            const held = (this.#levels[channel] = Math.max(level, (this.#levels[channel] ?? 0) * FALL));
            const [x, y] = [(left + channel * width) * CELL_WIDTH, this.height - 2 * METER_HEIGHT];
            this.#box(x, y, meterWidth, METER_HEIGHT, Colour.FAINT);
            this.#box(x, y, Math.round(held * meterWidth), METER_HEIGHT, ofChannel(channel));
        }
        this.#scope();
        sys.pokeBytes(graphics.getGpuMemBase() - this.top * SCREEN_WIDTH, this.pixels, this.pixels.length);
    }
};
