// MOV films of iPF frames, on the iPF unit.

const { Unusual } = require("player/file");
const { IpfCommand, ipf } = require("player/units");
const common = require("player/containers/common");

const HEADER_BYTES = 32;
/** In the header: each packet has a type of its own. */
const MIXED_TYPES = 255;
/** A type is a variant and then a family. */
const Family = { TYPE_1: 0, TYPE_2: 1, DELTA: 2, PCM: 16, MP2: 17 };
const [IPF, IPF_WITH_ALPHA, STEREO, BACKGROUND, SYNC] = [4, 5, 0, 254, 255];
const Layout = { TYPE_2: 1, ALPHA: 2 };

function readHeader(file, state) {
    const [, width, height, fps, , type] = [8, 2, 2, 2, 4, 2].map((size) => file.number(size));
    if (type !== MIXED_TYPES) throw new Unusual("a film of one packet type");
    file.skip(HEADER_BYTES - file.position);
    state.header = { width, height };
    return common.startFile(state, fps || 30);
}

/** @param {File} file @param {object} state @returns {object|undefined} the packet, as `common.js` describes it */
exports.step = (file, state) => {
    if (file.position === 0) return readHeader(file, state);
    const [variant, family] = file.bytes(2);
    if (variant === SYNC && family === SYNC) {
        state.ticks += state.frame > 0 ? 1 : 0;
        return undefined;
    }
    if (variant + family === SYNC + BACKGROUND) return { kind: "background", colour: file.bytes(4).slice(0, 3) };
    if (family === Family.MP2) return common.mp2(file);
    if (family === Family.PCM && variant === STEREO) {
        const payload = file.skip(file.number(4));
        return { kind: "sound", codec: "pcm", samples: payload.length >> 1, payload };
    }
    if ((variant !== IPF && variant !== IPF_WITH_ALPHA) || family > Family.DELTA) throw new Unusual("not an iPF frame");
    const [payload, isKey] = [file.skip(file.number(4)), family !== Family.DELTA];
    const layout = (family === Family.TYPE_2 ? Layout.TYPE_2 : 0) | (variant === IPF_WITH_ALPHA ? Layout.ALPHA : 0);
    const [command, header] = [isKey ? IpfCommand.BLOCKS : IpfCommand.DELTA, state.header];
    state.frame++;
    const draw = (_, target, idle) => ipf.run(command, { ...header, ...file.load(payload), layout, target }, idle);
    return { kind: "video", isKey, count: 1, draw };
};
