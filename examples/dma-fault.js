// Has a fault for the monitor to find.

const RAMBANK = -1 - 3 * 131072;
const [CONTROL, CORE, LENGTH] = [16, 32, 38].map((offset) => RAMBANK - offset);
const TO_CORE = 2;
const TILE_SIDE = 8;
const TILE_BYTES = TILE_SIDE * TILE_SIDE;

const poke24 = (address, value) => sys.pokeBytes(address, [value, value >> 8, value >> 16], 3);

function loadTile(buffer) {
    poke24(CORE, buffer);
    poke24(LENGTH, TILE_SIDE * TILE_BYTES);
    sys.poke(CONTROL, TO_CORE);
}

const tile = sys.malloc(TILE_BYTES);
const lives = sys.malloc(1);
sys.poke(lives, 3);
println(`The lives are at ${lives}, and there are ${sys.peek(lives)}.`);
loadTile(tile);
println(`After loading a tile there are ${sys.peek(lives)}.`);
[tile, lives].forEach((pointer) => sys.free(pointer));
