const BANK = 524288;
const dmaOn = (slot, lane, direction, core, cardAddress, length, first, last) => {
    const properties = 32 + 12 * lane;
    [core, cardAddress, length].forEach((value, index) => store(mmio(slot, properties + 3 * index), value, 3));
    sys.pokeBytes(mmio(slot, properties + 9), [first, last], 2);
    sys.poke(mmio(slot, 16 + lane), direction);
};
const raised = [];
for (const vector of [0x13, 0x23]) sys.setInterruptHandler(vector, () => raised.push(vector));

sys.pokeBytes(card(3, BANK - 1), [1, 2], 2);
sys.pokeBytes(mmio(3, 0), [1, 255], 2);
check([sys.peek(card(3, 0)), sys.peek(card(3, BANK))], [2, 0]);

for (let lane = 0; lane < 8; lane++) {
    sys.pokeBytes(1000, [lane, 2, 3, 4], 4);
    dmaOn(3, lane, 1, 1000, BANK - 2, 4, 10 + lane, 200);
    dmaOn(3, lane, 2, 2000, BANK - 2, 4, 10 + lane, 200);
    check([bytesAt(2000, 5), bytesAt(mmio(3, 0), 2)], [[lane, 2, 3, 4, 0], [1, 255]]);
}
sys.pokeBytes(mmio(3, 0), [13, 200], 2);
check(bytesAt(card(3, BANK - 3), 6), [0, 3, 2, 3, 4, 0]);
sys.sleep(1);
check([sys.peek(mmio(3, 3)), raised], [255, []]);

// A megabyte takes over a millisecond, but its data is there at once.
sys.poke(mmio(3, 2), 0b100);
dmaOn(3, 2, 2, 0x100000, 0, 2 * BANK, 13, 200);
check([sys.peek(0x100000 + BANK), sys.peek(mmio(3, 18)), sys.peek(mmio(3, 3)), raised], [3, 2, 0b11111011, []]);
sys.sleep(2);
check([sys.peek(mmio(3, 18)), raised.splice(0)], [0, [0x23]]);

for (const [core, cardAddress] of [[8388606, BANK - 2], [8388600, 2 * BANK - 2]]) {
    dmaOn(3, 0, 2, core, cardAddress, 4, 13, 200);
    check([bytesAt(8388600, 8), sys.peek(mmio(3, 4)), raised.splice(0)], [Array(8).fill(0), 1, [0x13]]);
}

// The RomBank's file is a bank of A, and then "rom".
check([textAt(card(5, BANK - 1), 4), sys.peek(card(5, BANK + 3))], ["Arom", 0]);
sys.poke(card(5, 0), 0);
sys.memset(card(5, 1), 0, 4);
dmaOn(5, 0, 1, 3000, 2, 4, 0, 1);
dmaOn(5, 0, 2, 3000, 0, 8, 0, 1);
check(textAt(3000, 8), "AAAAAAAA");
