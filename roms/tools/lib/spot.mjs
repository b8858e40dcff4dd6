// Spot pictures and films.
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

/**
 * @param {string|{address: number, length: number}} file a path, or a file in memory
 * @returns {Pictures} with info, next, frame, rgba, fetch, show, play, ipf and close
 */
exports.open = (file) => tools.open(dos, file, { format: "Spot" });
