const raised = [];
const listen = (...vectors) => vectors.forEach((vector) => sys.setInterruptHandler(vector, (which) => raised.push(which)));
listen(0x03, 0x0C, 0x0D, 0x10, 0x16, 0x21);

throws(() => sys.malloc(1e8), "Error");
throws(() => sys.poke(9e6, 0), SEGFAULT);
throws(() => sys.peek(card(6, 0)), SEGFAULT);
com.sendMessage(1, "DEVTYP\x17");
check(raised.splice(0), [0x03, 0x10, 0x16, 0x0D]);

// The card's interrupt waits for its enable bit, though the status shows the cause.
sys.sleep(50);
check([raised, sys.peek(mmio(1, 23))], [[], 1]);
sys.poke(mmio(1, 23), 1);
check(sys.peek(mmio(1, 23)), 0);
sys.poke(mmio(1, 22), 1);
const before = sys.nanoTime();
sys.sleep(100);
check([raised.splice(0).length, Math.round((sys.nanoTime() - before) / 1e6)], [6, 100]);

// Between host calls, with no sleep at all.
while (raised.length < 2) sys.peek(0);

// A handler is not entered again while it runs, and what it throws lands in the interrupted code.
let [depth, deepest] = [0, 0];
sys.setInterruptHandler(0x21, () => {
    deepest = Math.max(deepest, ++depth);
    sys.sleep(40);
    depth--;
    sys.setInterruptHandler(0x21, null);
    throw new RangeError("from the handler");
});
throws(() => sys.sleep(1000), "RangeError: from the handler");
check([deepest, numberAt(io(2048 + 4 * 0x21), 4)], [1, 0]);

// Source text runs in the context that wrote the vector, and is masked when that ends.
const source = "globalThis.blanks++; sys.poke(9, vector)\0";
dma.strToRam(source, 1000, 0, source.length);
const other = parallel.attachProgram("other", parallel.spawnNewContext(), `
    globalThis.blanks = 0;
    sys.pokeBytes(${io(2048 + 4 * 0x21)}, [1000 & 255, 1000 >> 8, 0, 0], 4);
    sys.sleep(50);
    sys.poke(8, blanks);`);
parallel.launch(other);
sys.sleep(200);
check([sys.peek(8), sys.peek(9), typeof blanks, numberAt(io(2048 + 4 * 0x21), 4)], [3, 0x21, "undefined", 0]);

store(io(2048 + 4 * 0x21), 0x7FFFFFFF, 4);
throws(() => sys.sleep(50), "Error: interrupt vector 0x21");
sys.poke(mmio(1, 22), 0);
throws(() => sys.setInterruptHandler(256, () => {}), "RangeError");
