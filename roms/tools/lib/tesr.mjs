// TESR sprites, with their normal, emission and other maps.
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

/**
 * @param {string|{address: number, length: number}} file a path, or a file in memory
 * @param {string} [channel] colour, normal, specular, emission, or a single one, whose values() keep 16 bits
 * @returns {Pictures} with info, next, frame, rgba, values, fetch, show, play, ipf and close
 */
exports.open = (file, channel) => tools.open(dos, file, { format: "TESR", settings: channel ? { channel } : {} });

/** @param {Pictures} sprite an open file @returns {string[]} the names of its single channels */
exports.channels = (sprite) => sprite.info.details.channels.split(", ").map((entry) => entry.split(" ")[0]);
