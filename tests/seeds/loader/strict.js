"use strict";
class K extends a { p = b; static { c++ } m(q = () => c) { return eval("super.m()") } }
function* g(n) { try { for (const i of n) yield { a, i } } catch (e) { b`é` } finally { c() } }
x: while (a) if (b) continue x; else ({ a = () => {}, c } = new Uint8Array(9))
switch (arguments[0]) { case 1: let z = eval(...b); default: do a ??= class {}; while (0) }
