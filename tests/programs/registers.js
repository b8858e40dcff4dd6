// The specification's small print. COM3 is a folder.
const after = (address, value) => (sys.poke(address, value), sys.peek(address));

check([after(mmio(1, 13), 7), after(mmio(1, 12), 1), sys.peek(mmio(1, 13)), after(mmio(1, 12), 4), sys.peek(mmio(1, 13))], [0, 1, 7, 4, 0]);
check(after(mmio(1, 7), 0x0E), 0x0E);
check([24, 31, 43, 127].map((offset) => after(mmio(3, offset), 0x5A)), [0x5A, 0x5A, 0x5A, 0x5A]);
check(after(mmio(2, 44), 3), 3);

const [PCM, RESET, PLAY] = [0x80, 0x40, 0x10];
sys.poke(mmio(2, 6), PCM);
store(mmio(2, 2), 100, 2);
sys.poke(mmio(2, 7), 1);
check([sys.peek(mmio(2, 0)), after(mmio(2, 6), PCM | RESET | PLAY | 5), sys.peek(mmio(2, 0))], [1, PCM | 2, 0]);

store(mmio(4, 259), 0x030201, 3);
sys.poke(mmio(4, 259), 9);
check(bytesAt(mmio(4, 259), 3), [9, 2, 3]);

const sendBlock = (text, size) => {
    sys.pokeBytes(io(4096 * (PORT + 1)), Array.from(text, (letter) => letter.charCodeAt(0)), text.length);
    store(io(4084 + 2 * PORT), size, 2);
    sys.poke(io(4092 + PORT), 0b1110);
};
open("W", "sized");
sendBlock("WRITE55", 6);
sendBlock("abcdef", 2);
sendBlock("nothing", 0x1000);
sendBlock("xyz", 3);
check(contents("sized"), "abxyz");
