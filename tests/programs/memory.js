sys.poke(100, 0x1FF);
check([sys.peek(100), sys.maxmem(), numberAt(io(64), 4)], [255, 8388608, 8388608]);
for (const address of [8388608, card(6, 0), mmio(6, 0), io(60), -8388609]) throws(() => sys.peek(address), SEGFAULT);
for (const address of [8388608, card(6, 0), 2 ** 40]) throws(() => sys.poke(address, 1), SEGFAULT);
sys.poke(io(60), 1);
sys.poke(mmio(6, 0), 1);
for (const wrong of [undefined, "1", NaN]) throws(() => sys.poke(0, wrong), "TypeError");
sys.poke(7.9, 3.9);
check(sys.peek(7), 3);

const [first, second] = [sys.malloc(1), sys.malloc(65)];
check([first, second, sys.getUsedMem(), sys.getMallocStatus()], [256, 320, 192, [64, 3]]);
sys.poke(first, 9);
sys.free(first);
check([sys.malloc(64), sys.peek(first)], [first, 9]);
sys.free(first);
check([sys.calloc(3), sys.peek(first)], [first, 0]);
throws(() => sys.malloc(0), "Error: Invalid malloc size");
throws(() => sys.malloc(9e6), "Error: No space for");
throws(() => sys.free(5000), "Error: No allocation for");
sys.forceAlloc(448, 64);
check(sys.malloc(1), 512);

// Bulk calls go up in RAM and down in hardware.
for (const source of [[1, 2, 0x103], new Uint8Array([9, 1, 2, 3]).subarray(1), new Int16Array([1, 2, 3, 4]), new Int8Array([1, 2, 3])]) {
    sys.memset(1000, 0, 4);
    sys.pokeBytes(1000, source, 3);
    check(bytesAt(1000, 4), [1, 2, 3, 0]);
}
throws(() => sys.pokeBytes(1000, [1], 2), "Error");
throws(() => sys.pokeBytes(1000, 5, 1), "TypeError");
sys.memcpy(1000, card(1, 262144), 3);
sys.memcpy(card(1, 262144), 2000, 3);
check([sys.peek(card(1, 262146)), bytesAt(2000, 3)], [3, [1, 2, 3]]);
sys.memcpy(1000, 1001, 3);
check(bytesAt(1000, 4), [1, 1, 2, 3]);
check([sys.memset(3000, 7, 2), bytesAt(2999, 4)], [3000, [0, 7, 7, 0]]);
throws(() => sys.memset(8388607, 7, 2), SEGFAULT);
throws(() => sys.memcpy(0, 1, 2e9), SEGFAULT);
check(sys.peek(8388607), 0);
sys.poke(first, 5);
sys.memset(0, 1, 1000);
check([sys.peek(255), sys.peek(first)], [1, 5]);
sys.poke_float(card(1, 3), -0);
check(Object.is(sys.peek_float(card(1, 3)), -0), true);
sys.poke_float(card(1, 3), 1.5);
check([sys.peek_float(card(1, 3)), bytesAt(card(1, 0), 4)], [1.5, [0x3F, 0xC0, 0, 0]]);

dma.strToRam("ab\u0163", 4000, 1, 3);
dma.ramToRam(4001, 4100, 3);
dma.ramToFrame(4100, 10, 3);
dma.ramToFrame2(4100, 1, 20, 2);
dma.frameToRam(10, 4200, 3);
check([textAt(4200, 3), textAt(card(1, 262164), 2)], ["abc", "ab"]);
throws(() => dma.ramToFrame(0, 250879, 2), "Error");

// Mapping mode 1.
sys.poke(io(92), 1);
sys.poke(12582911, 4);
check([sys.maxmem(), numberAt(io(64), 4), sys.peek(12582911), sys.peek(mmio(3, 1))], [12582912, 12582912, 4, 1]);
check(sys.malloc(11e6) > 0, true);
throws(() => sys.peek(card(4, 0)), SEGFAULT);
sys.poke(io(92), 0);
throws(() => sys.peek(12582911), SEGFAULT);
check(sys.peek(card(4, 0)), 0);
