// Prints the start of each --tape.

const HSDPA = -1 - 4 * 131072;
const [CONTROL, ACTIVE, OPCODE, COUNT, POINTER, LENGTH] = [12, 20, 258, 259, 262, 280].map((offset) => HSDPA - offset);
const [CONNECTED, READ, REWIND] = [1, 0x02, 0xF0];
const SHOWN = 40;
const poke24 = (address, value) => sys.pokeBytes(address, [value, value >> 8, value >> 16], 3);

const disks = [1, 2, 3, 4].filter((disk) => sys.peek(CONTROL - (disk - 1)) & CONNECTED);
if (disks.length === 0) println("There is no tape: start with --tape FILE.");
const buffer = sys.malloc(SHOWN);
for (const disk of disks) {
    sys.poke(ACTIVE, disk);
    sys.poke(OPCODE, REWIND);
    poke24(COUNT, SHOWN);
    poke24(POINTER, buffer);
    sys.poke(OPCODE, READ);
    const length = [0, 1, 2, 3, 4, 5].sum((index) => sys.peek(LENGTH - index) * 256 ** index);
    print(`Tape ${disk} has ${length} bytes: `);
    con.prnch(Array.from({ length: Math.min(length, SHOWN) }, (_, index) => sys.peek(buffer + index)));
    println();
}
sys.free(buffer);
