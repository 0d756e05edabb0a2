// Where a file's bytes come from. They are kept in blobs, which a browser may move to its disk.

import { PIECE_BYTES } from "../decoder/reader.js";

/** The page may not read the file: it is another site's, or on the disk, or the network is down. */
export class Unreachable extends Error {}
export class BrokenDownload extends Error {}

/**
 * @param {Blob} blob
 * @param {number} offset
 */
async function piece(blob, offset) {
  return new Uint8Array(await blob.slice(offset, offset + PIECE_BYTES).arrayBuffer());
}

export class WholeFile {
  fraction = 1;
  #blob;

  /** @param {Promise<Blob>} blob */
  constructor(blob) {
    this.#blob = blob;
    // Whoever reads is told.
    blob.catch(() => {});
  }

  /** @param {number} offset */
  async read(offset) {
    return piece(await this.#blob, offset);
  }

  close() {}
}

/** It goes only as far as it is read. */
export class Download {
  /** How much has come, from 0 to 1. It stays at 0 while the size is unknown. */
  fraction = 0;

  #abort = new AbortController();
  #stored = new Blob();
  /** @type {Uint8Array<ArrayBuffer>[]} What has come since, too little to be worth a blob. */
  #latest = [];
  #received = 0;
  #size = Infinity;
  #hasEnded = false;
  #body;
  /** @type {Promise<void> | undefined} */
  #pulling;
  #onProgress;

  /**
   * @param {string} url
   * @param {RequestCredentials} credentials
   * @param {() => void} onProgress
   */
  constructor(url, credentials, onProgress) {
    this.#onProgress = onProgress;
    this.#body = this.#open(url, credentials);
    // Whoever reads is told.
    this.#body.catch(() => {});
  }

  /** @param {number} offset */
  async read(offset) {
    while (offset >= this.#received && !this.#hasEnded) {
      this.#pulling ??= this.#pull();
      await this.#pulling;
    }
    let start = this.#stored.size;
    if (offset < start) return piece(this.#stored, offset);
    for (const bytes of this.#latest) {
      if (offset < start + bytes.length) return bytes.slice(offset - start);
      start += bytes.length;
    }
    return new Uint8Array();
  }

  close() {
    this.#abort.abort();
  }

  /**
   * @param {string} url
   * @param {RequestCredentials} credentials
   */
  async #open(url, credentials) {
    const response = await fetch(url, { credentials, signal: this.#abort.signal }).catch(() => {
      throw new Unreachable();
    });
    if (!response.ok) {
      throw new Error(`The file could not be loaded: the server answered ${response.status}.`);
    }
    this.#size = Number(response.headers.get("content-length")) || Infinity;
    return response.body?.getReader();
  }

  async #pull() {
    const body = await this.#body;
    const next = await body?.read().catch(() => {
      throw new BrokenDownload("The connection broke before the whole file had come.");
    });
    if (next?.value) {
      this.#latest.push(next.value);
      this.#received += next.value.length;
    } else {
      this.#hasEnded = true;
    }
    if (this.#received - this.#stored.size >= PIECE_BYTES) {
      this.#stored = new Blob([this.#stored, ...this.#latest.splice(0)]);
    }
    this.fraction = this.#hasEnded ? 1 : Math.min(this.#received / this.#size, 0.999);
    this.#pulling = undefined;
    this.#onProgress();
  }
}
