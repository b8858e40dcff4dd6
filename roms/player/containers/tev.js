// TEV and TEP, on the TEV unit.

const { Unusual } = require("player/file");
const { TevCommand, tev } = require("player/units");
const common = require("player/containers/common");

const Packet = {
    NOTHING: 0x00, KEY_FRAME: 0x10, FRAME: 0x11, NEXT_FILE: 0x1F, MP2: 0x20, SUBTITLE: 0x30, LAST_SUBTITLE: 0x33,
    METADATA: 0xE0, LAST_METADATA: 0xEF, SYNC: 0xFF,
};
const ICTCP_VERSION = 3;
/** The header's video flags, and the unit's. */
const [INTERLACED, NTSC] = [1, 2];
const Flag = { ICTCP: 1, INTERLACED: 2, ODD_FIELD: 4 };

function readHeader(file, state) {
    const magic = file.text(8);
    if (!/^.TSVMTE[VP]$/.test(magic)) throw new Unusual("not a TEV film");
    const [version, width, height, fps, frames, quality, , videoFlags] = [1, 2, 2, 1, 4, 3, 1, 1, 1].map((size) => file.number(size));
    const flags = (version === ICTCP_VERSION ? Flag.ICTCP : 0) | (videoFlags & INTERLACED ? Flag.INTERLACED : 0);
    state.header = { width, height, quality, flags };
    state.promised = magic.endsWith("P") ? 0 : frames;
    return common.startFile(state, magic.endsWith("P") ? 0 : (fps || 30) / (videoFlags & NTSC ? 1.001 : 1));
}

/** @param {function(): void} idle called while the unit is busy */
exports.restart = (idle) => tev.run(TevCommand.RESTART, {}, idle);

/** @param {File} file @param {object} state @returns {object|undefined} the packet, as `common.js` describes it */
exports.step = (file, state) => {
    const type = file.u8();
    if (type === Packet.NOTHING || type === Packet.SYNC) return undefined;
    if (type === Packet.NEXT_FILE) {
        file.position--;
        return common.skipsCues(file) ? undefined : readHeader(file, state);
    }
    if (type === Packet.KEY_FRAME || type === Packet.FRAME) {
        const payload = file.skip(file.number(4));
        const values = { ...state.header, flags: state.header.flags | (state.frame++ & 1 ? Flag.ODD_FIELD : 0) };
        state.ticks++;
        const draw = (_, target, idle) => tev.run(TevCommand.DECODE, { ...values, ...file.load(payload), target }, idle);
        return { kind: "video", isKey: type === Packet.KEY_FRAME, count: 1, draw };
    }
    if (type === Packet.MP2) return common.mp2(file, file.number(4));
    if (type >= Packet.SUBTITLE && type <= Packet.LAST_SUBTITLE) return common.subtitle(file, state, type);
    if (type >= Packet.METADATA && type <= Packet.LAST_METADATA) return void file.skip(file.number(4));
    throw new Unusual(`packet type ${type}`);
};
