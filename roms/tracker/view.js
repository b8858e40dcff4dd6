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
const MIN_NAME_WIDTH = 7;

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** Pairs of a dim label and its value. */
const labelled = (pairs, ink = Colour.TEXT) =>
    pairs.flatMap(([label, value]) => [...cells(`${label} `, Colour.DIM), ...cells(`${value}  `, ink)]);

exports.View = class {
    #song = null;
    /** What never changes during a song. */
    #fixed = null;
    /** The instrument that each channel played last. */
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
        [this.#song, this.#fixed, this.pattern] = [song, page, new Pattern(this.playhead, song)];
        this.#instruments = [];
        const kind = cells(` ${song.format}${song.songs > 1 ? `, song ${song.index + 1} of ${song.songs}` : ""} `, Colour.DIM);
        const author = cells(song.author && `  by ${song.author}`, Colour.TEXT);
        page.put(TITLE, 1, [...cells("♫ ", Colour.ACCENT), ...cells(song.title || song.name, Colour.WHITE), ...author]);
        page.put(TITLE, WIDTH - kind.length, kind);
        const keys = [["Space", "pause"], ["←→", "seek"], ["↑↓", "volume"], ["M", "mute"], ["L", "loop"], ["N P", "song"], ["Q", "quit"]];
        const shown = keys.filter(([, action]) => action !== "song" || song.songs > 1);
        page.centre(KEYS, shown.flatMap(([key, action]) => [...cells(` ${key} `, Colour.TEXT), ...cells(`${action} `, Colour.DIM)]));
        page.put(PROGRESS, BAR_LEFT + BAR_WIDTH + 1, cells(clock(song.seconds), Colour.DIM));
    }

    #names(page) {
        const { channels, left, width } = this.pattern;
        for (let channel = 0; channel < channels && width > 2; channel++) {
            const instrument = audio.getVoiceInstrument(this.playhead, channel);
            if (instrument) this.#instruments[channel] = instrument;
            const name = width >= MIN_NAME_WIDTH && this.#song.instruments[this.#instruments[channel]];
            const text = cells(name || String(channel + 1), instrument ? ofChannel(channel) : ofChannel(channel, true));
            page.put(NAMES, left + channel * width, text.slice(0, width - 1));
        }
    }

    /** @param {{song: object, position: number, paused: boolean, repeats: boolean, volume: number, muted: boolean}} player */
    draw({ song, position, paused, repeats, volume, muted }) {
        if (song !== this.#song) this.#startSong(song);
        const [page, { playhead }] = [new Page(), this];
        page.glyphs.set(this.#fixed.glyphs);
        page.inks.set(this.#fixed.inks);
        const cue = Math.min(audio.getCuePosition(playhead) + 1, song.cues);
        const timing = [["cue", `${cue}/${song.cues}`], ["tempo", audio.getBPM(playhead)], ["speed", audio.getTickRate(playhead)]];
        page.put(STATE, 3, labelled(timing));
        const settings = labelled([["loop", repeats ? "on" : "off"], ["volume", muted ? "muted" : `${volume}%`]]);
        page.put(STATE, WIDTH - settings.length + 1, settings);

        const done = Math.round((BAR_WIDTH * position) / (song.seconds || 1));
        page.put(PROGRESS, 1, [...cells(paused ? "‼" : "►", Colour.ACCENT), ...cells(clock(position).padStart(6), Colour.TEXT)]);
        page.put(PROGRESS, BAR_LEFT, [...cells("▬".repeat(done), Colour.ACCENT), ...cells("▬".repeat(BAR_WIDTH - done), Colour.FAINT)]);
        this.#names(page);
        this.pattern.draw(page, PATTERN, PROGRESS - PATTERN - 1);
        this.voices.draw(this.pattern);
        page.show();
    }
};
