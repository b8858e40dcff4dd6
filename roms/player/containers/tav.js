// TAV and TAP, on the TAV unit.

const { Unusual } = require("player/file");
const { TavCommand, tav } = require("player/units");
const common = require("player/containers/common");

const Packet = {
    NOTHING: 0x00, INTRA: 0x10, DELTA: 0x11, GROUP: 0x12, NEXT_FILE: 0x1F, MP2: 0x20, PCM8: 0x21, TAD: 0x24,
    SUBTITLE: 0x30, LAST_SUBTITLE: 0x33, METADATA: 0xE0, EXTENDED_HEADER: 0xEF, LOOP_START: 0xF0, LOOP_END: 0xF1,
    MASK: 0xF2, GROUP_SYNC: 0xFC, TIMECODE: 0xFD, NTSC_SYNC: 0xFE, SYNC: 0xFF,
};
/** The header after its signature. What the unit has no register for starts with an underscore. */
const FIELDS = {
    version: 1, width: 2, height: 2, _fps: 1, _frames: 4, wavelet: 1, levels: 1, quantisers: 3, _features: 1,
    videoFlags: 1, quality: 1, layout: 1, entropy: 1, preset: 1, _reserved: 1, orientation: 1, _role: 1,
};
const [NTSC, NO_VIDEO] = [0x02, 0x80];
const NO_GRAIN = 0x02;
const STILL_FRAMES = 0xFFFFFFFF;
const NUMBER_WIDTHS = [2, 3, 4, 6, 8];
const MAX_MASKS = 1024;

function readHeader(file, state) {
    const magic = file.text(8);
    const fields = Object.entries(FIELDS).map(([name, width]) => [name, file.number(width)]);
    const { _fps: fps, _frames: frames, videoFlags, preset } = Object.fromEntries(fields);
    if (!/^.TSVMTA[VP]$/.test(magic) || videoFlags & NO_VIDEO) throw new Unusual("not a TAV film");
    const isStill = magic.endsWith("P") || frames === STILL_FRAMES;
    const header = Object.fromEntries(fields.filter(([name]) => !name.startsWith("_")));
    Object.assign(state, { header: { ...header, preset: preset | (isStill ? NO_GRAIN : 0) }, masks: [], begin: 0 });
    state.promised = isStill ? 0 : frames;
    return common.startFile(state, isStill ? 0 : (fps || 30) / (videoFlags & NTSC ? 1.001 : 1));
}

function readExtendedHeader(file, state) {
    for (let left = file.number(2); left > 0; left--) {
        const [key, width] = [file.text(4), NUMBER_WIDTHS[file.u8()]];
        const value = width ? file.number(width) : file.text(file.number(2));
        const [first, second] = String(value).split(/[,/]/).map((part) => parseInt(part, 10));
        if (key === "BGNT") state.begin = first || 0;
        if (key === "XDIM") state.header = { ...state.header, width: first, height: second };
        if (key === "XFPS" && first > 0 && second > 0) state.rate = first / second;
    }
}

function video(file, state, type) {
    const count = type === Packet.GROUP ? file.u8() : 1;
    const [payload, frame] = [file.skip(file.number(4)), state.frame];
    const mask = state.masks.findLast(({ from }) => from <= frame)?.sides ?? { maskTopRight: 0, maskBottomLeft: 0 };
    const header = { ...state.header, ...mask };
    state.frame += count;
    state.ticks += count;
    const packet = { kind: "video", isKey: type !== Packet.DELTA, count };
    if (type !== Packet.GROUP) {
        const draw = (_, target, idle) => tav.run(TavCommand.DECODE, { ...header, ...file.load(payload), field: frame & 1, target }, idle);
        return { ...packet, draw };
    }
    const load = (idle) => tav.run(TavCommand.UNPACK, { ...header, ...file.load(payload), frames: count }, idle);
    const draw = (index, target, idle) => tav.run(TavCommand.DRAW, { index, field: (frame + index) & 1, target }, idle);
    return { ...packet, load, draw };
}

/** @param {function(): void} idle called while the unit is busy */
exports.restart = (idle) => tav.run(TavCommand.RESTART, {}, idle);

/** @param {File} file @param {object} state @returns {object|undefined} the packet, as `common.js` describes it */
exports.step = (file, state) => {
    const type = file.u8();
    switch (type) {
        case Packet.NEXT_FILE:
            file.position--;
            return common.skipsCues(file) ? undefined : readHeader(file, state);
        case Packet.INTRA:
        case Packet.DELTA:
        case Packet.GROUP:
            return video(file, state, type);
        case Packet.MP2:
            return common.mp2(file, file.number(4));
        case Packet.PCM8:
            return { kind: "sound", codec: "packed", payload: file.skip(file.number(4)) };
        case Packet.TAD:
            file.skip(6);
            return common.tad(file);
        case Packet.LOOP_START:
            return { kind: "loop start" };
        case Packet.LOOP_END:
            return { kind: "loop end" };
        case Packet.EXTENDED_HEADER:
            return readExtendedHeader(file, state);
        case Packet.MASK: {
            const [from, maskTopRight, maskBottomLeft] = [4, 4, 4].map((width) => file.number(width));
            if (state.masks.length === MAX_MASKS) throw new Unusual("many screen masks");
            state.masks = [...state.masks, { from, sides: { maskTopRight, maskBottomLeft } }];
            return undefined;
        }
        case Packet.NTSC_SYNC:
            // The last picture shows twice, unless the rate already allows for that.
            state.ticks += Number.isInteger(state.rate) ? 1 : 0;
            return undefined;
        case Packet.GROUP_SYNC:
        case Packet.TIMECODE:
            return void file.skip(type === Packet.TIMECODE ? 8 : 1);
        case Packet.NOTHING:
        case Packet.SYNC:
            return undefined;
        default:
            if (type >= Packet.SUBTITLE && type <= Packet.LAST_SUBTITLE) return common.subtitle(file, state, type);
            if (type >= Packet.METADATA && type < Packet.EXTENDED_HEADER) return void file.skip(file.number(4));
            throw new Unusual(`packet type ${type}`);
    }
};
