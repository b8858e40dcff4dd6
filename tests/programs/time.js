const start = sys.nanoTime();
sys.sleep(250);
check(Math.round((sys.nanoTime() - start) / 1e6), 250);
// The counters are those of the latch before.
check(sys.uptime(), 0);
sys.sleep(100);
check(sys.uptime(), 266);
check(new Date().toISOString().slice(0, 19), "2026-01-01T00:00:00");
check([new Date(2026, 0, 2).getTime() - 1767225600000, new Date(5).getHours(), new Date() instanceof Date], [86400000, 0, true]);
check([Date.now() - 1767225600000, sys.currentTimeInMills() - 1767225600000, numberAt(io(80), 8) - 1767225600000], [350, 351, 266]);
check(Math.random(), 0.3588899802416563);

// A busy wait ends too.
while (sys.nanoTime() - start < 400e6);
sys.poke(io(39), 1);
sys.waitForMemChg(io(39), 1, 1);
check(sys.peek(io(39)), 0);
