// Files on the serial drives. As in TVDOS, drive A is COM1, B is COM2, and so on.

const LETTERS = "ABCD";
const FOLDER_MARK = "\x11";
const SEPARATOR = "\x1E";

/** @typedef {{port: number, path: string}} Place a path has slashes between its names, and none in front */

/** Where relative paths start. @type {Place} */
exports.current = { port: 0, path: "" };

/** @param {number} port @returns {boolean} */
exports.isDrive = (port) => com.areYouThere(port) && com.sendMessageGetBytes(port, "DEVTYP\x17").startsWith("STOR");

/** @returns {number[]} the ports that have drives */
exports.drives = () => [0, 1, 2, 3].filter(exports.isDrive);

/** @param {Place} place @returns {string} such as `A:/demos/ball.js` */
exports.format = ({ port, path }) => `${LETTERS[port]}:/${path}`;

/** @param {string} text a path as the user typed it @returns {Place} */
exports.resolve = (text) => {
    const [, letter, rest] = /^(?:([a-d]):)?(.*)$/is.exec(text);
    const port = letter ? LETTERS.indexOf(letter.toUpperCase()) : exports.current.port;
    const names = letter || /^[\\/]/.test(rest) ? [] : exports.current.path.split("/").filter(Boolean);
    for (const name of rest.split(/[\\/]/)) {
        if (name === "..") names.pop();
        else if (name !== "" && name !== ".") names.push(name);
    }
    return { port, path: names.join("/") };
};

/** @param {Place} place @param {string} name @returns {Place} */
exports.child = ({ port, path }, name) => ({ port, path: path ? `${path}/${name}` : name });

const succeeds = (port, command) => {
    com.sendMessage(port, command);
    return com.getStatusCode(port) === 0;
};

const opens = ({ port, path }, mode = "R") =>
    exports.isDrive(port) && succeeds(port, "CLOSE") && succeeds(port, `OPEN${mode}"${path}",1`);

const fail = (place) => {
    const cause = exports.isDrive(place.port) ? com.getDeviceStatus(place.port).message.toLowerCase() : "no such drive";
    throw new Error(`${exports.format(place)}: ${cause}`);
};

const ask = (place, command) => (opens(place) && succeeds(place.port, command) ? com.pullMessage(place.port) : fail(place));

/** @param {Place} place @returns {boolean} */
exports.isFolder = (place) => opens(place) && succeeds(place.port, "LISTFILES");

/** @param {Place} place @returns {boolean} */
exports.isFile = (place) => opens(place) && !succeeds(place.port, "LISTFILES");

/** @param {Place} place @returns {number} a file's length */
exports.size = (place) => Number(ask(place, "GETLEN"));

/** @param {Place} place @returns {string} a character for each byte */
exports.read = (place) => ask(place, "READ");

/** @param {Place} place @param {string} text a character for each byte */
exports.write = (place, text) => {
    // The drive takes one block even for an empty file.
    const written = opens(place, "W") && succeeds(place.port, `WRITE${text.length}`) && succeeds(place.port, text || "\0");
    if (!written) fail(place);
    com.sendMessage(place.port, "CLOSE");
};

/** @param {Place} place @returns {{name: string, isFolder: boolean}[]} */
exports.list = (place) =>
    ask(place, "LISTFILES")
        .split(SEPARATOR)
        .filter(Boolean)
        .map((entry) => ({ name: entry.slice(1), isFolder: entry[0] === FOLDER_MARK }));
