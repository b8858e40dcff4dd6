// The player: opens a file, and joins playback, the keyboard and the screen.

const importer = require("importer");
const overlay = require("player/overlay");
const { Captions } = require("player/captions");
const { File } = require("player/file");
const { Input } = require("player/input");
const { Playback } = require("player/playback");
const { Sound } = require("player/sound");
const { Imported, Native, isNative } = require("player/sources");
const { Spectrum } = require("player/spectrum");
const { Colour, HEIGHT, Page } = require("player/text");
const { Fit, frames } = require("player/units");
const { passOnStop } = require("stop");

/** Graphics modes, worst first. The adapter refuses those that it lacks the memory for. */
const MODES = [0, 5, 8];
/** What the tracker plays, in a view of its own. */
const SONG_FORMATS = ["Taud", "MOD", "S3M", "XM", "IT", "Monotone", "MIDI"];
const SONG_PIECE_BYTES = 65536;
/** ffmpeg shrinks a large film faster than the machine would. */
const SCREEN_SIZE = "560x448";
const SEEK_SECONDS = 5;
/** Within this long of a chapter's start, "previous" means the one before. */
const CHAPTER_GRACE = 2;
const VOLUME_STEP = 10;
const BARS_SECONDS = 2.5;
const NOTICE_SECONDS = 1.5;
/** Seconds between looks at the keyboard, and between drawings of the spectrum. */
const [INPUT_INTERVAL, SPECTRUM_INTERVAL] = [1 / 100, 1 / 30];

const now = () => sys.nanoTime() / 1e9;

class Player {
    volume = 100;
    muted = false;
    fills = false;
    /** "h" for help, "i" for figures. */
    table = null;
    stopped = false;
    barsUntil = 0;
    notice = { text: "", until: 0 };
    drawn = "";
    captions = new Captions();
    input = new Input();

    constructor(place, name) {
        const path = place.tape ? `tape:${place.tape}` : require("shell/files").format(place);
        this.opened = importer.open(path, { settings: { fit: SCREEN_SIZE }, idle: () => this.playback?.idle(0) });
        const { info } = this.opened;
        Object.assign(this, { place, name, info });
        this.chapters = info.chapters.filter(({ time }) => time !== null).sort((a, b) => a.time - b.time);
    }

    start() {
        const { place, info, opened, captions } = this;
        (info.width > 0 ? MODES : MODES.slice(0, 1)).forEach((mode) => graphics.setGraphicsMode(mode));
        graphics.resetPalette();
        graphics.clearPixelsAll(graphics.getGraphicsMode() === 0 ? Colour.CLEAR : 0, 0, 0, 0);
        graphics.setBackground(0, 0, 0);
        overlay.setPalette();
        con.curs_set(0);
        frames.set({ fit: Fit.SHRINK });
        this.spectrum = info.width > 0 ? null : new Spectrum();
        const sound = (this.sound = new Sound());
        const takeOver = () => new Imported({ opened, captions });
        const source = isNative(info.format) ? new Native({ place, info, sound, captions }) : takeOver();
        // A film that asks to repeat would never end unattended.
        this.playback = new Playback({ source, takeOver, sound, info, loops: info.looping && !place.unattended });
        this.setVolume(this.volume);
        this.barsUntil = place.unattended ? 0 : now() + BARS_SECONDS;
    }

    setVolume(volume, muted = false) {
        [this.volume, this.muted] = [Math.min(100, Math.max(0, volume)), muted];
        this.sound.setVolume(muted ? 0 : Math.round(255 * Math.pow(this.volume / 100, 2)));
    }

    seek(time) {
        const last = (this.info.seconds ?? Infinity) - 1 / (this.info.fps || 30);
        this.playback.seek(this.playback.isStill ? 0 : Math.max(0, Math.min(time, last)));
    }

    say(text) {
        this.notice = { text, until: now() + NOTICE_SECONDS };
    }

    press(key) {
        const { playback, captions, chapters } = this;
        const { position } = playback;
        const toggleTable = () => (this.table = this.table === key ? null : key);
        const actions = {
            q: () => (this.stopped = true),
            space: () => playback.setPaused(!playback.paused),
            left: () => this.seek(position - SEEK_SECONDS),
            right: () => this.seek(position + SEEK_SECONDS),
            home: () => this.seek(0),
            p: () => this.seek(chapters.findLast(({ time }) => time < position - CHAPTER_GRACE)?.time ?? 0),
            n: () => chapters.filter(({ time }) => time > position + 1e-3).slice(0, 1).forEach(({ time }) => this.seek(time)),
            up: () => this.setVolume(this.volume + VOLUME_STEP),
            down: () => this.setVolume(this.volume - VOLUME_STEP),
            m: () => this.setVolume(this.volume, !this.muted),
            s: () => {
                captions.nextLanguage();
                this.say(`Subtitles: ${captions.language === null ? "off" : captions.language || "on"}`);
            },
            l: () => {
                playback.loops = !playback.loops;
                this.say(`Loop: ${playback.loops ? "on" : "off"}`);
            },
            f: () => {
                this.fills = !this.fills;
                frames.set({ fit: this.fills ? Fit.FILL : Fit.SHRINK });
                this.seek(position);
            },
            h: toggleTable,
            i: toggleTable,
        };
        if (/^\d$/.test(key) && this.info.seconds) this.seek((this.info.seconds * Number(key)) / 10);
        else actions[key]?.();
    }

    readInput() {
        const { keys, moved, click } = this.input.poll(now());
        if (keys.length > 0 || moved || click) this.barsUntil = now() + BARS_SECONDS;
        keys.forEach((key) => this.press(key));
        if (!click) return;
        const fraction = overlay.barFraction(click);
        if (fraction === null) this.press("space");
        else if (this.info.seconds) this.seek(fraction * this.info.seconds);
    }

    /** @returns {{shown: number, dropped: number, stalls: number, worstDelay: number, gaps: number, imported: boolean}} */
    statistics() {
        return { ...this.playback.statistics, gaps: this.sound.gaps, imported: this.playback.source instanceof Imported };
    }

    figures() {
        const { shown, dropped, stalls, worstDelay, gaps, imported } = this.statistics();
        return [
            ["Format", overlay.summary(this.info)], ["Read by", imported ? "the importer unit" : "the codec units"],
            ["Frames shown", shown], ["Frames dropped", dropped], ["Latest picture", `${Math.round(worstDelay * 1000)} ms after its sound`],
            ["Gaps in the sound", gaps], ["Stalls", stalls],
        ];
    }

    draw() {
        const { playback, info, name, spectrum, table } = this;
        const { position, paused } = playback;
        const hasBars = Boolean(spectrum) || paused || now() < this.barsUntil;
        const progress = {
            position, duration: info.seconds, chapters: this.chapters, paused,
            volume: info.sound ? this.volume * !this.muted : null, notice: now() < this.notice.until ? this.notice.text : "",
        };
        const beat = hasBars || table ? Math.floor(position * 10) : 0;
        const state = [hasBars, table, beat, paused, progress.volume, progress.notice].join();
        if (!this.captions.advance(position) && state === this.drawn) return;
        this.drawn = state;
        const page = new Page();
        const [top, bottom] = hasBars ? overlay.ROWS : [0, 0];
        if (spectrum) spectrum.drawTitle(page, name, overlay.summary(info));
        else if (hasBars) overlay.drawTitle(page, name, info);
        if (hasBars && !playback.isStill) overlay.drawProgress(page, progress);
        this.captions.draw(page, top + 1, HEIGHT - bottom - 1);
        if (table) overlay.drawTable(page, table === "i" ? this.figures() : undefined);
        page.show();
    }

    run() {
        const { playback } = this;
        let [nextInput, nextSpectrum] = [0, 0];
        while (!this.stopped) {
            playback.work(1000 * INPUT_INTERVAL);
            const { hasEnded, isStill, error } = playback;
            if (hasEnded && (error || !isStill || this.place.unattended)) return;
            if (now() < nextInput) continue;
            nextInput = now() + INPUT_INTERVAL;
            this.readInput();
            this.draw();
            if (this.spectrum && now() >= nextSpectrum) {
                nextSpectrum = now() + SPECTRUM_INTERVAL;
                this.spectrum.update(this.sound, playback.clock);
            }
        }
    }

    close() {
        this.playback?.source.close();
        this.sound?.close();
        this.captions.reset();
        this.opened.close();
        this.input.close();
    }
}

let player = null;

/** @returns {?object} how the last playback went: frames shown and dropped, gaps in the sound, and more */
exports.statistics = () => player?.statistics();

/** A failure that is the file's, so that a stack trace would say nothing. */
const failure = (name, cause) => Object.assign(new Error(cause.includes(name) ? cause : `${name}: ${cause}`), { stack: "" });

function playSong(place, name) {
    const file = new File(place);
    try {
        const contents = new Uint8Array(file.size);
        for (let offset = 0; offset < file.size; offset += SONG_PIECE_BYTES) {
            const { source, length } = file.load({ offset, length: Math.min(SONG_PIECE_BYTES, file.size - offset) });
            for (let index = 0; index < length; index++) contents[offset + index] = sys.peek(source + index);
        }
        require("tracker/main").main({ name, contents, place });
    } finally {
        file.close();
        player?.opened.close();
        player = null;
    }
}

/**
 * Plays a file to its end, and leaves its last picture on the screen. Throws if it is damaged.
 * @param {{port?: number, path?: string, tape?: number, name?: string, unattended?: boolean}} given
 *     a file on a drive, or an HSDPA disk from 1, which the path `tape:1` also names. `unattended` shows no bars at
 *     first, and waits for no key.
 */
exports.main = (given) => {
    const place = { tape: Number(/(?:^|\/)tape:([1-4])$/i.exec(given.path)?.[1]), ...given };
    const name = place.name ?? place.path?.split("/").at(-1) ?? `tape:${place.tape}`;
    // The tracker finds a .tpif's bank itself, which the importer cannot always do.
    const isSongs = /\.tpif$/i.test(name);
    try {
        player = isSongs ? null : new Player(place, name);
    } catch (error) {
        passOnStop(error);
        throw failure(name, error.message);
    }
    // The window waits for this before it lets go of the machine that it had.
    showStatus("Playing");
    try {
        const isSong = isSongs || SONG_FORMATS.includes(player.info.format);
        return isSong ? playSong(place, name) : playFilm(name);
    } finally {
        showStatus("");
    }
};

function showStatus(text) {
    const STATUS_DISPLAY = -1025;
    const bytes = Array.from(`${text}\0`, (character) => character.charCodeAt(0));
    sys.pokeBytes(STATUS_DISPLAY, bytes, bytes.length);
}

function playFilm(name) {
    try {
        player.start();
        player.run();
    } finally {
        player.close();
    }
    const { dropped, gaps, stalls } = player.statistics();
    if (dropped + gaps + stalls > 0) serial.printerr(`${name}: ${dropped} frames dropped, ${gaps} gaps in the sound, ${stalls} stalls`);
    if (player.captions.lacking) serial.printerr(`${name}: the machine's font lacks characters of the subtitles, such as "${player.captions.lacking}"`);
    if (player.playback.error && !player.stopped) throw failure(name, player.playback.error);
}
