// Waves of colour, until a key is pressed.

const [WIDTH, HEIGHT, SHADES] = [280, 224, 240];
const FRAME_MS = 1000 / 60;
const VRAM = graphics.getGpuMemBase();
const PALETTE = VRAM - 261632;

// The picture is drawn once. Only the palette moves.
const pixels = new Uint8Array(WIDTH * HEIGHT).map((_, index) => {
    const [x, y] = [index % WIDTH, Math.floor(index / WIDTH)];
    const height = Math.sin(x / 23) + Math.sin(y / 17) + Math.sin((x + y) / 31) + Math.sin(Math.hypot(x - 140, y - 112) / 13);
    return ((height + 4) * 45) % SHADES;
});
con.clear();
con.curs_set(0);
graphics.setGraphicsMode(1);
graphics.clearPixels(255);
sys.pokeBytes(VRAM, pixels, pixels.length);

const level = (phase) => Math.round(7.5 + 7.5 * Math.sin((2 * Math.PI * phase) / SHADES));
const colours = new Uint8Array(4 * SHADES).map((_, index) => {
    const shade = index >> 1;
    return index % 2 === 0 ? (level(shade) << 4) | level(shade + 70) : (level(shade + 150) << 4) | 15;
});
sys.sleep(200);
for (let frame = 0; frame < 10 || con.poll_keys()[0] === 0; frame++) {
    sys.pokeBytes(PALETTE, colours.subarray(2 * (frame % SHADES)), 2 * SHADES);
    con.poll_keys();
    sys.sleep(FRAME_MS);
}
graphics.clearPixels(255);
graphics.setGraphicsMode(0);
graphics.resetPalette();
println("Done.");
