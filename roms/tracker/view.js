// The tracker player's screen.

const colours = require("tracker/colours");
const { Pattern } = require("tracker/pattern");
const { Voices } = require("tracker/voices");
const { Page, WIDTH, cells } = require("player/text");

const { Colour, ofChannel } = colours;
const [CELL_WIDTH, CELL_HEIGHT] = [7, 14];
/** Text rows. */
const [TITLE, STATE, VOICES, NAMES, PATTERN, PROGRESS, KEYS] = [0, 1, 2, 9, 10, 30, 31];
const [BAR_LEFT, BAR_WIDTH] = [9, 63];
const BAR = { done: cells("▬".repeat(BAR_WIDTH), Colour.ACCENT), toCome: cells("▬".repeat(BAR_WIDTH), Colour.FAINT) };
const BLANK = { glyph: 0, ink: Colour.CLEAR };
const MIN_NAME_WIDTH = 7;

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** Pairs of a dim label and its value. */
const labelled = (pairs, ink = Colour.TEXT) =>
    pairs.flatMap(([label, value]) => [...cells(`${label} `, Colour.DIM), ...cells(`${value}  `, ink)]);

/** Keeps its page from frame to frame, and composes a part again only when what that shows has changed. */
exports.View = class {
    #song = null;
    #page = null;
    /** What the rows of the state and the progress were composed from. */
    #state = "";
    #progress = "";
    /** For each channel, the instrument that it plays, or 0, and the one that it played last. */
    #instruments = [];

    /** @param {number} playhead */
    constructor(playhead) {
        this.playhead = playhead;
        this.voices = new Voices(playhead, VOICES, NAMES - VOICES);
        graphics.setGraphicsMode(0);
        colours.install();
        graphics.clearPixels(Colour.BACK);
        graphics.setBackground(0, 17, 34);
        con.curs_set(0);
    }

    /** @param {number[]} point x and y @returns {?number} how far along the progress bar it is, if it is on it */
    barFraction([x, y]) {
        const fraction = (x / CELL_WIDTH - BAR_LEFT) / BAR_WIDTH;
        return Math.floor(y / CELL_HEIGHT) === PROGRESS && fraction >= 0 && fraction <= 1 ? fraction : null;
    }

    #startSong(song) {
        const page = new Page();
        [this.#song, this.#page, this.pattern] = [song, page, new Pattern(this.playhead, song)];
        [this.#state, this.#progress, this.#instruments] = ["", "", []];
        const kind = cells(` ${song.format}${song.songs > 1 ? `, song ${song.index + 1} of ${song.songs}` : ""} `, Colour.DIM);
        const author = cells(song.author && `  by ${song.author}`, Colour.TEXT);
        page.put(TITLE, 1, [...cells("♫ ", Colour.ACCENT), ...cells(song.title || song.name, Colour.WHITE), ...author]);
        page.put(TITLE, WIDTH - kind.length, kind);
        const keys = [["Space", "pause"], ["←→", "seek"], ["↑↓", "volume"], ["M", "mute"], ["L", "loop"], ["N P", "song"], ["Q", "quit"]];
        const shown = keys.filter(([, action]) => action !== "song" || song.songs > 1);
        page.centre(KEYS, shown.flatMap(([key, action]) => [...cells(` ${key} `, Colour.TEXT), ...cells(`${action} `, Colour.DIM)]));
    }

    #drawState({ song, repeats, volume, muted }) {
        const cue = Math.min(audio.getCuePosition(this.playhead) + 1, song.cues);
        const tempo = audio.getBPM(this.playhead);
        const speed = audio.getTickRate(this.playhead);
        const state = `${cue} ${tempo} ${speed} ${repeats} ${volume} ${muted}`;
        if (state === this.#state) return;
        this.#state = state;
        const settings = labelled([["loop", repeats ? "on" : "off"], ["volume", muted ? "muted" : `${volume}%`]]);
        this.#page.clear(STATE, 1);
        this.#page.put(STATE, 3, labelled([["cue", `${cue}/${song.cues}`], ["tempo", tempo], ["speed", speed]]));
        this.#page.put(STATE, WIDTH - settings.length + 1, settings);
    }

    #drawProgress({ song, position, paused }) {
        const done = Math.round((BAR_WIDTH * position) / (song.seconds || 1));
        const progress = `${done} ${Math.floor(position)} ${paused}`;
        if (progress === this.#progress) return;
        this.#progress = progress;
        const page = this.#page;
        page.clear(PROGRESS, 1);
        page.put(PROGRESS, 1, [...cells(paused ? "‼" : "►", Colour.ACCENT), ...cells(clock(position).padStart(6), Colour.TEXT)]);
        page.put(PROGRESS, BAR_LEFT, [...BAR.done.slice(0, done), ...BAR.toCome.slice(done)]);
        page.put(PROGRESS, BAR_LEFT + BAR_WIDTH + 1, cells(clock(song.seconds), Colour.DIM));
    }

    #drawNames() {
        const { channels, left, width } = this.pattern;
        for (let channel = 0; channel < channels && width > 2; channel++) {
            const playing = audio.getVoiceInstrument(this.playhead, channel);
            const before = this.#instruments[channel];
            if (playing === before?.playing) continue;
            const last = playing || before?.last;
            this.#instruments[channel] = { playing, last };
            const name = (width >= MIN_NAME_WIDTH && this.#song.instruments[last]) || String(channel + 1);
            const text = cells(name, ofChannel(channel, !playing));
            this.#page.put(NAMES, left + channel * width, Array.from({ length: width - 1 }, (_, index) => text[index] ?? BLANK));
        }
    }

    /** @param {{song: object, position: number, paused: boolean, repeats: boolean, volume: number, muted: boolean}} player */
    draw(player) {
        if (player.song !== this.#song) this.#startSong(player.song);
        this.#drawState(player);
        this.#drawProgress(player);
        this.#drawNames();
        this.pattern.draw(this.#page, PATTERN, PROGRESS - PATTERN - 1);
        this.voices.draw(this.pattern);
        this.#page.show();
    }
};
