// Prints every glyph in the TTY's raw mode.

const TEXT_ATTRIBUTES = -1 - 131072 - 6;
const RAW = 2;

const attributes = sys.peek(TEXT_ATTRIBUTES);
for (let row = 0; row < 256; row += 64) {
    sys.poke(TEXT_ATTRIBUTES, attributes | RAW);
    print(String.fromCharCode(...Array.from({ length: 64 }, (_, column) => row + column)));
    sys.poke(TEXT_ATTRIBUTES, attributes);
    println();
}
