// Trades four slots for 4 MiB more RAM.

const MEMORY_MAPPING = -93;

for (const mode of [1, 0]) {
    sys.poke(MEMORY_MAPPING, mode);
    println(`Mapping mode ${mode}: ${sys.maxmem() >> 10} KiB of RAM.`);
}
