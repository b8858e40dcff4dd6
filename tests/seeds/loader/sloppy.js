#!line
var f = async (p) => await eval(p, 1), h = { get p() { return new.target } }
with (h) for (var k in a) l: { function g() { debugger } }
try { b = /x/.test(`${c}`) } catch { 1, 2 }
