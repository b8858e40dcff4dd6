// Counts vertical blanks in two kinds of handler.

const GRAPHICS_VECTOR = 0x21;
const VECTOR_TABLE = -2049;
const INTERRUPT_ENABLE = -1 - 131072 - 22;
const VERTICAL_BLANK = 1;

function blanksInOneSecond(count) {
    sys.poke(INTERRUPT_ENABLE, VERTICAL_BLANK);
    sys.sleep(1000);
    sys.poke(INTERRUPT_ENABLE, 0);
    sys.setInterruptHandler(GRAPHICS_VECTOR, null);
    return count();
}

let blanks = 0;
sys.setInterruptHandler(GRAPHICS_VECTOR, () => blanks++);
println(`A function counted ${blanksInOneSecond(() => blanks)}.`);

// The hardware's own way: the vector holds the address of source text, which ends in a NUL.
const counter = sys.calloc(1);
const source = `sys.poke(${counter}, sys.peek(${counter}) + 1)\0`;
const handler = sys.malloc(source.length);
dma.strToRam(source, handler, 0, source.length);
sys.pokeBytes(VECTOR_TABLE - 4 * GRAPHICS_VECTOR, [handler, handler >> 8, handler >> 16, 0], 4);
println(`Source in memory counted ${blanksInOneSecond(() => sys.peek(counter))}.`);
[counter, handler].forEach((pointer) => sys.free(pointer));
