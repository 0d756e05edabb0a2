// Reads a file's sound a stretch at a time, from any sample.

import { joined } from "../samples.js";
import { decoderService } from "./service.js";

/**
 * A file's bytes, which may still be on their way.
 * @typedef {object} Source
 * @property {(offset: number) => Promise<Uint8Array>} read Some from there on, and none at the end.
 */

/** What a source gives at a time. Looking through so much takes a few milliseconds. */
export const PIECE_BYTES = 3 << 16;

/** @type {Record<string, string>} */
const REFUSALS = {
  noMp3: "This is not an MP3 file, or it is too damaged to play.",
  damagedThroughout: "This file is damaged throughout, and nothing can be played.",
  mixed: "This file is several of different kinds, joined end to end. Play each by itself.",
};

export class BadFile extends Error {}

let sessions = 0;

/** @param {number} session */
function closeSession(session) {
  decoderService()
    .then((service) => service({ session, close: true }))
    .catch(() => {});
}

/** A page may drop a player without a word. */
const forgotten = globalThis.FinalizationRegistry && new FinalizationRegistry(closeSession);

export class Reader {
  /** These two are known after the first read. */
  sampleRate = 0;
  channels = 0;
  /** @type {number | undefined} In samples, as the file states it, and at its end as it is. */
  length;
  /** @type {Set<string>} */
  warnings = new Set();

  #session = ++sessions;
  #source;
  /** @type {number | undefined} */
  #seek = 0;
  /** @type {number | undefined} The offset of the bytes that the decoder waits for. */
  #needs;
  /** Counts the seeks. */
  #turn = 0;
  #hasEnded = false;
  #isClosed = false;

  /** @param {Source} source */
  constructor(source) {
    this.#source = source;
    forgotten?.register(this, this.#session, this);
  }

  /**
   * A read that is under way then returns nothing.
   * @param {number} position In samples.
   */
  seek(position) {
    this.#seek = position;
    this.#turn++;
  }

  /**
   * The next stretch, by channel, or nothing at the end.
   * @param {number} samples It has at least so many, unless it is the last.
   */
  async read(samples) {
    const turn = this.#turn;
    const service = await decoderService();
    const isWanted = () => turn === this.#turn && !this.#isClosed;
    /** @type {Float32Array<ArrayBuffer>[] | undefined} */
    let stretch;
    while (isWanted() && (this.#seek !== undefined || !this.#hasEnded)) {
      const lacking = samples - (stretch?.[0].length ?? 0);
      if (lacking <= 0) break;
      const seek = this.#seek;
      const offset = seek === undefined ? this.#needs : undefined;
      const bytes = offset === undefined ? undefined : await this.#source.read(offset);
      if (!isWanted()) break;
      this.#seek = undefined;
      const answer = await service({ session: this.#session, seek, bytes, samples: lacking });
      if (!answer || !isWanted()) break;
      this.#takeIn(answer);
      if (answer.audio.length > 0) stretch = joined(stretch, answer.audio);
    }
    return isWanted() ? stretch : undefined;
  }

  /** Looks through the whole file, and returns its true length in samples. */
  async measure() {
    this.seek(Number.MAX_SAFE_INTEGER);
    await this.read(1);
    return this.length ?? 0;
  }

  close() {
    if (this.#isClosed) return;
    this.#isClosed = true;
    forgotten?.unregister(this);
    closeSession(this.#session);
  }

  /** @param {import("./instance.js").Answer} answer */
  #takeIn({ status, offset, position, rate, channels, statedSamples, ...found }) {
    const hasChanged =
      this.sampleRate && rate && (rate !== this.sampleRate || channels !== this.channels);
    const refusal = REFUSALS[hasChanged ? "mixed" : status];
    if (refusal) throw new BadFile(refusal);

    this.#needs = status === "needsBytes" ? offset : undefined;
    this.#hasEnded = status === "ended" || status === "cutShort";
    this.sampleRate ||= rate;
    this.channels ||= channels;
    this.length = this.#hasEnded ? position : statedSamples;
    if (status === "cutShort") this.warnings.add("This file is cut short, so it ends early.");
    if (found.isDamaged) this.warnings.add("This file is damaged, so parts of it are missing.");
    if (found.isEdited) {
      this.warnings.add("Another program has changed this file, so it is played unchecked.");
    }
  }
}
