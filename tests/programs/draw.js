const NOTHING = [255, 255, 0, 0, 0, 0];
const control = (code, value) => [code >> 8, code & 255, value >> 8, value & 255, 0, 0, ...NOTHING, ...NOTHING];
const END = control(0xF00F, 0);
const run = (...words) => {
    const program = words.flatMap((word) => [...word, ...Array(18 - word.length).fill(0)]);
    graphics.clearPixels(0);
    sys.pokeBytes(mmio(1, 65536), program, program.length);
    sys.poke(mmio(1, 19), 1);
};
const line = (y, count = 8) => bytesAt(card(1, y * 560), count).join("");
const state = () => [sys.peek(mmio(1, 18)), numberAt(mmio(1, 20), 2)];
const raised = [];
for (const vector of [0x11, 0x21]) sys.setInterruptHandler(vector, () => raised.push(vector));
sys.poke(mmio(1, 22), 4);

run(control(0xF100, 2), [0x11, 5, 0, 0x42, 0, 0x81], [0x18, 6, 0, 0x02], [0x28, 1, 7, 2, 8, 1], [0x44, 0, 9, 3], END);
check(state(), [2, 5]);
check([2, 3, 4, 5, 6].map((y) => line(y)), ["05500000", "00500000", "66660000", "07780000", "99999900"]);
sys.sleep(1);
check([state(), raised.splice(0)], [[0, 5], [0x21]]);

sys.pokeBytes(1000, [1, 2, 9, 3, 4, 9], 6);
const copy = (head, x) => [head, 2, 2, 2, 0, x, 0, 1000 >> 8, 1000 & 255, 0, 0, 3];
run(copy(0xA0, 0), copy(0xA1, 4), control(0xF101, 3), END);
check([line(0), line(1), graphics.getGraphicsMode()], ["12001000", "34003400", 3]);

// A loop that never ends keeps the unit busy, and not the machine.
run([0x01, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
sys.sleep(50);
check(state(), [2, 0]);
sys.poke(mmio(1, 19), 0);
check(state(), [0, 0]);

raised.length = 0;
run(control(0xFFFF, 0), [0x99]);
sys.sleep(1);
check([state(), raised], [[0, 1], [0x11, 0x21]]);
