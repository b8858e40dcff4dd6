// The screen for sound without pictures: a title over a spectrum.

const { RATE } = require("player/sound");
const { Colour, cells } = require("player/text");

const [BANDS, LOWEST_HZ, HIGHEST_HZ] = [32, 70, 12000];
/** Each band looks at this many of its own periods, within a limit that keeps the work small. */
const [PERIODS, MOST_SAMPLES] = [8, 512];
const [LEFT, BASE, PITCH, BAR_WIDTH] = [26, 352, 16, 12];
const [STEPS, STEP_HEIGHT] = [36, 6];
const RANGE_DB = 54;
/** Steps that a bar falls at each drawing. */
const FALL = 1.5;
const [FIRST_COLOUR, UNLIT] = [16, 15];
const BACKDROP = [10, 14, 26];

/** Takes over the palette and the pixels. */
exports.Spectrum = class {
    #bands = Array.from({ length: BANDS }, (_, band) => {
        const hertz = LOWEST_HZ * Math.pow(HIGHEST_HZ / LOWEST_HZ, band / (BANDS - 1));
        const length = Math.min(MOST_SAMPLES, Math.round((PERIODS * RATE) / hertz));
        const window = Float32Array.from({ length }, (_, at) => (2 - 2 * Math.cos((2 * Math.PI * (at + 0.5)) / length)) / length);
        return { window, turn: 2 * Math.cos((2 * Math.PI * hertz) / RATE), level: 0, lit: STEPS };
    });

    constructor() {
        graphics.setBackground(...BACKDROP);
        graphics.setPalette(UNLIT, 1, 2, 3, 8);
        for (let step = 0; step < STEPS; step++) {
            const part = step / (STEPS - 1);
            graphics.setPalette(FIRST_COLOUR + step, Math.round(2 + 13 * Math.pow(part, 1.5)), Math.round(11 - 5 * part), Math.round(15 - 5 * part * part), 15);
        }
        this.#bands.forEach((band, index) => this.#light(band, index, 0));
    }

    #light(band, index, lit) {
        for (let step = Math.min(lit, band.lit); step < Math.max(lit, band.lit); step++) {
            const top = BASE - (step + 1) * STEP_HEIGHT;
            graphics.plotRect(LEFT + index * PITCH, top, BAR_WIDTH, STEP_HEIGHT - 2, step < lit ? FIRST_COLOUR + step : UNLIT);
        }
        band.lit = lit;
    }

    /** Measures the sound just before `time`, each band by Goertzel's recurrence. */
    update(sound, time) {
        const samples = Float32Array.from({ length: MOST_SAMPLES }, (_, age) => sound.sampleAt(Math.floor(time * RATE) - age));
        this.#bands.forEach((band, index) => {
            const { window, turn } = band;
            let newer = 0;
            let older = 0;
            for (let at = 0; at < window.length; at++) {
                const next = samples[at] * window[at] + turn * newer - older;
                older = newer;
                newer = next;
            }
            const decibels = 10 * Math.log10(newer * newer + older * older - turn * newer * older + 1e-9);
            band.level = Math.max(band.level - FALL, 0, Math.min(STEPS, STEPS * (1 + decibels / RANGE_DB)));
            this.#light(band, index, Math.round(band.level));
        });
    }

    drawTitle(page, name, summary) {
        page.centre(4, cells(name, Colour.WHITE));
        page.centre(6, cells(summary, Colour.DIM));
    }
};
