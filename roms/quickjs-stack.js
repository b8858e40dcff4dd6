// For QuickJS: installs the hook of `src/cpu/quickjs/backtrace.rs`, and words a stack as the engine itself would.
(function (hook) {
    "use strict";

    Error.prepareStackTrace = hook;
    return (callSites) => {
        let stack = "";
        for (let index = 0; index < callSites.length; index++) {
            const site = callSites[index];
            const place = site.isNative() ? "native" : `${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}`;
            stack += `    at ${site.getFunctionName() || "<anonymous>"} (${place})\n`;
        }
        return stack;
    };
})
