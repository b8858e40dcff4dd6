// What the containers share.
//
// A container exports `step(file, state)`, which reads one packet's framing and updates `state`: a flat object,
// so that a copy of it is a place to seek to.
// `step` returns nothing, or one of:
//
//     {kind: "video", isKey, count, load?(idle), draw(index, target, idle)}: after `load`, any may be left undrawn
//     {kind: "sound", codec, samples, payload}
//     {kind: "subtitle", time, id, caption, ...}
//     {kind: "file" | "loop start" | "loop end"}, {kind: "background", colour}
//
// It may export `restart(idle)`, to clear its unit.
// It may set `state.promised` to the frames that the file should have.

const { Unusual } = require("player/file");
const { MP2_SAMPLES, RATE } = require("player/sound");
const { parseChange } = require("player/ssf");

/** Seconds for which a still shows when another file follows it. */
const STILL_SECONDS = 3;
const MAX_SUBTITLE_BYTES = 1 << 17;
const UCF_MAGIC = "\x1FTSVMUCF";
const EXTERNAL_CUE = 1;
const MP2_BIT_RATES = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];

/** @param {object} state @returns {number} when the next frame starts */
exports.timeOf = (state) => state.start + state.ticks / state.rate;

/**
 * Notes that a file starts, which may be joined to an earlier one.
 * @param {object} state @param {number} rate frames a second, or 0 for a still @returns {object} the packet
 */
exports.startFile = (state, rate) => {
    const start = exports.timeOf(state);
    Object.assign(state, { start, ticks: 0, frame: 0, rate: rate || 1 / STILL_SECONDS, samples: Math.round(start * RATE) });
    return { kind: "file" };
};

/** Steps over a cue table, if one is next; the importer lists its chapters. @param {File} file @returns {boolean} */
exports.skipsCues = (file) => {
    if (file.text(UCF_MAGIC.length) !== UCF_MAGIC) {
        file.position -= UCF_MAGIC.length;
        return false;
    }
    const [, count] = [1, 2, 5].map((width) => file.number(width));
    for (let cue = 0; cue < count; cue++) {
        const isExternal = (file.u8() & 15) === EXTERNAL_CUE;
        file.skip(file.number(2));
        file.skip(isExternal ? file.number(2) : 6);
    }
    return true;
};

/** @param {number} index of the bit rate, from 0 @returns {number} the bytes in a frame at 32 kHz */
exports.mp2Length = (index) => (MP2_BIT_RATES[index] * 9) / 2;

/** One MP2 frame at the adapter's rate. @param {File} file @param {number} [expected] its bytes @returns {object} */
exports.mp2 = (file, expected) => {
    const [first, second, third] = file.bytes(3);
    file.position -= 3;
    const length = exports.mp2Length((third >> 4) - 1) + ((third >> 1) & 1);
    const isLayer2At32k = first === 0xFF && (second & 0xFE) === 0xFC && (third & 0x0C) === 0x08;
    if (!isLayer2At32k || length !== (expected ?? length)) throw new Unusual("not one MP2 frame at 32 kHz");
    return { kind: "sound", codec: "mp2", samples: MP2_SAMPLES, payload: file.skip(length) };
};

/** A TAD chunk, with its header. @param {File} file @returns {object} */
exports.tad = (file) => {
    const [samples, , size] = [2, 1, 4].map((width) => file.number(width));
    file.position -= 7;
    return { kind: "sound", codec: "tad", samples, payload: file.skip(7 + (size & 0x7FFFFFFF)) };
};

/**
 * The rest of a subtitle's packet, from its size on.
 * @param {File} file @param {object} state @param {number} type 0x30 to 0x33 @returns {object|undefined}
 */
exports.subtitle = (file, state, type) => {
    const length = file.number(4);
    if (length > MAX_SUBTITLE_BYTES) throw new Unusual("a very long subtitle");
    const change = parseChange(type, file.bytes(length));
    if (!change) return undefined;
    const time = change.time === undefined ? exports.timeOf(state) : state.start + Math.max(0, change.time - (state.begin ?? 0) / 1e9);
    return { ...change, kind: "subtitle", time };
};
