// Checks `tsvm types` with TypeScript. Arguments: the binary and an engine. It writes in the current folder.

const assert = require("node:assert/strict");
const { execFileSync, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const ts = require("typescript");

const [binary, engine] = process.argv.slice(2);
const tsvm = (...words) => execFileSync(binary, words, { encoding: "utf8" });
fs.writeFileSync("tsvm.d.ts", tsvm("types"));

function check(files) {
    const options = ["--checkJs", "--noEmit", "--target", "es2023", "--moduleDetection", "force", "--strictNullChecks"];
    const words = [require.resolve("typescript/bin/tsc"), ...options, "tsvm.d.ts", ...files];
    return spawnSync(process.execPath, words, { encoding: "utf8" }).stdout;
}

test("tsc accepts the examples and a library, and finds mistakes", () => {
    const folder = path.join(__dirname, "../../examples");
    const examples = fs.readdirSync(folder).filter((name) => name.endsWith(".js"));
    assert(examples.length > 0);
    fs.writeFileSync("library.js", 'const other = require("other");\nexports.run = () => other.run(exec_args[1]);');
    fs.writeFileSync("wrong.js", 'sys.poke(1);\nsys.peek("1");\nsys.pook(1, 2);\nhost.spend(1);\ndocument.title;');
    const report = check([...examples.map((name) => path.join(folder, name)), "library.js", "wrong.js"]);
    assert.deepEqual(report.match(/^\S+\(\d+/gm), [1, 2, 3, 4, 5].map((line) => `wrong.js(${line}`), report);
});

/** Runs in the guest. The language's own globals and members are not enumerable, or else are native. */
function listNames() {
    /* global parallel, serial, base64 */
    const names = [];
    const add = (owner, members) => names.push(...members.map((member) => `${owner}.${member}`));
    for (const [name, value] of Object.entries(globalThis)) {
        if (name === "performance") continue;
        names.push(name);
        if (typeof value === "object") add(name, Object.keys(value));
    }
    const thread = parallel.attachProgram("idle", parallel.spawnNewContext(), "");
    add("Thread", Object.keys(thread));
    const prototypes = { Array: [], String: "", Thread: thread, HostBytes: base64.atob("") };
    for (const [owner, sample] of Object.entries(prototypes)) {
        const members = Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(sample)));
        const isOurs = ([name, { value }]) => typeof value === "function" && !(name in {}) && !/\[native code]/.test(value);
        add(owner, members.filter(isOurs).map(([name]) => name));
    }
    serial.println(JSON.stringify(names));
}

test("what is declared is what a guest has, and each has a doc", () => {
    const program = ts.createProgram(["tsvm.d.ts"], { types: [] });
    const checker = program.getTypeChecker();
    const file = program.getSourceFile("tsvm.d.ts");
    const isOurs = (symbol) => symbol.declarations?.some((declaration) => declaration.getSourceFile() === file);
    const declared = new Map();
    const add = (owner, type) => type.getProperties().filter(isOurs).forEach((member) => declared.set(`${owner}.${member.name}`, member));
    for (const symbol of checker.getSymbolsInScope(file, ts.SymbolFlags.Value | ts.SymbolFlags.Interface).filter(isOurs)) {
        if (["Array", "String", "Thread", "HostBytes"].includes(symbol.name)) {
            add(symbol.name, checker.getDeclaredTypeOfSymbol(symbol));
        } else if (symbol.flags & ts.SymbolFlags.Value && !symbol.name.startsWith('"')) {
            declared.set(symbol.name, symbol);
            const type = checker.getTypeOfSymbol(symbol);
            if (!checker.isArrayType(type)) add(symbol.name, type);
        }
    }
    fs.writeFileSync("names.js", `(${listNames})()`);
    const fromShells = ["exec_args", "require", "exports"];
    const real = [...JSON.parse(tsvm("run", "names.js", "--headless", "--engine", engine)), ...fromShells];
    assert.deepEqual(real.filter((name) => !declared.has(name)), [], "not declared");
    assert.deepEqual([...declared.keys()].filter((name) => !real.includes(name)), [], "not in the guest");
    const lacksDoc = ([, symbol]) => symbol.getDocumentationComment(checker).length === 0;
    assert.deepEqual([...declared].filter(lacksDoc).map(([name]) => name), [], "without a doc");
});
