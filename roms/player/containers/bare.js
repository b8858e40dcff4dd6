// Files that hold one picture, or only frames of sound.

const { IpfCommand, ipf } = require("player/units");
const common = require("player/containers/common");

const TAD_MAGIC = "\x1FTSVMTAD";
/** The specification allows 16 bytes, or 18 of which the last two are zero. */
const TAD_HEADER_BYTES = 16;

/** @typedef {{step: function(File, object): object}} Container as `common.js` describes it */

/** @type {Container} */
exports.ipf = {
    step(file, state) {
        const payload = file.skip(file.size);
        common.startFile(state, 0);
        const draw = (_, target, idle) => ipf.run(IpfCommand.FILE, { ...file.load(payload), target }, idle);
        return { kind: "video", isKey: true, count: 1, draw };
    },
};

/** @type {Container} */
exports.mp2 = { step: (file) => common.mp2(file) };

/** @type {Container} */
exports.tad = {
    step(file) {
        if (file.position === 0) {
            file.position = file.text(TAD_MAGIC.length) === TAD_MAGIC ? TAD_HEADER_BYTES : 0;
            if (file.position > 0 && file.number(2) !== 0) file.position = TAD_HEADER_BYTES;
        }
        return common.tad(file);
    },
};
