import { Tempo } from "./tempo.js";

const STRETCH_SECONDS = 0.5;
/** A hidden tab, or a busy page, may keep the script waiting for a while. */
const AHEAD_SECONDS = 4;

/** @typedef {import("./track.js").Track} Track */
/**
 * One run through a track. A loop makes many.
 * @typedef {object} Lap
 * @property {Track} track
 * @property {number} seconds How far it has been decoded.
 * @property {Tempo} [tempo] It has one once it has begun.
 * @property {boolean} [isDecoded]
 *
 * @typedef {object} Listener
 * @property {(track: Track) => Track | undefined} after What follows a track without a gap.
 * @property {() => void} onChange
 * @property {(error: Error) => void} onError
 */

/** Keeps an output a few seconds ahead, from one place on. A seek makes a new one. */
export class Feed {
  /** @type {Lap[]} From the one that is heard to the one that is being decoded. */
  #laps;
  #isBusy = false;
  #isStopped = false;
  #output;
  #speed;
  #listener;

  /**
   * @param {import("./output.js").Output} output
   * @param {Lap} first
   * @param {number} speed
   * @param {Listener} listener
   */
  constructor(output, first, speed, listener) {
    this.#laps = [first];
    this.#output = output;
    this.#speed = speed;
    this.#listener = listener;
    this.fill();
  }

  /** Where the listener is. */
  get heard() {
    const heard = this.#output.heard;
    const lap = this.#laps.find((it) => it === heard?.lap) ?? this.#laps[this.#laps.length - 1];
    return { lap, seconds: heard?.seconds ?? lap.seconds };
  }

  /** Whether a loop or another track has been decoded ahead. */
  get isPastTheEnd() {
    return this.heard.lap !== this.#laps[this.#laps.length - 1];
  }

  get hasEnded() {
    return !this.#isBusy && this.#output.isEmpty && this.heard.lap.isDecoded === true;
  }

  async fill() {
    if (this.#isBusy) return;
    this.#isBusy = true;
    try {
      while (!this.#isStopped && this.#output.secondsQueued < AHEAD_SECONDS) {
        const lap = this.#laps[this.#laps.length - 1];
        if (!lap.isDecoded) await this.#decode(lap);
        else if (!(await this.#goOnAfter(lap))) break;
        if (!this.#isStopped) this.#listener.onChange();
      }
    } catch (error) {
      if (!this.#isStopped) this.#listener.onError(/** @type {Error} */ (error));
    }
    this.#isBusy = false;
    if (!this.#isStopped) this.#listener.onChange();
  }

  /** Forgets the laps that have been played, and closes the tracks that only they needed. */
  forgetPlayed() {
    this.#closeUnused(this.#laps.splice(0, this.#laps.indexOf(this.heard.lap)));
  }

  /** @param {Track} [kept] */
  stop(kept) {
    this.#isStopped = true;
    this.#output.clear();
    for (const { track } of this.#laps) if (track !== kept) track.close();
  }

  /** @param {Lap[]} laps */
  #closeUnused(laps) {
    for (const { track } of laps) if (!this.#laps.some((it) => it.track === track)) track.close();
  }

  /** @param {Lap} lap */
  async #decode(lap) {
    const { reader, opened } = lap.track;
    await opened;
    if (this.#isStopped) return;
    const rate = reader.sampleRate;
    if (!lap.tempo) reader.seek(Math.round(lap.seconds * rate));
    lap.tempo ??= new Tempo(this.#speed, rate);
    const decoded = await reader.read(Math.ceil(STRETCH_SECONDS * this.#speed * rate));
    if (this.#isStopped) return;
    lap.isDecoded = !decoded;
    if (!decoded) return;
    const [from, channels] = [lap.seconds, lap.tempo.change(decoded)];
    lap.seconds += decoded[0].length / rate;
    if (channels[0].length > 0) this.#output.add({ channels, rate, lap, from, to: lap.seconds });
  }

  /**
   * Returns whether anything follows. A track that cannot be opened does not.
   * @param {Lap} lap
   */
  async #goOnAfter(lap) {
    const track = this.#listener.after(lap.track);
    if (!track) return false;
    const isSound = await track.opened.then(
      () => track.duration > 0,
      () => false,
    );
    const goesOn = isSound && !this.#isStopped;
    if (goesOn) this.#laps.push({ track, seconds: 0 });
    else this.#closeUnused([{ track, seconds: 0 }]);
    return goesOn;
  }
}
