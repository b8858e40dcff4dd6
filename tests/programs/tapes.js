// Tape 1 is a megabyte of x and then "tail". Tape 2 is "second". Tape 3 has 5 GiB and ends in "far".
const [SKIP, READ, WRITE, SEEK, REWIND, TERMINATE] = [1, 2, 3, 4, 0xF0, 0xFF];
const select = (disk) => sys.poke(mmio(4, 20), disk);
const operate = (opcode, ...parameters) => {
    parameters.forEach((value, index) => store(mmio(4, 259 + 3 * index), value, 3));
    sys.poke(mmio(4, 258), opcode);
};
const readText = (count) => (operate(READ, count, 1000), textAt(1000, count));
const [position, length] = [272, 280].map((offset) => () => numberAt(mmio(4, offset), 6));
let violations = 0;
sys.setInterruptHandler(0x14, () => violations++);

check(bytesAt(mmio(4, 12), 4), [3, 3, 3, 0]);
sys.poke(mmio(4, 12), 6);
check([bytesAt(mmio(4, 0), 3), textAt(card(4, 1048574), 2)], [[0, 0, 0x80], "xx"]);
sys.poke(mmio(4, 12), 6);
check([bytesAt(mmio(4, 0), 3), textAt(card(4, 0), 5)], [[4, 0, 0], "tail\0"]);
sys.poke(mmio(4, 12), 6);
check(bytesAt(mmio(4, 0), 3), [0, 0, 0x10]);
sys.pokeBytes(card(4, 0), [33, 63], 2);
store(mmio(4, 0), 2, 3);
sys.poke(mmio(4, 12), 14);

select(2);
sys.poke(mmio(4, 12), 6);
check([bytesAt(mmio(4, 12), 3), sys.peek(mmio(4, 16))], [[1, 3, 1], 131]);
check(readText(3), "sec");
select(1);
check(bytesAt(mmio(4, 12), 3).map((control) => control & 2), [0, 0, 0]);
sys.poke(mmio(4, 12), 2);
check(bytesAt(mmio(4, 12), 3), [3, 1, 1]);
operate(REWIND);
operate(SKIP, 1048575);
check([readText(9), position(), length()], ["xtail!?\0\0", 1048582, 1048582]);
select(2);
operate(READ, 2, card(1, 0) & 0xFFFFFF);
check(textAt(card(1, 0), 2), "on");

for (const pointer of [8388607, card(6, 0) & 0xFFFFFF, card(4, 0) & 0xFFFFFF]) operate(READ, 2, pointer);
check([violations, position(), sys.peek(8388607), sys.peek(mmio(4, 17))], [3, 5, 0, 1]);

dma.strToRam("DARY", 2000, 0, 4);
operate(WRITE, 4, 2000);
operate(TERMINATE);
check([readText(9), sys.peek(mmio(4, 17))], ["seconDARY", 0]);

select(3);
const far = 5 * 2 ** 30 - 3;
operate(SEEK, far % 2 ** 24, 0, Math.floor(far / 2 ** 24));
check([readText(3), position()], ["far", far + 3]);
select(4);
operate(READ, 1, 1000);
check(sys.peek(mmio(4, 19)), 129);
