// Keeps picture and sound on one clock. Both are decoded ahead into the hardware's queues; the adapter plays
// the sound by the machine's time, and each picture is shown when that time reaches it.

const { Unusual } = require("player/file");
const { RATE } = require("player/sound");
const { FrameCommand, frames } = require("player/units");

/** Pictures to keep queued, of the 16 that fit. */
const QUEUED_PICTURES = 14;
/** Seconds of sound to keep queued when there are no pictures, and the most of either when there are. */
const [SOUND_AHEAD, MOST_AHEAD] = [1, 20];
/** Decoding that falls this many seconds behind stops the clock until it has caught up. */
const MOST_LAG = 0.25;
/** Time for the last sound to leave the adapter. */
const DRAIN_SECONDS = 0.05;
const POLL_MILLISECONDS = 0.5;

const now = () => sys.nanoTime() / 1e9;

exports.Playback = class {
    paused = false;
    /** Why reading stopped before the end. */
    error = null;
    loop = { start: 0, end: Infinity };
    /** `worstDelay` is how long after its time, in seconds, a picture has been shown. */
    statistics = { shown: 0, dropped: 0, stalls: 0, worstDelay: 0 };
    #events;
    /** The times of the queued pictures, and when the last one read ends. */
    #times = [];
    #picturesEnd = 0;
    /** The clock: its reading, and the machine's time then if it runs. */
    #base = 0;
    #since = null;
    #buffering = true;
    #drained = false;

    /** `takeOver()` gives the source to use when the first meets something unusual. */
    constructor({ source, takeOver, sound, info }) {
        Object.assign(this, { source, takeOver, sound, hasPictures: info.width > 0, isStill: info.frames === 1 && !info.fps });
        this.seek(0);
    }

    /** Seconds from the start. */
    get position() {
        return this.#base + (this.#since === null ? 0 : now() - this.#since);
    }

    get #end() {
        return Math.max(this.isStill ? 0 : this.#picturesEnd, this.sound.end / RATE);
    }

    get hasEnded() {
        return this.#drained && this.#times.length === 0 && this.position >= this.#end + DRAIN_SECONDS;
    }

    #updateClock() {
        const runs = !this.paused && !this.#buffering;
        if (runs === (this.#since !== null)) return;
        this.sound.setRunning(runs);
        [this.#base, this.#since] = [this.position, runs ? now() : null];
    }

    setPaused(paused) {
        this.paused = paused;
        this.#updateClock();
    }

    seek(time) {
        this.#buffering = true;
        this.#updateClock();
        [this.#base, this.#picturesEnd, this.#times, this.#drained, this.error] = [time, time, [], false, null];
        frames.set({ command: FrameCommand.EMPTY });
        this.sound.restart(Math.round(time * RATE));
        this.#events = this.source.events(time, () => this.idle());
    }

    /** Shows the picture that is due, and waits a moment. */
    idle(milliseconds = POLL_MILLISECONDS) {
        const position = this.position;
        while (this.#times[0] <= position + 1e-6) {
            const time = this.#times.shift();
            const isStale = this.#times[0] <= position;
            frames.set({ command: isStale ? FrameCommand.DROP : FrameCommand.SHOW });
            this.statistics[isStale ? "dropped" : "shown"]++;
            if (!isStale && this.#since !== null && time >= this.#base) {
                this.statistics.worstDelay = Math.max(this.statistics.worstDelay, this.position - time);
            }
        }
        const untilNext = this.#since === null ? Infinity : (this.#times[0] ?? Infinity) - position;
        if (milliseconds > 0) sys.sleep(Math.max(0.05, Math.min(milliseconds, 1000 * untilNext)));
    }

    #hasRoom() {
        if (this.#drained || !this.sound.hasRoom()) return false;
        if (!this.hasPictures) return this.#end - this.position < SOUND_AHEAD;
        return this.#times.length < QUEUED_PICTURES && this.#end - this.position < MOST_AHEAD;
    }

    /** Does the next piece of decoding, or else waits for up to `milliseconds`. */
    work(milliseconds) {
        const hasRoom = this.#hasRoom();
        if (hasRoom) this.#read();
        const isBehind = hasRoom && !this.#drained && this.position > this.#end + MOST_LAG;
        this.statistics.stalls += isBehind && !this.#buffering ? 1 : 0;
        this.#buffering = hasRoom && (this.#buffering || isBehind);
        this.#updateClock();
        this.idle(hasRoom ? 0 : milliseconds);
    }

    #read() {
        try {
            const { value, done } = this.#events.next();
            if (done) this.#drained = true;
            else this.#take(value);
        } catch (error) {
            if (error instanceof Unusual && this.takeOver) {
                this.source.close();
                [this.source, this.takeOver] = [this.takeOver(), null];
                this.seek(this.position);
            } else if (error.message === "Stopped") {
                throw error;
            } else {
                [this.#drained, this.error] = [true, [this.source.place, error.message].filter(Boolean).join(": ")];
            }
        }
    }

    #take(event) {
        if (event.kind === "picture") {
            const end = event.time + event.duration;
            const wanted = end > this.position + 1e-3;
            event.take(wanted);
            if (wanted) this.#times.push(event.time);
            else if (this.#since !== null) this.statistics.dropped++;
            this.#picturesEnd = Math.max(this.#picturesEnd, Number.isFinite(end) ? end : event.time);
        } else if (event.kind === "sound") {
            this.sound.push(event, Math.floor(this.position * RATE));
        } else if (event.kind === "sound position") {
            this.sound.next = event.position;
        } else if (event.kind === "background") {
            graphics.setBackground(...event.colour);
        } else if (event.kind === "loop start") {
            this.loop.start = event.time;
        } else if (event.kind === "loop end") {
            this.loop.end = event.time;
        }
    }
};
