// Drives `tsvm dap` with VS Code's test client. Arguments: the binary and an engine. It writes in the current folder.

const assert = require("node:assert/strict");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { DebugClient } = require("@vscode/debugadapter-testsupport");

const [binary, engine] = process.argv.slice(2);
/** It only turns a hang into a failure. */
const TIMEOUT_MS = 300000;

function write(name, text) {
    fs.mkdirSync(path.dirname(name), { recursive: true });
    fs.writeFileSync(name, text);
    return path.resolve(name);
}

class Editor extends DebugClient {
    printed = { stdout: "", stderr: "", console: "" };
    threadId = 1;

    constructor() {
        super(binary, "dap", "tsvm");
        this.on("output", ({ body }) => (this.printed[body.category] += body.output));
    }

    async ask(command, parameters) {
        return (await this.send(command, parameters)).body;
    }

    async event(name) {
        return (await once(this, name))[0].body;
    }

    async open(program, { args = [], ...rest } = {}) {
        await this.initializeRequest();
        const launch = { program, args: ["--headless", "--engine", engine, ...args], ...rest };
        await Promise.all([this.event("initialized"), this.launchRequest(launch)]);
    }

    async breakAt(file, ...breakpoints) {
        return (await this.ask("setBreakpoints", { source: { path: file }, breakpoints })).breakpoints;
    }

    /** Sends a request, and checks the stop that follows. */
    async stops(command, reason, line, parameters) {
        const [stop] = await Promise.all([this.event("stopped"), this.ask(command, { threadId: this.threadId, ...parameters })]);
        this.threadId = stop.threadId;
        this.frames = (await this.ask("stackTrace", { threadId: stop.threadId })).stackFrames;
        assert.deepEqual([stop.reason, this.frames[0]?.line], [reason, line], `after ${command}`);
        return stop;
    }

    async ends(command) {
        const request = this.ask(command, { threadId: this.threadId });
        return (await Promise.all([this.event("exited"), this.event("terminated"), request]))[0].exitCode;
    }

    async evaluate(expression, frame = 0) {
        return (await this.ask("evaluate", { expression, frameId: this.frames?.[frame]?.id })).result;
    }

    async scope(name, frame = 0) {
        return (await this.ask("scopes", { frameId: this.frames[frame].id })).scopes.find((scope) => scope.name === name);
    }

    async unfold({ variablesReference }) {
        const { variables } = await this.ask("variables", { variablesReference });
        return Object.fromEntries(variables.map((variable) => [variable.name, variable]));
    }

    async set({ variablesReference }, name, value) {
        return (await this.ask("setVariable", { variablesReference, name, value })).value;
    }
}

/** Each session ends with a disconnect, unless it has ended itself, and the process must then exit cleanly. */
function session(name, work) {
    test(name, { timeout: TIMEOUT_MS }, async (context) => {
        const editor = new Editor();
        await editor.start();
        const adapter = editor._adapterProcess;
        context.after(() => adapter.kill());
        const exit = once(adapter, "exit");
        await work(editor, adapter.stdin);
        if (!adapter.stdin.writableEnded) await editor.disconnectRequest();
        assert.deepEqual(await exit, [0, null]);
    });
}

const sums = write("sums.js", `const box = { items: [10, 20], "odd name": 1, map: new Map([[1, 2]]) };
function add(total, step) {
    let sum = total + step;
    return sum;
}
let total = 0;
for (let step = 1; step <= 4; step++) {
    total = add(total, step);
}

serial.println("total " + total);
`);
const endless = write("endless.js", "let turns = 0;\nfor (;;) {\n    sys.sleep(++turns % 2);\n}\n");

session("stops on entry, steps, and ends", async (editor) => {
    await editor.open(sums, { stopOnEntry: true });
    await editor.stops("configurationDone", "entry", 1);
    assert.deepEqual(editor.frames[0].source, { name: "sums.js", path: sums });
    for (const line of [6, 7, 8]) await editor.stops("next", "step", line);
    await editor.stops("stepIn", "step", 3);
    assert.deepEqual([editor.frames[0].name, editor.frames[1].line], ["add", 8]);
    await editor.stops("stepOut", "step", 8);
    assert.equal(await editor.ends("continue"), 0);
    assert.equal(editor.printed.stdout, "total 10\n");
});

session("a conditional breakpoint, variables and registers", async (editor) => {
    await editor.open(sums);
    const [breakpoint] = await editor.breakAt(sums, { line: 4, condition: "step === 3" });
    assert.deepEqual((await editor.stops("configurationDone", "breakpoint", 4)).hitBreakpointIds, [breakpoint.id]);
    const locals = await editor.scope("Locals");
    assert.equal((await editor.unfold(locals)).sum.value, "6");
    const { box } = await editor.unfold(await editor.scope("Locals", 1));
    const { items, map } = await editor.unfold(box);
    assert.equal((await editor.unfold(items))[1].value, "20");
    assert.equal(await editor.set(locals, "sum", "sum + 94"), "100");
    assert.equal(await editor.set(items, "1", "100 + 1"), "101");
    assert.equal(await editor.set(box, "odd name", "2"), "2");
    assert.equal(await editor.evaluate('box.items[1] + box["odd name"]', 1), "103");
    await assert.rejects(editor.set(map, "1", "3"), /cannot be set/);
    await assert.rejects(editor.set(await editor.scope("Outer"), "total", "3"), /cannot be set/, "a local hides it");
    const devices = await editor.unfold(await editor.scope("Registers"));
    assert.match((await editor.unfold(devices.audio)).pan0.value, /^128 /);
    await editor.set(devices.audio, "pan0", "7");
    assert.equal(await editor.evaluate("audio.getMasterPan(0)"), "7");
    await editor.ends("continue");
    assert.equal(editor.printed.stdout, "total 104\n");
    await assert.rejects(editor.unfold(locals), /not known/);
});

session("breakpoints move to a statement, are refused with a cause, and are cleared", async (editor) => {
    await editor.open(sums, { stopOnEntry: true });
    await editor.breakAt(sums, { line: 10 }, { line: 3 });
    const changes = [];
    editor.on("breakpoint", ({ body }) => changes.push(body.breakpoint.line));
    await editor.stops("configurationDone", "entry", 1);
    assert(changes.includes(11), `${changes}`);
    const set = await editor.breakAt(sums, { line: 999 }, { line: 0 }, { line: 10 });
    assert.deepEqual(set.map(({ verified, message }) => [verified, !message]), [[false, false], [false, false], [true, true]]);
    await editor.stops("continue", "breakpoint", 11);
});

session("a condition that throws stops the guest, and says why", async (editor) => {
    await editor.open(sums);
    await editor.breakAt(sums, { line: 4, condition: "(" });
    assert.match((await editor.stops("configurationDone", "breakpoint", 4)).text, /SyntaxError/);
});

session("awkward expressions get an answer, and the run goes on", async (editor) => {
    await editor.open(sums);
    await editor.breakAt(sums, { line: 11 });
    await editor.stops("configurationDone", "breakpoint", 11);
    await assert.rejects(editor.evaluate("missing.name"), /ReferenceError/);
    await assert.rejects(editor.evaluate("1 +"), /SyntaxError/);
    await assert.rejects(editor.evaluate("for (;;) {}"), /\w+ \w+/);
    for (const expression of ["'x'.repeat(1e7)", "new Uint8Array(1e7)", "box.self = box"]) {
        const value = await editor.ask("evaluate", { expression, frameId: editor.frames[0].id });
        assert(value.result.length < 2000, expression);
        if (value.variablesReference) assert(Object.keys(await editor.unfold(value)).length < 2000, expression);
    }
    assert.equal(await editor.evaluate(".5 + total"), "10.5");
    assert.equal(await editor.ends("continue"), 0);
});

session("a console line that begins with a dot goes to the monitor", async (editor) => {
    await editor.open(sums);
    await editor.breakAt(sums, { line: 4 });
    await editor.stops("configurationDone", "breakpoint", 4);
    await editor.stops("evaluate", "pause", 4, { expression: ".locals", context: "repl" });
    assert.match(editor.printed.console, /sum = 1/);
    await editor.stops("evaluate", "pause", 4, { expression: ".nonsense", context: "repl" });
    assert.match(editor.printed.stderr, /nonsense/);
});

session("a module under nested eval, on a folder drive, has its host path", async (editor) => {
    write("disk/!BOOTSEC", `function load(name) {
    com.sendMessage(0, "CLOSE");
    com.sendMessage(0, 'OPENR"' + name + '",1');
    com.sendMessage(0, "READ");
    return com.pullMessage(0);
}
eval(load("main.js"));
`);
    const main = write("disk/main.js", 'const area = eval("(function () {" + load("lib/area.js") + "})()");\nserial.println(area(3));\n');
    const library = write("disk/lib/area.js", "return function area(side) {\n    return side * side;\n};\n");
    await editor.open("disk", { cwd: process.cwd() });
    await editor.breakAt(library, { line: 2 });
    await editor.stops("configurationDone", "breakpoint", 2);
    assert.deepEqual(editor.frames.slice(0, 2).map(({ source, line }) => [source.path, line]), [[library, 2], [main, 2]]);
    assert.equal(await editor.evaluate("side"), "3");
});

session("contexts are threads, and source without a file is sent", async (editor) => {
    const source = "const own = 7;\ndebugger;\nsys.poke(0, own);";
    await editor.open(write("threads.js", `const worker = parallel.attachProgram("worker", {}, ${JSON.stringify(source)});
parallel.launch(worker);
while (parallel.isRunning(worker)) sys.sleep(1);
`));
    const stop = await editor.stops("configurationDone", "breakpoint", 2);
    const { threads } = await editor.ask("threads");
    assert.deepEqual(threads.map(({ id, name }) => [id === stop.threadId, name === "worker"]), [[false, false], [true, true]]);
    assert.equal(await editor.evaluate("own"), "7");
    assert.equal((await editor.ask("source", editor.frames[0].source)).content, source);
    assert.match((await editor.ask("stackTrace", { threadId: threads[0].id })).stackFrames[0].source.path, /threads\.js$/);
    await editor.stops("next", "step", 3);
    assert.equal(await editor.ends("continue"), 0);
});

session("pauses a running guest, which takes a breakpoint as it runs", async (editor) => {
    await editor.open(endless);
    await editor.configurationDoneRequest();
    await Promise.all([editor.event("stopped"), editor.breakAt(endless, { line: 3, condition: "turns > 5" })]);
    await editor.breakAt(endless);
    await editor.ask("continue", { threadId: 1 });
    const [stop] = await Promise.all([editor.event("stopped"), editor.ask("pause", { threadId: 1 })]);
    assert.equal(stop.reason, "pause");
    editor.frames = (await editor.ask("stackTrace", stop)).stackFrames;
    assert(Number(await editor.evaluate("turns")) > 5);
    await editor.ask("continue", { threadId: 1 });
});

session("stops where a caught error is thrown, and reports an uncaught one", async (editor) => {
    await editor.open(write("errors.js", 'try {\n    throw new Error("caught");\n} catch (error) {}\nnull.name;\n'));
    await editor.ask("setExceptionBreakpoints", { filters: ["all"] });
    assert.match((await editor.stops("configurationDone", "exception", 2)).text, /caught/);
    await editor.ask("setExceptionBreakpoints", { filters: [] });
    assert.equal(await editor.ends("continue"), 1);
    assert.match(editor.printed.stderr, /TypeError[^]*errors\.js:4/);
});

session("runs backwards to an earlier breakpoint, and then to the start", async (editor) => {
    await editor.open(sums);
    await editor.breakAt(sums, { line: 11 });
    await editor.stops("configurationDone", "breakpoint", 11);
    await editor.breakAt(sums, { line: 4, condition: "step > 2" });
    for (const sum of ["10", "6"]) {
        await editor.stops("reverseContinue", "breakpoint", 4);
        assert.equal(await editor.evaluate("sum"), sum);
    }
    await editor.stops("reverseContinue", "entry", 1);
    await editor.stops("continue", "breakpoint", 4);
    assert.equal(await editor.evaluate("sum"), "6");
});

session("bad launches and malformed messages get an answer", async (editor, input) => {
    await assert.rejects(editor.ask("stackTrace", { threadId: 1 }), /launch/);
    await assert.rejects(editor.launchRequest({ program: "missing.js", args: ["--headless"] }), /missing\.js/);
    await assert.rejects(editor.launchRequest({ program: sums, args: ["--nonsense"] }), /--nonsense/);
    await assert.rejects(editor.launchRequest({ program: 7 }), /arguments/);
    input.write("Content-Length: 5\r\n\r\n{oops" + "Content-Length: many\r\n\r\n" + "Content-Length: 2\r\n\r\n[]");
    await editor.open(sums, { stopOnEntry: true });
    assert.match(editor.printed.console, /no request[^]*no number[^]*no request/);
    await editor.stops("configurationDone", "entry", 1);
    await assert.rejects(editor.ask("dance"), /not supported/);
    await assert.rejects(editor.ask("scopes", { frameId: "one" }), /frameId/);
    await assert.rejects(editor.ask("stackTrace", { threadId: 99 }), /context/);
    await assert.rejects(editor.ask("next", { threadId: 99 }), /context/);
    await editor.stops("next", "step", 6);
});

session("the end of the input ends a guest that never waits", async (editor, input) => {
    await editor.open(write("busy.js", 'serial.println("busy");\nfor (;;) {}\n'));
    await Promise.all([editor.event("output"), editor.configurationDoneRequest()]);
    input.end();
});

session("the end of the input ends an adapter with no machine", async (_, input) => input.end());
