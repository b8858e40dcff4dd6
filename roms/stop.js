// How the STOP key ends a program that the shell is running.

/** The shell's interrupt handler throws it, so it may come out of any statement. */
exports.Stopped = class Stopped extends Error {
    constructor() { super("Stopped"); }
};

/** For a `catch` that would take the key for a fault of its own work. @param {unknown} error */
exports.passOnStop = (error) => {
    if (error instanceof exports.Stopped) throw error;
};
