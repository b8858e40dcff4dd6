// Raw pictures that a YUV-XML file describes.
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

/**
 * @param {string} path of the XML file. Its data files must be on the same drive.
 * @returns {Pictures} with info, next, frame, rgba, fetch, show, play, ipf and close
 */
exports.open = (path) => tools.open(dos, path, { format: "YUV-XML" });
