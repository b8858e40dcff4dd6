const start = (source) => {
    const thread = parallel.attachProgram("worker", parallel.spawnNewContext(), source);
    parallel.launch(thread);
    return thread;
};
const join = (thread) => {
    while (parallel.isRunning(thread)) sys.sleep(1);
};

globalThis.mine = 1;
join(start("sys.poke(1, typeof mine === 'undefined' ? 5 : 6); sys.poke(2, sys.malloc(1) >> 6); return;"));
check([sys.peek(1), sys.peek(2), sys.malloc(1)], [5, 4, 320]);

// Busy waits on both sides: neither may starve, nor have its read lifted out of the loop.
const echo = start("for (let n = 1; n <= 20; n++) { while (sys.peek(3) !== n); sys.poke(4, n); }");
for (let n = 1; n <= 20; n++) {
    sys.poke(3, n);
    while (sys.peek(4) !== n);
}
join(echo);

const pool = parallel.getThreadPool();
const counter = start("try { for (;;) { sys.poke(5, sys.peek(5) + 1); sys.sleep(5); } } catch (e) { sys.poke(6, `${e}`.includes('Interrupted') ? 1 : 2); }");
while (sys.peek(5) === 0) sys.sleep(1);
check([pool.length, `${pool[0]}`.includes("worker")], [1, true]);
parallel.suspend(counter);
sys.sleep(100);
const frozen = sys.peek(5);
sys.sleep(50);
check(sys.peek(5), frozen);
parallel.resume(counter);
while (sys.peek(5) === frozen) sys.sleep(1);
parallel.kill(counter);
check(pool.length, 0);
join(counter);
check(sys.peek(6), 1);
throws(() => parallel.launch(counter), "Error");

const idle = [];
throws(() => {
    for (;;) idle.push(parallel.attachProgram("idle", parallel.spawnNewContext(), ""));
}, "Error: there are 32 contexts");
check([idle.length, parallel.isRunning(idle[0])], [31, false]);
