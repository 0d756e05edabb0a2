import { Reader } from "../decoder/reader.js";

/** @typedef {import("./sources.js").Download | import("./sources.js").WholeFile} Source */

/** One file, and what is known of it so far. */
export class Track {
  /** In seconds. Infinite while a file that states no length is on its way. */
  duration = NaN;
  #surveyor;
  /** @type {Promise<void> | undefined} */
  #survey;

  /** @param {Source} source */
  constructor(source) {
    this.source = source;
    this.reader = new Reader(source);
    this.#surveyor = new Reader(source);
    /** Settles once its rate is known. */
    this.opened = this.reader.read(1).then(() => this.#takeLength(this.reader));
  }

  /** A sentence for each thing that is wrong with it. */
  get warnings() {
    return [...new Set([...this.#surveyor.warnings, ...this.reader.warnings])];
  }

  /** Fetches all of it, and finds its true length and its damage. */
  survey() {
    this.#survey ??= this.opened
      .then(() => this.#surveyor.measure())
      .then(() => this.#takeLength(this.#surveyor))
      .finally(() => this.#surveyor.close());
    return this.#survey;
  }

  close() {
    for (const part of [this.source, this.reader, this.#surveyor]) part.close();
  }

  /** @param {Reader} reader */
  #takeLength({ length = Infinity }) {
    this.duration = length && length / this.reader.sampleRate;
  }
}
