// Key presses and mouse clicks, from the IO device's raw state.

const [MOUSE_X, MOUSE_Y, MOUSE_BUTTONS] = [-33, -35, -37];
const KEY_REQUEST = -39;
const KEYS = {
    3: "home", 19: "up", 20: "down", 21: "left", 22: "right", 34: "f", 36: "h", 37: "i", 40: "l", 41: "m", 42: "n",
    44: "p", 45: "q", 47: "s", 62: "space", 67: "q", 92: "p", 93: "n", 111: "q",
};
const [KEY_0, KEY_9] = [7, 16];
const REPEATING = ["up", "down", "left", "right"];
/** Seconds before a held key repeats, and between repeats. */
const [REPEAT_DELAY, REPEAT_INTERVAL] = [0.4, 0.12];

const word = (address) => sys.peek(address) + 256 * sys.peek(address - 1);
const nameOf = (code) => (code >= KEY_0 && code <= KEY_9 ? String(code - KEY_0) : KEYS[code] ?? "other");

/** Turns the keys that are held into presses, with repeats. */
exports.Input = class {
    /** When each held key next counts as a press. */
    #held = new Map();
    #mouse = null;

    constructor() {
        // The key that started the player is not for it.
        this.poll(0);
    }

    /** Empties the queue of typed keys, which were the player's. */
    close() {
        [1, 0].forEach((request) => sys.poke(KEY_REQUEST, request));
    }

    /** @param {number} now seconds @returns {{keys: string[], moved: boolean, click: ?number[]}} */
    poll(now) {
        const [held, keys] = [new Map(), []];
        for (const code of con.poll_keys().filter(Boolean)) {
            const [name, due] = [nameOf(code), this.#held.get(code)];
            const isPressed = due === undefined || (REPEATING.includes(name) && now >= due);
            held.set(code, isPressed ? now + (due === undefined ? REPEAT_DELAY : REPEAT_INTERVAL) : due);
            if (isPressed) keys.push(name);
        }
        const mouse = { x: word(MOUSE_X), y: word(MOUSE_Y), isDown: (sys.peek(MOUSE_BUTTONS) & 1) === 1 };
        const last = this.#mouse ?? mouse;
        [this.#held, this.#mouse] = [held, mouse];
        return { keys, moved: mouse.x !== last.x || mouse.y !== last.y, click: mouse.isDown && !last.isDown ? [mouse.x, mouse.y] : null };
    }
};
