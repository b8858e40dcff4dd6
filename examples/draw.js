// Has the draw unit paint a flag in a loop.

const GRAPHICS = -1 - 131072;
const [BUSY, START, COUNTER, PROGRAM] = [18, 19, 20, 65536].map((offset) => GRAPHICS - offset);
const DRAWING = 2;
const NOTHING = [0xFF, 0xFF, 0, 0, 0, 0];
const NO_JUMP = [0xFF, 0xFF];
const [LEFT, TOP, BOTTOM, STRIPE] = [160, 240, 400, 80];
const pair = (value) => [value >> 8, value & 255];

const words = [
    [0xF1, 0x00, ...pair(TOP), 0, 0, ...NOTHING, ...NOTHING],
    // Three runs on the current line, which then moves down by one.
    [0x20 | (3 << 2), LEFT, 49, STRIPE, 254, STRIPE, 211, STRIPE],
    // Back to word 1 while the line is less than BOTTOM.
    [0x01, 0, ...pair(BOTTOM), ...pair(1), ...NO_JUMP, ...NO_JUMP],
    [0xF0, 0x0F, 0, 0, 0, 0, ...NOTHING, ...NOTHING],
];
const program = words.flatMap((word) => [...word, ...Array(18 - word.length).fill(0)]);
sys.pokeBytes(PROGRAM, program, program.length);
sys.poke(START, 1);
while (sys.peek(BUSY) & DRAWING) sys.spin();
println(`The program ended at word ${sys.peek(COUNTER)}. cls clears it.`);
