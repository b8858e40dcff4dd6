// Members that the original's guests get from Java, and the old name of `sys`.
const named = parallel.attachProgram("worker", parallel.spawnNewContext(), "sys.sleep(100)");
parallel.launch(named);
const threadPool = parallel.getThreadPool();
check([named.getName(), named.isAlive(), threadPool.get(threadPool.size() - 1).getName()], ["worker", true, "worker"]);
check(system.maxmem(), sys.maxmem());
