// Sends text through the RamBank by DMA.

const RAMBANK = -1 - 3 * 131072;
const [CONTROL, CORE, CARD, LENGTH, FIRST_BANK, LAST_BANK] = [16, 32, 35, 38, 41, 42].map((offset) => RAMBANK - offset);
const [TO_CARD, TO_CORE] = [1, 2];
const BANK_BYTES = 524288;
const poke24 = (address, value) => sys.pokeBytes(address, [value, value >> 8, value >> 16], 3);

function transfer(direction, core, length) {
    poke24(CORE, core);
    // Eight bytes before the end of bank 7, so that the rest goes to bank 9.
    poke24(CARD, BANK_BYTES - 8);
    poke24(LENGTH, length);
    sys.poke(FIRST_BANK, 7);
    sys.poke(LAST_BANK, 9);
    sys.poke(CONTROL, direction);
    while (sys.peek(CONTROL) !== 0) sys.spin();
}

const text = "There and back again.";
const [source, target] = [sys.malloc(text.length), sys.calloc(text.length)];
dma.strToRam(text, source, 0, text.length);
transfer(TO_CARD, source, text.length);
transfer(TO_CORE, target, text.length);
println(Array.from(text, (_, index) => String.fromCharCode(sys.peek(target + index))).join(""));
[source, target].forEach((pointer) => sys.free(pointer));
