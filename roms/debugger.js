// The debugger's half inside each context: the frames and scopes that the loader's hooks report, and the
// answers to the monitor's questions about them. It is loaded only for debugging.

/** The innermost frame. */
let $tsvm_t = null;

(function (native, loader, previews) {
    "use strict";

    const { isObject, partsOf, preview, previewOf } = previews;
    const { parse, stringify } = JSON;

    const FILTER_MASK = 0xFFF;
    const MOST_FRAMES = 200;
    const MOST_CHILDREN = 200;
    const MOST_HANDLES = 10000;
    // As in `Arrival`.
    const [PASSING, STEPPED, HALTED, COUNTED] = [0, 1, 2, 3];

    /** Non-zero for each place that may have a breakpoint, by its low bits. The host knows for sure. */
    const filter = new Uint8Array(FILTER_MASK + 1);
    /** A step ends at the first line that is reached in a frame of no more than this depth. */
    let stepDepth = -1;
    /** How many lines have been reached, which tells apart the moments between two host calls. */
    let count = 0;
    let countToStopAt = -1;
    let stopsAtErrors = false;
    /** What is being thrown, once it has been reported. */
    let inFlight = null;
    /** Values that can be unfolded, by their number less one. */
    let handles = [];
    let countOfHandles = 0;

    $tsvm.enter = (name, outerScope) => {
        const caller = $tsvm_t;
        return ($tsvm_t = { caller, depth: caller === null ? 0 : caller.depth + 1, name, place: 0, scope: null, outerScope });
    };

    const within = ($tsvm.within = (frame, place, scope) => {
        $tsvm_t = frame;
        frame.place = place;
        frame.scope = scope;
    });

    $tsvm.at = (frame, place, scope) => {
        $tsvm_t = frame;
        frame.place = place;
        frame.scope = scope;
        if (++count === countToStopAt || filter[place & FILTER_MASK] !== 0 || frame.depth <= stepDepth) arrive(frame, PASSING);
    };

    /** A place for a step to end, but not for a breakpoint. */
    $tsvm.step = (frame, place, scope) => {
        within(frame, place, scope);
        if (++count === countToStopAt || frame.depth <= stepDepth) arrive(frame, COUNTED);
    };

    $tsvm.halt = (frame, place, scope) => {
        within(frame, place, scope);
        count++;
        arrive(frame, HALTED);
    };

    function arrive(frame, why) {
        native.arrive(frame.place, why !== HALTED && frame.depth <= stepDepth ? STEPPED : why, count);
    }

    $tsvm.thrown = (error) => {
        if (!stopsAtErrors || (inFlight !== null && inFlight.error === error) || $tsvm_t === null) return;
        inFlight = { error };
        native.thrown($tsvm_t.place, loader.withoutInsertions(loader.aside(() => preview(error))), count);
    };

    $tsvm.onCatch = (error) => {
        if (error !== undefined || inFlight === null) $tsvm.thrown(error);
        inFlight = null;
    };

    function variable(name, property) {
        try {
            const { value } = property;
            const canUnfold = isObject(value) && typeof value !== "function" && handles.length < MOST_HANDLES;
            return { name, value: previewOf(property, 2), handle: canUnfold ? handles.indexOf(value) + 1 || handles.push(value) : 0 };
        } catch (error) {
            // A proxy's trap may throw.
            return { name, value: `(${error?.message ?? "unreadable"})`, handle: 0 };
        }
    }

    // Frames

    function frames() {
        const list = [];
        for (let frame = $tsvm_t; frame !== null && list.length < MOST_FRAMES; frame = frame.caller) {
            if (frame.place !== 0) list.push(frame);
        }
        return list;
    }

    function frameAt(number) {
        const frame = frames()[number];
        if (frame === undefined) throw new Error(`there is no frame ${number}`);
        return frame;
    }

    /** Those of the scopes from `innermost` up to `end`, each name once. */
    function variablesOf(innermost, end) {
        const variables = new Map();
        for (let scope = innermost; scope !== end && scope !== null; scope = scope.outer) {
            loader.namesOf(scope).forEach((name, index) => {
                if (variables.has(name) || name === "arguments" || (name === "this" && end === null)) return;
                try {
                    const value = scope.open(index)[0]();
                    if (name !== "this" || (isObject(value) && value !== globalThis)) variables.set(name, variable(name, { value }));
                } catch {
                    if (name !== "this") variables.set(name, { name, value: "(not yet initialised)", handle: 0 });
                }
            });
        }
        return [...variables.values()];
    }

    function evaluate(number, code) {
        const scope = frames()[number]?.scope ?? null;
        let self;
        try {
            self = loader.accessorsOf(scope, "this")?.[0]();
        } catch {
            // A constructor has not called `super` yet.
        }
        return loader.evaluateIn(scope, code, self);
    }

    /** As in `Question`. */
    const answers = {
        arm({ places, step, errors, stop_at: stopAt }) {
            filter.fill(0);
            places.forEach((place) => { filter[place & FILTER_MASK] = 1; });
            stepDepth = step ?? -1;
            stopsAtErrors = errors;
            countToStopAt = stopAt ?? -1;
        },
        frames() {
            return frames().map(({ name, place, depth }) => ({ name, place, depth }));
        },
        locals: ({ frame }) => variablesOf(frameAt(frame).scope, frameAt(frame).outerScope),
        outer: ({ frame }) => variablesOf(frameAt(frame).outerScope, null),
        children({ handle }) {
            if (!(handle >= 1 && handle <= handles.length)) throw new Error("that value is gone, for the guest has run since");
            const [parts, total] = partsOf(handles[handle - 1], MOST_CHILDREN);
            const rest = total > parts.length ? [{ name: "...", value: `${total - parts.length} more`, handle: 0 }] : [];
            return parts.map(([name, property]) => variable(name, property)).concat(rest);
        },
        test: ({ code }) => Boolean(evaluate(0, code)),
        look: ({ frame, code }) => variable("", { value: evaluate(frame, code) }),
    };

    return {
        evaluate,
        /** The host has told the listener of this one. */
        noteReported(error) { inFlight = { error }; },
        wasReported: (error) => inFlight !== null && inFlight.error === error,
        answer(text) {
            const question = parse(text);
            if (count !== countOfHandles) [handles, countOfHandles] = [[], count];
            return stringify(answers[question.ask](question) ?? null);
        },
        /** Runs what the monitor asks for, and leaves no trace of it in the guest's course. */
        aside(work) {
            const before = [$tsvm_t, count, inFlight];
            try {
                return work();
            } finally {
                [$tsvm_t, count, inFlight] = before;
            }
        },
    };
})
