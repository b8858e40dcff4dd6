// What is drawn over the picture: the title, the progress bar, help and figures.

const { Colour, HEIGHT, WIDTH, cells } = require("player/text");

/** Red, green, blue and alpha nibbles. */
const PALETTE = {
    WHITE: [15, 15, 15, 15], TEXT: [13, 13, 14, 15], DIM: [9, 9, 10, 15], FAINT: [5, 5, 6, 15], ACCENT: [4, 12, 15, 15],
    ITALIC: [15, 14, 9, 15], SHADE: [0, 0, 1, 11],
};
const [CELL_WIDTH, CELL_HEIGHT] = [7, 14];
const [BAR_ROW, BAR_COLUMN, BAR_CELLS] = [HEIGHT - 2, 2, WIDTH - 4];
const HELP = [
    ["Space", "pause"], ["← →", "5 seconds back or on"], ["0 to 9", "go to that tenth"], ["P  N", "previous or next chapter"],
    ["↑ ↓  M", "volume, mute"], ["S", "subtitles and their language"], ["F", "fill the screen"], ["L", "loop"],
    ["I", "figures"], ["Q  Esc", "stop"],
];

/** Rows that the bars cover at the top and at the bottom. */
exports.ROWS = [1, 2];

/** Sets the entries of `Colour`. */
exports.setPalette = () => Object.entries(PALETTE).forEach(([name, colour]) => graphics.setPalette(Colour[name], ...colour));

function clock(seconds, longest) {
    const two = (value) => String(Math.floor(value)).padStart(2, "0");
    const minutes = longest >= 3600 ? `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}` : Math.floor(seconds / 60);
    return `${minutes}:${two(seconds % 60)}`;
}

const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 3)}...` : text);
const putRight = (page, row, line) => page.put(row, WIDTH - 2 - line.length, line);

/** @param {object} info the importer's @returns {string} such as `TAV  560x448  30 fps` */
exports.summary = ({ format, width, height, fps }) =>
    [format, width > 0 && `${width}x${height}`, fps > 0 && `${Number(fps.toFixed(2))} fps`].filter(Boolean).join("  ");

/** @param {number[]} point on the screen @returns {?number} how far along the progress bar it is, if on it */
exports.barFraction = ([x, y]) =>
    Math.abs(y / CELL_HEIGHT - BAR_ROW - 0.5) <= 1 ? Math.min(1, Math.max(0, (x / CELL_WIDTH - BAR_COLUMN) / BAR_CELLS)) : null;

/** @param {object} page a `Page` of `player/text` @param {string} name @param {object} info the importer's */
exports.drawTitle = (page, name, info) => {
    page.shade(0, 1);
    page.put(0, 2, cells(shortened(name, 46), Colour.WHITE));
    putRight(page, 0, cells(exports.summary(info), Colour.DIM));
};

/**
 * @param {object} page
 * @param {{position: number, duration: ?number, chapters: {time: number, name: string}[], paused: boolean,
 *     volume: ?number, notice: string}} progress times are in seconds, and a film without sound has no volume
 */
exports.drawProgress = (page, { position, duration, chapters, paused, volume, notice }) => {
    const cellOf = (time) => Math.min(BAR_CELLS - 1, Math.floor((time / duration) * BAR_CELLS));
    const [head, marks] = [duration ? cellOf(position) : -1, new Set(chapters.map(({ time }) => cellOf(time)))];
    const bar = Array.from({ length: BAR_CELLS }, (_, cell) => {
        if (cell === head) return cells("■", Colour.WHITE);
        return cells(cell > 0 && marks.has(cell) ? "│" : "─", cell < head ? Colour.ACCENT : Colour.FAINT);
    });
    page.shade(BAR_ROW, 2);
    page.put(BAR_ROW, BAR_COLUMN, bar.flat());
    const chapter = chapters.findLast(({ time }) => time <= position + 1e-3);
    page.put(BAR_ROW + 1, BAR_COLUMN, [
        ...cells(paused ? "││ " : "►  ", Colour.ACCENT),
        ...cells(clock(Math.min(position, duration ?? Infinity), duration ?? position), Colour.WHITE),
        ...cells(duration ? ` / ${clock(duration, duration)}   ` : "   ", Colour.DIM),
        ...(notice ? cells(notice, Colour.ITALIC) : cells(shortened(chapter?.name ?? "", 30), Colour.TEXT)),
    ]);
    const loudness = volume === null ? [] : [...cells("♪ ", Colour.ACCENT), ...cells(`${volume}%`.padEnd(7), Colour.TEXT)];
    putRight(page, BAR_ROW + 1, [...loudness, ...cells("H help", Colour.DIM)]);
};

/** A box of names and values, in the middle of the screen. @param {object} page @param {[string, unknown][]} [rows] */
exports.drawTable = (page, rows = HELP) => {
    const [names, values] = [0, 1].map((column) => Math.max(...rows.map((row) => String(row[column]).length)));
    const [top, left] = [(HEIGHT - rows.length - 2) >> 1, Math.max(0, (WIDTH - names - values - 9) >> 1)];
    [["", ""], ...rows, ["", ""]].forEach(([name, value], index) => {
        const line = [...cells(`   ${name.padEnd(names + 3)}`, Colour.ACCENT), ...cells(String(value).padEnd(values + 3), Colour.TEXT)];
        page.put(top + index, left, line, Colour.SHADE);
    });
};
