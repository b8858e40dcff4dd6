check((function () { return this; })(), undefined);
check([typeof load, typeof exit, typeof sys.nothing, typeof Error.captureStackTrace], ["undefined", "undefined", "undefined", "function"]);
const hidden = 6;
check(hidden, 6);
check(eval("eval('hidden * 7')"), 42);
check([[1, 2, 3].head(), [1, 2, 3].last(), [1, 2, 3].tail(), [1, 2, 3].init(), [1, 2].sum(), [1, 2].sum((n) => n * 2), [-1].max()], [1, 3, [2, 3], [1, 2], 3, 6, 0]);
check(["abc".head(), "abc".last(), "abc".tail(), "abc".init(), "a\0b\0\0".trimNull()], ["a", "c", "bc", "ab", "a\0b"]);
check(["a.b.c".substringBeforeLast("."), "abc".substringBeforeLast("."), "abc".substringBeforeLast("")], ["a.b", "abc", ""]);
check([5, 1, 4, 2, 3].shuffled().sort(), [1, 2, 3, 4, 5]);
check(Object.keys([7]), ["0"]);

const bytes = base64.atob("AP+A");
check([Array.from(bytes), bytes.length, `${bytes}`.slice(0, 2), javaArrayToJs(bytes)], [[0, -1, -128], 3, "[B", [0, -1, -128]]);
check([base64.btoa(bytes), base64.btoa([0, 255, 128]), base64.atostr("AP+A"), bytesAt(base64.atoptr("AP+A"), 3)], ["AP+A", "AP+A", "\0\xFF\x80", [0, 255, 128]]);
const packed = gzip.comp("h\xE9llo \u0416");
check([Array.from(packed.slice(0, 4)), Array.from(gzip.decomp(packed))], [[40, -75, 47, -3], [104, -23, 108, 108, 111, 32, 63]]);
check(gzip.decomp(base64.atob("H4sIAAAAAAAAA8vIBACsKpPYAgAAAA==")), [104, 105]);
throws(() => gzip.decomp("plain text"), "Error");
const size = gzip.compTo("abcabc", 1000);
check([gzip.decompFromTo(1000, size, 2000), gzip.decompFromTo(3000, gzip.compFromTo(2000, 6, 3000), 4000), textAt(4000, 6)], [6, 6, "abcabc"]);
check([gzip.decompTo(gzip.comp("xy"), card(1, 1)), textAt(card(1, 0), 2)], [2, "yx"]);

// An object's image is compressed source under the ROMs' key, whose first bytes these are.
const image = Array.from(gzip.comp(""), (byte, index) => byte ^ [0x00, 0x20, 0x12, 0x10, 0x11, 0x12, 0x11, 0x10, 0x31, 0x12, 0x31, 0x10, 0x13][index]);
sys.pokeBytes(5000, [0, 0, 0, image.length, ...image], 4 + image.length);
check(sys.toObjectCode(5000), "");

check([sys.romReadAll(), sys.peek(io(65536))], ["", 255]);
sys.mapRom(0);
check([sys.romReadAll().slice(0, 6), textAt(io(65536), 6)], ["// Put", "// Put"]);

const { peek } = sys;
check(peek(mmio(1, 4)), 80);
throws(() => sys.print({ toString() { throw new RangeError("mine"); } }), "RangeError: mine");
check(/^\w{3}-\w{3}$/.test(sys.getVmId()), true);
const printed = [];
print = (text) => printed.push(text);
println("a");
printerrln("b");
check(printed, ["a\n", "\x1B[31mb\x1B[m\n"]);
