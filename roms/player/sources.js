// The two ways to read a file: packet by packet onto the codec units, or through the importer unit.
//
// A source's `events(time, idle)` starts at or before `time`, calls `idle` while it waits, and yields:
//
//     {kind: "picture", time, duration, take(wanted)}   `take` decodes it, into the queue if it is wanted
//     {kind: "sound", source, length}
//     {kind: "sound position", position}                where the next sound belongs
//     {kind: "loop start" | "loop end", time}, {kind: "background", colour}
//
// Subtitles go straight to the `captions`, once each.

const { Buffer, File } = require("player/file");
const { RATE } = require("player/sound");
const { Target } = require("player/units");
const { parseChange } = require("player/ssf");
const { timeOf } = require("player/containers/common");
const bare = require("player/containers/bare");
const { passOnStop } = require("stop");

const [tav, tev, mov] = ["tav", "tev", "mov"].map((name) => require(`player/containers/${name}`));
const CONTAINERS = { TAV: tav, TAP: tav, TEV: tev, TEP: tev, MOV: mov, iPF: bare.ipf, TAD: bare.tad, MP2: bare.mp2 };
/** Seconds between the remembered places, at least. */
const MARK_SPACING = 0.5;
const SOUND_PIECE_BYTES = 32768;

/** @param {string} format as the importer names it @returns {boolean} */
exports.isNative = (format) => Object.hasOwn(CONTAINERS, format);

/** A source that reads the packets itself. */
exports.Native = class {
    /** Places to start from, in order; then the furthest place reached, and where its frame's packets began. */
    #marks = [{ offset: 0, start: 0, ticks: 0, frame: 0, rate: 30, samples: 0, time: 0 }];
    #furthest = this.#marks[0];
    #frameStart = this.#marks[0];

    constructor({ place, info, sound, captions }) {
        Object.assign(this, { sound, captions, container: CONTAINERS[info.format], hasPictures: info.width > 0 });
        this.file = new File(place);
    }

    #time(state) {
        return this.hasPictures ? timeOf(state) : state.samples / RATE;
    }

    /** Reads a packet's framing. What is met for the first time is remembered. */
    #step(state) {
        const [isNew, time] = [state.offset >= this.#furthest.offset, this.#time(state)];
        this.file.position = state.offset;
        const packet = this.container.step(this.file, state) ?? {};
        state.offset = this.file.position;
        // Packed PCM does not say how long it is.
        if (packet.kind === "sound") state.samples += packet.samples ?? NaN;
        if (packet.kind === "background") state.colour = packet.colour;
        if (isNew) {
            if (packet.kind === "subtitle") this.captions.add(packet);
            this.#furthest = { ...state };
            const isStart = this.hasPictures ? packet.isKey : packet.kind === "sound";
            if (isStart && time >= this.#marks.at(-1).time + MARK_SPACING) this.#marks.push({ ...this.#frameStart, time });
            if (packet.kind === (this.hasPictures ? "video" : "sound")) this.#frameStart = this.#furthest;
        }
        return { ...packet, time };
    }

    #markBefore(time) {
        try {
            while (this.#furthest.offset < this.file.size && this.#time(this.#furthest) <= time) this.#step({ ...this.#furthest });
        } catch (error) {
            passOnStop(error);
            // Playing will come to it, and report it.
        }
        // Sound may be stored ahead of its pictures.
        return { ...this.#marks.findLast((mark) => mark.time <= time && !(mark.samples > Math.round(time * RATE))) };
    }

    *events(time, idle) {
        const state = this.#markBefore(time);
        const soundPosition = () => (Number.isNaN(state.samples) ? Math.round(timeOf(state) * RATE) : state.samples);
        this.container.restart?.(idle);
        yield { kind: "sound position", position: soundPosition() };
        if (state.colour) yield { kind: "background", colour: state.colour };
        while (state.offset < this.file.size) {
            this.place = `frame ${state.frame}, in the packet at byte ${state.offset}`;
            const packet = this.#step(state);
            if (packet.kind === "file") {
                yield { kind: "sound position", position: soundPosition() };
            } else if (packet.kind === "sound") {
                yield { kind: "sound", ...this.sound.decode(packet, this.file.load(packet.payload), idle) };
            } else if (packet.kind === "video") {
                packet.load?.(idle);
                for (let index = 0; index < packet.count; index++) {
                    const take = (wanted) => {
                        if (wanted || !packet.load) packet.draw(index, wanted ? Target.QUEUE : Target.NOWHERE, idle);
                    };
                    yield { kind: "picture", time: packet.time + index / state.rate, duration: 1 / state.rate, take };
                }
            } else {
                yield packet;
            }
        }
        this.place = `byte ${state.offset}`;
        if (state.ticks < state.promised) throw new Error(`cut short after ${state.frame} of ${state.promised} frames`);
    }

    close() {
        this.file.close();
    }
};

/** A source that the importer unit decodes. */
exports.Imported = class {
    #buffer = new Buffer();
    #isFresh = true;

    /** `opened` is the importer's file. */
    constructor({ opened, captions }) {
        Object.assign(this, { opened, captions });
    }

    *events(time) {
        const { opened } = this;
        const { fps, frames, details } = opened.info;
        // Videotex comes already drawn in its own font, which is no use for text.
        const isWanted = ({ caption }) => caption !== "font" || !details.Videotex;
        const start = this.#isFresh && time === 0 ? 0 : opened.seek(time);
        this.#isFresh = false;
        yield { kind: "sound position", position: Math.round(start * RATE) };
        for (let event = opened.next(); event; event = opened.next()) {
            if (event.kind === "picture") {
                const take = (wanted) => wanted && opened.queue();
                yield { kind: "picture", time: event.time, duration: frames === 1 ? Infinity : 1 / (fps || 30), take };
            } else if (event.kind === "sound") {
                const source = this.#buffer.reserve(SOUND_PIECE_BYTES);
                yield { kind: "sound", source, length: opened.fetch(source, SOUND_PIECE_BYTES) };
            } else if (event.kind === "subtitle") {
                const [type, ...payload] = opened.bytes();
                const change = parseChange(type, payload);
                if (change && isWanted(change)) this.captions.add(change);
            } else {
                yield { kind: "background", colour: opened.bytes() };
            }
        }
    }

    close() {
        this.#buffer.free();
    }
};
