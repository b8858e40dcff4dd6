// The loader's half inside each context: follows source through `eval` and `Function`, and serves what
// `src/loader/` inserts. Guests may replace any built-in, so those that are needed are taken now.
//
// These are global, but no properties of `globalThis`, so a guest does not come across them.

/** Counts down to the next tick. */
let $tsvm_n = 0;
/** The variables that a text borrows. Each wrapped text has its own, and this is for all others. */
const $tsvm_s = Object.create(null);
const $tsvm = Object.create(null);

(function (native, tickPeriod) {
    "use strict";

    const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, setPrototypeOf } = Reflect;
    const { create } = Object;
    const { Error, Function: RealFunction, SyntaxError, TypeError, WeakMap, WeakSet } = globalThis;
    const global = globalThis;
    const method = (original) => (self, ...rest) => apply(original, self, rest);
    const [indexOf, slice, includes] = ["indexOf", "slice", "includes"].map((name) => method(String.prototype[name]));
    const [weakGet, weakSet] = [method(WeakMap.prototype.get), method(WeakMap.prototype.set)];
    const [weakHas, weakAdd] = [method(WeakSet.prototype.has), method(WeakSet.prototype.add)];
    const [isWellFormed, toWellFormed] = ["isWellFormed", "toWellFormed"].map((name) => method(String.prototype[name]));
    const [isPrototypeOf, getterOf] = ["isPrototypeOf", "__lookupGetter__"].map((name) => method(Object.prototype[name]));
    const realEval = eval;
    const ownToString = Function.prototype.toString;
    const realToString = method(ownToString);

    // As in `Origin` and `Route`, and the bits of a site.
    const [SCRIPT, INDIRECT, DIRECT, FIRMWARE] = [0, 1, 2, 3];
    const [AS_SCRIPT, WRAPPED, BY_EVAL, UNCHANGED] = [0, 1, 2, 3];
    const [STRICT, OPAQUE] = [1, 2];
    const [OPEN_MARK, CLOSE_MARK] = ["\v\t\t\f", "\v\t \f"];
    const SHORT_TEXT = 1000;
    const LONG_BODY = 8000;
    const MOST_REMEMBERED = 1000;
    const ARRAY_BYTES_BETWEEN_LOOKS = 16 << 20;

    /** Whether the STOP key's handler may run inside a loop that makes no host call. */
    let stopsLoops = false;

    // A plan is what `native.load` gives. It has `code` for `native.compile`, or else `text` for the engine's `eval`.
    // A scope is `{ outer, names, open }`. `open(n)` gives the getter of its nth name, and perhaps a setter.

    const namesOf = (scope) => {
        const names = [];
        for (let start = 0; start < scope.names.length; ) {
            const comma = indexOf(scope.names, ",", start);
            const end = comma < 0 ? scope.names.length : comma;
            defineProperty(names, names.length, { __proto__: null, value: slice(scope.names, start, end), enumerable: true });
            start = end + 1;
        }
        return names;
    };

    const accessorsOf = (innermost, name) => {
        for (let scope = innermost; scope !== null; scope = scope.outer) {
            const names = (scope.list ??= namesOf(scope));
            for (let index = 0; index < names.length; index++) if (names[index] === name) return scope.open(index);
        }
        return undefined;
    };

    const allNames = (scope) => (scope === null ? "" : `${scope.names},${allNames(scope.outer)}`);

    /** For each `$tsvm_s`: its scope, every name in that, and what short texts at its sites have come to. */
    const loans = new WeakMap();
    const startLoan = (borrowed, scope) => {
        weakSet(loans, borrowed, { scope, names: allNames(scope), plans: create(null), count: 0 });
        return borrowed;
    };
    startLoan($tsvm_s, null);

    /** A constant that has its value needs no accessor, which on an interpreter is a call. */
    function borrow(borrowed, names) {
        for (let index = 0; index < names.length; index++) {
            const name = names[index];
            if (name in borrowed) continue;
            const accessors = accessorsOf(weakGet(loans, borrowed).scope, name);
            const get = accessors[0];
            const refuse = () => {
                get();
                throw new TypeError(`'${name}' is read-only`);
            };
            let property = { __proto__: null, get, set: accessors.length > 1 ? accessors[1] : refuse };
            try {
                if (accessors.length === 1) property = { __proto__: null, value: get() };
            } catch {
                // It is not initialised yet.
            }
            defineProperty(borrowed, name, property);
        }
    }

    function runWrapped(plan, scope, self) {
        const borrowed = startLoan(create(null), scope);
        borrow(borrowed, plan.borrows);
        return apply(native.compile(plan.name, plan.code), self, [borrowed]);
    }

    const runGlobally = (plan, text) => (plan.route === WRAPPED ? runWrapped(plan, null, global) : realEval(textForEngine(plan, text)));

    function load(origin, text, bits, lexical, borrowed) {
        if (origin !== DIRECT || isWellFormed(text)) return native.load(origin, text, stopsLoops, bits, lexical, borrowed);
        // The host takes no half of a surrogate pair. Each goes there as U+FFFD, and is put back for the engine's `eval`.
        const whole = toWellFormed(text);
        const plan = native.load(origin, whole, stopsLoops, bits | OPAQUE, lexical, borrowed);
        let restored = "";
        let copied = 0;
        for (let own = indexOf(whole, "\uFFFD"); own >= 0; own = indexOf(whole, "\uFFFD", own + 1)) {
            const found = indexOf(plan.text, "\uFFFD", copied);
            restored += slice(plan.text, copied, found) + text[own];
            copied = found + 1;
        }
        return { ...plan, text: restored + slice(plan.text, copied) };
    }

    // A call is a direct `eval` only if the name gives the engine's own function. So the global is that function
    // from `arm` to `site`, between which the call fetches it, and ours at all other times.

    const ourEval = {
        eval(text) {
            if (typeof text !== "string") return text;
            return runGlobally(load(INDIRECT, text), text);
        },
    }.eval;

    const swapEval = (from, to) => {
        if (getOwnPropertyDescriptor(global, "eval")?.value === from) defineProperty(global, "eval", { __proto__: null, value: to });
    };

    /** Source that is not rewritten has no `arm`, so its own direct `eval`s need the engine's function for good. */
    let standsAside = false;
    function standAside() {
        standsAside = true;
        swapEval(ourEval, realEval);
    }

    function textForEngine(plan, text) {
        if (plan.route !== UNCHANGED) return plan.text;
        try {
            if (includes(text, "eval") && RealFunction(text)) standAside();
        } catch {
            // The engine refuses it too.
        }
        return text;
    }

    let isEvalCalled = false;
    /** The engine's `eval` returns what is no string, and so carries a wrapped text's result out in this. */
    const box = { value: undefined };

    function planAt(loan, bits, names, text) {
        const plans = (loan.plans[bits] ??= create(null));
        const known = plans[names]?.[text];
        if (known !== undefined) return known;
        const plan = load(DIRECT, text, bits, names, loan.names);
        if (plan.route === BY_EVAL && !plan.isDoubtful && text.length < SHORT_TEXT) {
            (plans[names] ??= create(null))[text] = plan;
            if (++loan.count % MOST_REMEMBERED === 0) loan.plans = create(null);
        }
        return plan;
    }

    $tsvm.arm = (callee) => {
        isEvalCalled = callee === ourEval || callee === realEval;
        swapEval(ourEval, realEval);
    };

    $tsvm.site = (borrowed, bits, names, open, self) => {
        if (!standsAside) swapEval(realEval, ourEval);
        if (!isEvalCalled) return $tsvm.plain;
        return (text) => {
            if (typeof text !== "string") return text;
            const loan = weakGet(loans, borrowed);
            const plan = planAt(loan, bits, names, text);
            if (plan.route === WRAPPED) {
                box.value = runWrapped(plan, $tsvm.scope(loan.scope, names, open), self);
                return box;
            }
            borrow(borrowed, plan.borrows);
            return textForEngine(plan, text);
        };
    };

    $tsvm.result = (_, result) => {
        if (result !== box) return result;
        const { value } = box;
        box.value = undefined;
        return value;
    };

    /** The accesses of `direct-bus.js` that have not been paid for. */
    $tsvm.uncounted = new Int32Array(1);
    $tsvm.plain = (value) => value;
    $tsvm.scope = (outer, names, open) => ({ outer, names, open, list: undefined });
    $tsvm.scopeOf = (borrowed) => weakGet(loans, borrowed).scope;

    $tsvm.tick = () => {
        native.tick(stopsLoops);
        $tsvm_n = tickPeriod;
    };

    let arrayBytes = 0;
    $tsvm.allocates = (itemBytes, count) => {
        if (typeof count === "number" && count > 0 && (arrayBytes += itemBytes * count) > ARRAY_BYTES_BETWEEN_LOOKS) {
            const bytes = arrayBytes;
            arrayBytes = 0;
            native.allocates(bytes, itemBytes * count);
        }
        return count;
    };

    // Errors

    const restated = new WeakSet();
    const engineStackGetter = getterOf(new Error(), "stack");
    const isError = (value) => isPrototypeOf(Error.prototype, value);
    /** The stack of an error in the words of `Sources::restate`. It is also stored in the error, for the guest. */
    function stackOf(error) {
        if (!isError(error)) return typeof error?.stack === "string" ? native.restate(error.stack, false) : "";
        const getter = getterOf(error, "stack");
        // A guest's own getter must not run.
        if (getter !== undefined && getter !== engineStackGetter) return "";
        const original = typeof error.stack === "string" ? error.stack : "";
        if (weakHas(restated, error)) return original;
        weakAdd(restated, error);
        let stack = original;
        const isSyntax = isPrototypeOf(SyntaxError.prototype, error);
        // JavaScriptCore keeps the place of a syntax error apart from the stack.
        const place = isSyntax && error.sourceURL ? `${error.sourceURL}:${error.line}:` : "";
        if (place && !includes(stack, place)) stack = `@${place}1\n${stack}`;
        stack = native.restate(stack, isSyntax);
        if (stack !== original) defineProperty(error, "stack", { __proto__: null, value: stack, writable: true, configurable: true });
        // JavaScriptCore quotes source in its messages.
        const message = getOwnPropertyDescriptor(error, "message")?.value;
        if (typeof message === "string" && (includes(message, OPEN_MARK) || includes(message, CLOSE_MARK))) {
            defineProperty(error, "message", { __proto__: null, value: withPlainQuotations(message) });
        }
        return stack;
    }

    /** A quotation may begin inside an insertion, at one of our names, and end inside one, after its brackets. */
    function withPlainQuotations(message) {
        let plain = "";
        let at = 0;
        const isAt = (part) => slice(message, at, at + part.length) === part;
        const skipToClose = () => {
            const close = indexOf(message, CLOSE_MARK, at);
            at = close < 0 ? message.length : close + CLOSE_MARK.length;
        };
        while (at < message.length) {
            if (isAt("$tsvm")) {
                skipToClose();
            } else if (isAt(OPEN_MARK)) {
                at += OPEN_MARK.length;
                while (isAt(")")) at++;
                if (!isAt(" ") && !isAt("'")) skipToClose();
            } else {
                plain += message[at++];
            }
        }
        return plain;
    }

    $tsvm.caught = (error) => {
        $tsvm.onCatch?.(error);
        if (isError(error)) stackOf(error);
    };

    // Functions, and their text

    function withoutInsertions(text) {
        let plain = "";
        // The text may begin inside one.
        const firstClose = indexOf(text, CLOSE_MARK);
        const firstOpen = indexOf(text, OPEN_MARK);
        let start = firstClose >= 0 && (firstOpen < 0 || firstClose < firstOpen) ? firstClose + CLOSE_MARK.length : 0;
        for (;;) {
            const open = indexOf(text, OPEN_MARK, start);
            if (open < 0) return plain + slice(text, start);
            plain += slice(text, start, open);
            const close = indexOf(text, CLOSE_MARK, open + OPEN_MARK.length);
            if (close < 0) return plain;
            start = close + CLOSE_MARK.length;
        }
    }

    /** Each of our functions that stands for one of the engine's, with a way to get that one. */
    const originals = new WeakMap();
    const standsFor = (ours, original) => {
        weakSet(originals, ours, original);
        return ours;
    };

    const ourToString = {
        toString() {
            const original = weakGet(originals, this);
            return original ? realToString(original()) : withoutInsertions(realToString(this));
        },
    }.toString;

    /** The engine's own constructor is still called, for its verdict and for the function's text. A long body
     * is not compiled twice unless that text is asked for. */
    function followConstructor(Real, keywords) {
        const make = (parts, kind) => {
            const texts = [];
            let parameters = "";
            for (let index = 0; index < parts.length; index++) {
                defineProperty(texts, index, { __proto__: null, value: `${parts[index]}` });
                if (index < parts.length - 1) parameters += (index > 0 ? "," : "") + texts[index];
            }
            const body = texts.length > 0 ? texts[texts.length - 1] : "";
            const mayEndInComment = includes(parameters, "//") || includes(parameters, "--");
            const bodyBreak = includes(body, "-->") ? "\n" : "";
            const plan = load(SCRIPT, `0,${keywords}(${parameters}${mayEndInComment ? "\n" : ""}){${bodyBreak}${body}\n}`);
            const original = () => construct(Real, texts, kind);
            if (plan.route !== AS_SCRIPT || plan.isDoubtful) {
                textForEngine({ route: UNCHANGED }, body);
                return original();
            }
            const sample = body.length < LONG_BODY ? original() : construct(Real, [parameters, ""], kind);
            const ours = native.compile(plan.name, plan.code);
            defineProperty(ours, "name", { __proto__: null, value: "anonymous" });
            setPrototypeOf(ours, getPrototypeOf(sample));
            return standsFor(ours, body.length < LONG_BODY ? () => sample : original);
        };
        const Ours = new Proxy(Real, {
            __proto__: null,
            apply: (_, __, parts) => make(parts, Real),
            construct: (_, parts, kind) => make(parts, kind),
        });
        defineProperty(Real.prototype, "constructor", { value: Ours });
        return standsFor(Ours, () => Real);
    }

    function follow() {
        defineProperty(global, "eval", { value: standsFor(ourEval, () => realEval) });
        defineProperty(Function.prototype, "toString", { value: standsFor(ourToString, () => ownToString) });
        const kinds = [[function* () {}, "function*"], [async function () {}, "async function"], [async function* () {}, "async function*"]];
        // What a `with` statement's insertions see, as `OUR_NAMES_FIRST` finds it.
        const ourNames = {
            __proto__: null,
            $tsvm,
            $tsvm_s,
            get $tsvm_n() { return $tsvm_n; },
            set $tsvm_n(count) { $tsvm_n = count; },
            get $tsvm_t() { return $tsvm_t; },
            set $tsvm_t(frame) { $tsvm_t = frame; },
        };
        defineProperty(getPrototypeOf(async function* () {}), "$tsvm", { value: ourNames });
        global.Function = followConstructor(Function, "function");
        for (const [sample, keywords] of kinds) {
            setPrototypeOf(sample.constructor, Function);
            followConstructor(sample.constructor, keywords);
        }
    }

    return {
        follow,
        stackOf,
        withoutInsertions,
        namesOf,
        accessorsOf,
        stopLoops(stops) { stopsLoops = stops; },
        /** For a program that the parser refused. */
        standAside,
        runFirmware(name, text) {
            const plan = native.load(FIRMWARE, text, false, name);
            return native.compile(plan.name, plan.code);
        },
        /** As a strict `eval` would where `scope` was lent. Code that needs nothing of it may declare globals. */
        evaluateIn(scope, text, self) {
            const loadAs = (origin) => native.load(origin, `${text}\n`, false, STRICT, "", allNames(scope), true);
            if (scope !== null) {
                const plan = loadAs(DIRECT);
                if (plan.route === WRAPPED && (plan.borrows.length > 0 || includes(text, "this"))) return runWrapped(plan, scope, self);
            }
            return runGlobally(loadAs(INDIRECT), text);
        },
        /** Runs what the monitor asks for, without bringing the guest's next tick nearer. */
        aside(work) {
            const [ticks, accesses] = [$tsvm_n, $tsvm.uncounted[0]];
            try {
                return work();
            } finally {
                $tsvm_n = ticks;
                $tsvm.uncounted[0] = accesses;
            }
        },
        tickSoon() { $tsvm_n = 0; },
    };
})
