// The packets of subtitles (SSF) and karaoke (KSF).

const { fromUtf8 } = require("player/text");

const number = (bytes) => bytes.reduceRight((value, byte) => value * 256 + byte, 0);

function parseCaption(opcode, bytes, isKaraoke) {
    const [SHOW, HIDE, MOVE, REVEAL, EMPHASISE, COLOUR, LOW_FONT] = [0x01, 0x02, 0x03, 0x30, 0x40, 0x50, 0x80];
    const [family, isOdd] = [opcode & ~1, (opcode & 1) === 1];
    const after = (count) => fromUtf8(bytes.slice(bytes[count] === 0 ? count + 1 : count));
    if (opcode === SHOW) return { caption: isKaraoke ? "line" : "show", text: fromUtf8(bytes) };
    if (opcode === HIDE) return { caption: "hide" };
    if (opcode === MOVE) return { caption: "move", place: bytes[0] };
    if (family === LOW_FONT) return { caption: "font", high: isOdd, data: bytes.slice(2, 2 + number(bytes.slice(0, 2))) };
    if (!isKaraoke) {
        const isTranslation = opcode >= 0x10 && opcode < REVEAL;
        return isTranslation ? { caption: "translation", language: fromUtf8(bytes.slice(0, 5)).trim(), text: after(5) } : undefined;
    }
    if (![REVEAL, EMPHASISE, COLOUR].includes(family)) return undefined;
    const [text, colour] = family === COLOUR ? [after(1), bytes[0]] : [fromUtf8(bytes), null];
    return { caption: "reveal", text, colour, slow: isOdd, emphasis: family === EMPHASISE };
}

/**
 * @param {number} type 0x30 to 0x33 @param {number[]} payload
 * @returns {{id: number, time?: number, caption: string}|undefined} the time is the packet's own, if it has one
 */
exports.parseChange = (type, payload) => {
    const [isTimed, isKaraoke] = [type & 1, type & 2];
    const [opcode, ...rest] = payload.slice(isTimed ? 11 : 3);
    const caption = parseCaption(opcode, rest, isKaraoke);
    return caption && { id: number(payload.slice(0, 3)), time: isTimed ? number(payload.slice(3, 11)) / 1e9 : undefined, ...caption };
};
