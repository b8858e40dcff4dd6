// Keeps picture and sound on one clock. Both are decoded ahead into the hardware's queues; the adapter plays
// the sound by the machine's time, and each picture is shown when that time reaches it.
//
// The clock runs on through a loop, so that the next lap can be queued behind this one. A lap's `shift` turns the
// file's times into the clock's.

const { Unusual } = require("player/file");
const { RATE } = require("player/sound");
const { FrameCommand, frames } = require("player/units");
const { passOnStop } = require("stop");

/** Pictures to keep queued, of the 16 that fit. */
const QUEUED_PICTURES = 14;
/** Seconds of sound to keep queued when there are no pictures, and the most of either when there are. */
const [SOUND_AHEAD, MOST_AHEAD] = [1, 20];
/** Decoding that falls this many seconds behind stops the clock until it has caught up. */
const MOST_LAG = 0.25;
/** Time for the last sound to leave the adapter. */
const DRAIN_SECONDS = 0.05;
const POLL_MILLISECONDS = 0.5;
/** Times are whole milliseconds at worst. */
const TIME_SLACK = 1e-3;
/** Sound that outlasts a film by less is its codec's padding, which a loop leaves out. */
const SOUND_PADDING = 0.25;

const now = () => sys.nanoTime() / 1e9;

/** One file on its way from a source to the screen and the speakers. */
exports.Playback = class {
    paused = false;
    /** Why reading stopped before the end. */
    error = null;
    /** In the file's time. */
    #loop;
    #loops;
    /** The lap that is heard, and those queued behind it. `from` is on the clock. */
    #laps;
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
    constructor({ source, takeOver, sound, info, loops }) {
        // Sound is stored ahead of its pictures, so the loop's end must be known before its packet comes.
        const [start, end] = ["Loop start", "Loop end"].map((name) => parseFloat(info.details[name]));
        this.#loop = start >= end ? { start: 0, end: end || Infinity } : { start: start || 0, end: end || Infinity };
        this.#loops = loops;
        this.length = info.width > 0 && info.frames > 1 ? info.seconds : null;
        Object.assign(this, { source, takeOver, sound, hasPictures: info.width > 0, isStill: info.frames === 1 && !info.fps });
        this.seek(0);
    }

    /** The clock's reading, in seconds. */
    get clock() {
        return this.#base + (this.#since === null ? 0 : now() - this.#since);
    }

    /** Seconds from the start of the file. */
    get position() {
        const { clock } = this;
        while (this.#laps[1]?.from <= clock) this.#laps.shift();
        return clock - this.#laps[0].shift;
    }

    get loops() {
        return this.#loops && !this.isStill;
    }

    set loops(loops) {
        this.#loops = loops;
        // What is queued may reach past the loop's end, into the next lap or into the rest of the file.
        if (this.#laps.length > 1 || this.#end > this.#shift + this.#loop.end) this.seek(this.position);
    }

    /** Of the lap that is being read. */
    get #shift() {
        return this.#laps.at(-1).shift;
    }

    get #end() {
        return Math.max(this.isStill ? 0 : this.#picturesEnd, this.sound.end / RATE);
    }

    get hasEnded() {
        return this.#drained && this.#times.length === 0 && this.clock >= this.#end + DRAIN_SECONDS;
    }

    #updateClock() {
        const runs = !this.paused && !this.#buffering;
        if (runs === (this.#since !== null)) return;
        this.sound.setRunning(runs);
        [this.#base, this.#since] = [this.clock, runs ? now() : null];
    }

    setPaused(paused) {
        this.paused = paused;
        this.#updateClock();
    }

    seek(wanted) {
        const time = this.loops && wanted >= this.#loop.end ? this.#loop.start : wanted;
        this.#laps = [{ from: time, shift: 0 }];
        this.#buffering = true;
        this.#updateClock();
        [this.#base, this.#picturesEnd, this.#times, this.#drained, this.error] = [time, time, [], false, null];
        frames.set({ command: FrameCommand.EMPTY });
        this.sound.restart(Math.round(time * RATE));
        this.#events = this.source.events(time, () => this.idle());
    }

    /** Goes on reading from the loop's start, as if that came next in the file. */
    #startLap(end) {
        const { start } = this.#loop;
        const from = Math.max(end, this.clock);
        // A lap that gave nothing would be read again and again.
        this.#drained = from < this.#laps.at(-1).from + TIME_SLACK && from - this.#shift < start + TIME_SLACK;
        if (this.#drained) return;
        this.#laps.push({ from, shift: from - start });
        this.#picturesEnd = from;
        this.sound.restartDecoders(Math.round(from * RATE));
        this.#events = this.source.events(start, () => this.idle());
    }

    /** Shows the picture that is due, and waits a moment. */
    idle(milliseconds = POLL_MILLISECONDS) {
        const { clock } = this;
        while (this.#times[0] <= clock + 1e-6) {
            const time = this.#times.shift();
            const isStale = this.#times[0] <= clock;
            frames.set({ command: isStale ? FrameCommand.DROP : FrameCommand.SHOW });
            this.statistics[isStale ? "dropped" : "shown"]++;
            if (!isStale && this.#since !== null && time >= this.#base) {
                this.statistics.worstDelay = Math.max(this.statistics.worstDelay, this.clock - time);
            }
        }
        const untilNext = this.#since === null ? Infinity : (this.#times[0] ?? Infinity) - clock;
        if (milliseconds > 0) sys.sleep(Math.max(0.05, Math.min(milliseconds, 1000 * untilNext)));
    }

    #hasRoom() {
        if (this.#drained || !this.sound.hasRoom()) return false;
        if (!this.hasPictures) return this.#end - this.clock < SOUND_AHEAD;
        return this.#times.length < QUEUED_PICTURES && this.#end - this.clock < MOST_AHEAD;
    }

    /** Does the next piece of decoding, or else waits for up to `milliseconds`. */
    work(milliseconds) {
        if (this.#drained && this.loops && !this.error) this.#startLap(this.#end);
        const hasRoom = this.#hasRoom();
        if (hasRoom) this.#read();
        const isBehind = hasRoom && !this.#drained && this.clock > this.#end + MOST_LAG;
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
            passOnStop(error);
            if (error instanceof Unusual && this.takeOver) {
                this.source.close();
                [this.source, this.takeOver] = [this.takeOver(), null];
                this.seek(this.position);
            } else {
                [this.#drained, this.error] = [true, [this.source.place, error.message].filter(Boolean).join(": ")];
            }
        }
    }

    #take(event) {
        const { from, shift } = this.#laps.at(-1);
        const loopEnd = this.loops ? shift + this.#loop.end : Infinity;
        if (event.kind === "picture") {
            if (shift + event.time >= loopEnd - TIME_SLACK) this.#startLap(loopEnd);
            else this.#takePicture(event, shift + event.time, from);
        } else if (event.kind === "sound") {
            this.#takeSound(event, loopEnd);
            if (!this.hasPictures && this.sound.next >= loopEnd * RATE) this.#startLap(loopEnd);
        } else if (event.kind === "sound position") {
            this.sound.next = event.position + Math.round(shift * RATE);
        } else if (event.kind === "background") {
            graphics.setBackground(...event.colour);
        } else if (event.kind === "loop start" || event.kind === "loop end") {
            // The packets have the exact times.
            const point = event.kind === "loop start" ? "start" : "end";
            if (Math.abs(event.time - this.#loop[point]) < TIME_SLACK) this.#loop[point] = event.time;
        }
    }

    /** `time` and `from`, where its lap starts, are on the clock. */
    #takePicture(event, time, from) {
        const end = time + event.duration;
        const wanted = end > Math.max(this.clock, from) + TIME_SLACK;
        event.take(wanted);
        if (wanted) this.#times.push(Math.max(time, from));
        else if (this.#since !== null && end > from + TIME_SLACK) this.statistics.dropped++;
        this.#picturesEnd = Math.max(this.#picturesEnd, Number.isFinite(end) ? end : time);
    }

    #takeSound(event, loopEnd) {
        const filmEnd = this.loops && this.length ? this.#shift + this.length : Infinity;
        const isPadded = (this.sound.next + event.length / 2) / RATE < filmEnd + SOUND_PADDING;
        const limit = isPadded ? Math.min(loopEnd, filmEnd) : loopEnd;
        this.sound.push(event, Math.floor(this.clock * RATE), Math.round(limit * RATE));
    }
};
