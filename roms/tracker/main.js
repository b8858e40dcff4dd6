// The tracker player: plays a Taud song or a module, and shows its pattern and voices.

const files = require("shell/files");
const { Input } = require("player/input");
const { View } = require("tracker/view");

const PLAYHEAD = 0;
const COOKED_KEYS_SWITCH = -39;
const RATE = 32000;
const SEEK_SECONDS = 5;
const VOLUME_STEP = 10;
const FRAME_MILLISECONDS = 33;
/** The adapter renders this far ahead of what is heard. */
const BLOCK_MILLISECONDS = 24;

const now = () => sys.nanoTime() / 1e9;

class Player {
    volume = 100;
    muted = false;
    paused = false;
    repeats = false;
    stopped = false;

    constructor(name, contents, bank) {
        Object.assign(this, { name, contents, bank });
        this.load(0);
    }

    load(index) {
        this.song = { ...audio.loadSong(PLAYHEAD, this.name, this.contents, index, ...this.bank), index, name: this.name };
        this.setVolume(this.volume, this.muted);
        this.setPaused(this.paused);
    }

    /** Seconds since the song began, through any repeats. */
    get elapsed() {
        return audio.getPlayedFrames(PLAYHEAD) / RATE;
    }

    get position() {
        const { loops, seconds } = this.song;
        return loops ? this.elapsed % seconds : Math.min(this.elapsed, seconds);
    }

    get hasEnded() {
        const goesOn = this.repeats && this.song.loops;
        return !this.paused && (!audio.isPlaying(PLAYHEAD) || (this.elapsed >= this.song.seconds && !goesOn));
    }

    setPaused(paused) {
        this.paused = paused;
        (paused ? audio.stop : audio.play)(PLAYHEAD);
    }

    setRepeats(repeats) {
        this.repeats = repeats;
        // The end is told by the time elapsed, so a later lap must become the first.
        if (this.elapsed > this.song.seconds) this.seek(this.position);
    }

    setVolume(volume, muted = false) {
        [this.volume, this.muted] = [Math.min(100, Math.max(0, volume)), muted];
        audio.setMasterVolume(PLAYHEAD, muted ? 0 : Math.round(2.55 * this.volume));
    }

    /** A song can only be run forwards, so going back starts it again. */
    seek(time) {
        const target = Math.min(Math.max(0, time), this.song.seconds);
        if (target < this.elapsed) audio.rewindSong(PLAYHEAD);
        audio.play(PLAYHEAD);
        for (let left = target - this.elapsed; left > 0; left--) audio.skipSong(PLAYHEAD, left);
        if (this.paused) audio.stop(PLAYHEAD);
    }

    press(key) {
        const { index, songs, seconds } = this.song;
        const actions = {
            q: () => (this.stopped = true),
            space: () => this.setPaused(!this.paused),
            left: () => this.seek(this.position - SEEK_SECONDS),
            right: () => this.seek(this.position + SEEK_SECONDS),
            home: () => this.seek(0),
            up: () => this.setVolume(this.volume + VOLUME_STEP),
            down: () => this.setVolume(this.volume - VOLUME_STEP),
            m: () => this.setVolume(this.volume, !this.muted),
            l: () => this.setRepeats(!this.repeats),
            n: () => this.load((index + 1) % songs),
            p: () => this.load((index + songs - 1) % songs),
        };
        if (/^\d$/.test(key)) this.seek((seconds * Number(key)) / 10);
        else actions[key]?.();
    }

    run() {
        const [input, view] = [new Input(), new View(PLAYHEAD)];
        while (!this.stopped) {
            const { keys, click } = input.poll(now());
            keys.forEach((key) => this.press(key));
            const fraction = click && view.barFraction(click);
            if (fraction !== null) this.seek(fraction * this.song.seconds);
            view.draw(this);
            const left = this.paused || this.repeats ? Infinity : 1000 * (this.song.seconds - this.elapsed);
            sys.sleep(Math.ceil(Math.max(1, Math.min(FRAME_MILLISECONDS, left))));
            if (this.hasEnded && !this.repeats) break;
            if (this.hasEnded) this.seek(0);
        }
        audio.stop(PLAYHEAD);
        sys.sleep(BLOCK_MILLISECONDS);
    }
}

/**
 * Finds the .tsii that a .tpif needs: the one of the same name, or else the only one in its folder.
 * @returns {string[]} its contents, or nothing if the file needs none
 */
function findBank(name, { port, path }) {
    if (!/\.tpif$/i.test(name) || path === undefined) return [];
    const folder = { port, path: path.split("/").slice(0, -1).join("/") };
    const isBank = (entry) => !entry.isFolder && /^[^.].*\.tsii$/i.test(entry.name);
    const banks = files.list(folder).filter(isBank).map((entry) => entry.name);
    const stem = (file) => file.slice(0, file.lastIndexOf(".")).toLowerCase();
    // `name` is for people, and only the path is spelt as the drive lists it.
    const bank = banks.find((file) => stem(file) === stem(path.split("/").at(-1))) ?? (banks.length === 1 ? banks[0] : undefined);
    if (bank !== undefined) return [files.read(files.child(folder, bank))];
    const others = banks.length === 0 ? "no other .tsii" : `${banks.length} others`;
    const cause = `its bank ${name.slice(0, -"tpif".length)}tsii is not beside it, and its folder has ${others}`;
    throw Object.assign(new Error(`${name}: ${cause}`), { stack: "" });
}

/**
 * Plays a file's first song to its end. Throws if the file is damaged.
 * @param {{name: string, contents: string|ArrayLike<number>, place?: {port?: number, path?: string}}} file
 *     as a string, `contents` has a character a byte; `place` is where a .tpif lies, so that its bank can be found
 */
exports.main = ({ name, contents, place = {} }) => {
    const player = new Player(name, contents, findBank(name, place));
    try {
        player.run();
    } finally {
        audio.unloadSong();
        // Setting the switch empties the queue, so that the player's keys do not reach the shell.
        [1, sys.peek(COOKED_KEYS_SWITCH)].forEach((value) => sys.poke(COOKED_KEYS_SWITCH, value));
    }
};
