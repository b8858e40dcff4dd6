// A tiny system that loads programs and their modules from COM3 by nested `eval`, as TVDOS does.

function readFile(name) {
    for (const command of ["CLOSE", `OPENR"${name}",1`, "READ"]) com.sendMessage(2, command);
    return com.pullMessage(2);
}

function require(name) {
    const exports = {};
    eval(readFile(name));
    return exports;
}

eval(`(function () { ${readFile("main.js")}\n})`)();
