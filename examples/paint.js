// Paints with the mouse until Escape.

const [MOUSE_X, MOUSE_Y, MOUSE_BUTTONS] = [-33, -35, -37];
const [LEFT, RIGHT, ESCAPE] = [1, 2, 111];
const word = (address) => sys.peek(address) | (sys.peek(address - 1) << 8);

println("The left button paints, the right one erases, and Escape ends.");
for (let colour = 200; !con.poll_keys().includes(ESCAPE); colour = (colour + 1) % 240) {
    const buttons = sys.peek(MOUSE_BUTTONS);
    if (buttons & (LEFT | RIGHT)) graphics.plotRect(word(MOUSE_X) - 4, word(MOUSE_Y) - 4, 8, 8, buttons & LEFT ? colour : 255);
    sys.sleep(16);
}
println("Done.");
