// Draws the 256 colours of the palette.

const [WIDTH, HEIGHT, LEFT, TOP] = [24, 16, 88, 176];
for (let colour = 0; colour < 256; colour++) {
    graphics.plotRect(LEFT + (colour % 16) * WIDTH, TOP + (colour >> 4) * HEIGHT, WIDTH - 1, HEIGHT - 1, colour);
}
println("That is the palette. cls clears it.");
