// The audio adapter: its MP2 and TAD units, and one playhead that is kept on the film's clock.

const { Registers } = require("registers");
const { Buffer, Unusual } = require("player/file");

const RATE = 32000;
const PLAYHEAD = 0;
/** The playhead's flags. Through them a pause or a purge acts at once. */
const Flag = { PCM: 0x80, PURGE: 0x20, PLAY: 0x10, LARGEST_QUEUE: 0x0F };
/** The most samples in one upload. */
const PIECE = 16384;
/** Samples kept for the spectrum: more than is ever queued for sound alone. */
const HISTORY = 1 << 17;
const SILENCE = 128;
const [MP2_OUTPUT, MP2_INPUT, MP2_INPUT_BYTES] = [64, 2368, 1728];
const [DECODE, RESET] = [1, 16];
const FAULTS = { mp2: 1, tad: 2 };
const [TAD_INPUT, TAD_OUTPUT, TAD_BYTES] = [917504, 983040, 65536];

/** Samples a second. @type {number} */
exports.RATE = RATE;
/** In one frame. @type {number} */
exports.MP2_SAMPLES = 1152;

/** Positions are samples on the player's clock. */
exports.Sound = class {
    /** Where the queued sound ends, and where the next piece belongs. */
    end = 0;
    next = 0;
    /** Times that sound came after its turn. */
    gaps = 0;
    #from = 0;
    #units = new Registers(audio.getBaseAddr(), { flags: [6, 1], mp2: [40, 1], mp2Busy: [41, 1], tad: [42, 1], tadBusy: [44, 1], faults: [52, 1] });
    #history = new Buffer();
    #unpacked = new Buffer();

    constructor() {
        this.#history.reserve(2 * HISTORY);
        this.restart(0);
    }

    #setFlags(flags) {
        this.#units.set({ flags: Flag.PCM | Flag.LARGEST_QUEUE | flags });
    }

    /** @param {number} volume 0 to 255 */
    setVolume(volume) {
        audio.setMasterVolume(PLAYHEAD, volume);
    }

    setRunning(running) {
        this.#setFlags(running ? Flag.PLAY : 0);
    }

    /** Stops, and drops what is queued. Sound from before `position` will not be heard. */
    restart(position) {
        this.#setFlags(Flag.PURGE);
        this.end = this.next = position;
        this.restartDecoders(position);
    }

    /** Keeps what is queued. Sound from another place will follow it, and be heard from `position` on. */
    restartDecoders(position) {
        this.#units.set({ mp2: RESET, tad: RESET });
        this.#from = position;
    }

    hasRoom() {
        return audio.getPosition(PLAYHEAD) < audio.getPcmQueueCapacity(PLAYHEAD) / 2;
    }

    /**
     * Queues unsigned stereo bytes. Silence is added, or samples left out, to keep them in their place.
     * @param {{source: number, length: number}} bytes in RAM or on the adapter
     * @param {number} now the position being heard
     * @param {number} limit sound from here on is left out
     */
    push({ source, length }, now, limit) {
        const [start, count] = [this.next, length >> 1];
        this.next += count;
        if (now > this.end) {
            this.gaps += start < now && Math.min(this.next, limit) > Math.max(this.end, this.#from) ? 1 : 0;
            this.end = now;
        }
        if (this.next <= this.#from) return;
        this.#queue(Math.min(Math.max(start, this.#from), limit), (address, bytes) => sys.pokeBytes(address, new Uint8Array(bytes).fill(SILENCE), bytes));
        this.#queue(Math.min(this.next, limit), (address, bytes) => {
            sys.memcpy(source + (source < 0 ? -2 : 2) * (this.end - start), address, bytes);
        });
    }

    #queue(end, fill) {
        while (this.end < end) {
            const place = this.end % HISTORY;
            const [address, count] = [this.#history.address + 2 * place, Math.min(end - this.end, PIECE, HISTORY - place)];
            fill(address, 2 * count);
            audio.putPcmDataByPtr(PLAYHEAD, address, 2 * count, 0);
            audio.setSampleUploadLength(PLAYHEAD, 2 * count);
            audio.startSampleUpload(PLAYHEAD);
            this.end += count;
        }
    }

    /** @returns {number} the queued sample at `position`, from -1 to 1 */
    sampleAt(position) {
        if (position < 0 || position >= this.end) return 0;
        const address = this.#history.address + 2 * (position % HISTORY);
        return (sys.peek(address) + sys.peek(address + 1)) / (2 * SILENCE) - 1;
    }

    /**
     * @param {{codec: string, samples?: number}} packet
     * @param {{source: number, length: number}} payload
     * @returns {{source: number, length: number}} where the samples are
     */
    decode({ codec, samples }, { source, length }, idle) {
        if (codec === "pcm") return { source, length };
        if (codec === "packed") {
            const bytes = gzip.decomp(Array.from({ length }, (_, index) => sys.peek(source + index)));
            sys.pokeBytes(this.#unpacked.reserve(bytes.length + 1), bytes, bytes.length);
            return { source: this.#unpacked.address, length: bytes.length };
        }
        const [input, output, room] = codec === "mp2"
            ? [audio.getBaseAddr() - MP2_INPUT, audio.getBaseAddr() - MP2_OUTPUT, MP2_INPUT_BYTES]
            : [audio.getMemAddr() - TAD_INPUT, audio.getMemAddr() - TAD_OUTPUT, TAD_BYTES];
        if (length > room || 2 * samples > TAD_BYTES) throw new Unusual("the sound does not fit the adapter");
        sys.memcpy(source, input, length);
        this.#units.set({ [codec]: DECODE });
        while (this.#units.get(`${codec}Busy`) !== 0) idle();
        if (this.#units.get("faults") & FAULTS[codec]) throw new Error(`the ${codec.toUpperCase()} sound is damaged`);
        return { source: output, length: 2 * samples };
    }

    close() {
        this.restart(0);
        this.#history.free();
        this.#unpacked.free();
    }
};
