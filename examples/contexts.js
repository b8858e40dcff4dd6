// Two contexts count in shared RAM.

const counters = sys.calloc(2);
const threads = [0, 1].map((index) => {
    const program = `for (let n = 1; n <= ${100 * (index + 1)}; n++) { sys.poke(${counters + index}, n); sys.sleep(1); }`;
    return parallel.attachProgram(`counter ${index}`, parallel.spawnNewContext(), program);
});
threads.forEach((thread) => parallel.launch(thread));
while (threads.some((thread) => parallel.isRunning(thread))) sys.sleep(10);
println(`They counted to ${sys.peek(counters)} and ${sys.peek(counters + 1)}.`);
sys.free(counters);
