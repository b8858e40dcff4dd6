// The tracker player's palette.

/** Red, green and blue, from 0 to 15. */
const NAMED = {
    BACK: [0, 1, 2], PANEL: [1, 2, 3], CURRENT: [2, 4, 7], FAINT: [3, 4, 6], DIM: [6, 7, 9],
    TEXT: [11, 12, 13], WHITE: [15, 15, 15], ACCENT: [4, 13, 13], INSTRUMENT: [7, 10, 14], VOLUME: [6, 12, 7],
    PAN: [11, 9, 14], EFFECT: [14, 10, 5],
};
const CHANNELS = [[15, 6, 7], [15, 11, 4], [8, 14, 6], [4, 13, 14], [7, 9, 15], [13, 8, 15], [15, 14, 7], [6, 15, 11]];
const FIRST = 1;
const FIRST_CHANNEL = FIRST + Object.keys(NAMED).length;

/** Palette entries by name, and the transparent one. @type {Object<string, number>} */
exports.Colour = { ...Object.fromEntries(Object.keys(NAMED).map((name, index) => [name, FIRST + index])), CLEAR: 255 };

/** @param {number} channel @param {boolean} [dark] @returns {number} the channel's own palette entry */
exports.ofChannel = (channel, dark = false) => FIRST_CHANNEL + (channel % CHANNELS.length) + (dark ? CHANNELS.length : 0);

/** Sets the entries. */
exports.install = () => {
    const dark = CHANNELS.map((colour) => colour.map((level) => Math.round(level * 0.45)));
    [...Object.values(NAMED), ...CHANNELS, ...dark].forEach((colour, index) => graphics.setPalette(FIRST + index, ...colour, 15));
};
