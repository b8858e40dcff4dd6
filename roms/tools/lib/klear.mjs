// klear choreographies: 16-bit values for a grid of lights and motors.
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

/**
 * @param {string|{address: number, length: number}} file a path, or a file in memory
 * @returns {Pictures} with info, next, frame, values, fetch, show, play, ipf and close
 */
exports.open = (file) => tools.open(dos, file, { format: "klear" });

/**
 * @param {Pictures} choreography an open file
 * @returns {number[][]} the current frame, bottom row first as the format counts: by convention, the motors
 */
exports.rows = (choreography) => {
    const [values, { width, height }] = [Array.from(choreography.values()), choreography.info];
    return Array.from({ length: height }, (_, row) => values.slice((height - 1 - row) * width, (height - row) * width));
};
