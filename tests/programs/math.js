// Every bit of these is the same on every system.
const UNARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10 cbrt".split(" ");
const BINARY = ["atan2", "pow", "hypot"];
const bits = new DataView(new ArrayBuffer(8));
let sum = 0;
const sample = (round) => (Math.random() - 0.4) * [1e-6, 1, 2.5, 30, 1000, 1e15][round % 6];
for (const name of [...UNARY, ...BINARY]) {
    check([Math[name].name, Math[name].length], [name, BINARY.includes(name) ? 2 : 1]);
    for (let round = 0; round < 3000; round++) {
        const result = Math[name](sample(round), sample(round >> 3));
        // Processors differ in the sign of a NaN.
        bits.setFloat64(0, Number.isNaN(result) ? 0 : result);
        sum = Math.imul(Math.imul(sum ^ bits.getInt32(0), 16777619) ^ bits.getInt32(4), 16777619);
    }
}

check(Array.from({ length: 500 }, (_, index) => Math.acosh(-1000 * index)).every(Number.isNaN), true);
check(Object.keys(Math), []);
const texts = (...numbers) => numbers.map((number) => (Object.is(number, -0) ? "-0" : `${number}`)).join(" ");
check(texts(Math.pow(1, Infinity), Math.pow(-1, -Infinity), Math.pow(1, NaN), Math.pow(NaN, 0), Math.pow(-8, 1 / 3), Math.pow(-0, -3)), "NaN NaN NaN 1 NaN -Infinity");
check(texts(Math.pow("2", 10), Math.pow(10, 15), Math.log10(1000), Math.log2(8), Math.cbrt(27), Math.exp(0)), "1024 1000000000000000 3 3 3 1");
check(texts(Math.hypot(), Math.hypot(-0), Math.hypot(-3), Math.hypot(2, 3, "6"), Math.hypot(NaN, 1, Infinity), Math.hypot(1, NaN)), "0 0 3 7 Infinity NaN");
check(texts(Math.sin(-0), Math.sin(), Math.atan2(-0, 1), Math.log(0), Math.atanh(1), Math.acosh(0.5), Math.acosh(-10000)), "-0 NaN -0 -Infinity Infinity NaN NaN");
throws(() => Math.hypot(1, 2n), "TypeError");
throws(() => Math.sin(Symbol()), "TypeError");
check(sum, -2069112189);
