// The WebAssembly's side of decoding. It runs in the worker, or where there is none beside its caller.

/** `Status` in `decoder/src/session.rs`. */
const STATUSES = /** @type {const} */ ([
  "audio",
  "needsBytes",
  "ended",
  "cutShort",
  "noMp3",
  "damagedThroughout",
  "mixed",
]);
const REPORT_FIELDS = 11;

/**
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {() => number} open_session
 * @property {(handle: number) => void} close_session
 * @property {(handle: number, length: number) => number} input
 * @property {(handle: number) => number} step
 * @property {(handle: number, position: number) => void} seek
 *
 * @typedef {object} Request
 * @property {number} session Any number. Its first use opens it.
 * @property {true} [close]
 * @property {number} [seek] A position in samples.
 * @property {Uint8Array} [bytes] Those that the last answer asked for, or none at the file's end.
 * @property {number} [samples] About how many are wanted.
 *
 * @typedef {ReturnType<typeof readReport> & { audio: Float32Array<ArrayBuffer>[] }} Answer
 */

/** The most that a frame holds, and so that an answer may have over what was wanted. */
const FRAME_SAMPLES = 4096;

export class Instance {
  /** @type {Map<number, number>} */
  #handles = new Map();
  #wasm;

  /** @param {BufferSource} code */
  static async start(code) {
    const { instance } = await WebAssembly.instantiate(code);
    return new Instance(/** @type {Exports} */ (/** @type {unknown} */ (instance.exports)));
  }

  /** @param {Exports} wasm */
  constructor(wasm) {
    this.#wasm = wasm;
  }

  /**
   * @param {Request} request
   * @returns {Answer | undefined}
   */
  answer({ session, close, seek, bytes, samples = 0 }) {
    const wasm = this.#wasm;
    const handle = this.#handles.get(session) ?? wasm.open_session();
    this.#handles.set(session, handle);
    if (close) {
      this.#handles.delete(session);
      wasm.close_session(handle);
      return undefined;
    }
    if (seek !== undefined) wasm.seek(handle, seek);
    if (bytes) {
      const address = wasm.input(handle, bytes.length);
      new Uint8Array(wasm.memory.buffer).set(bytes, address);
    }
    return this.#decode(handle, samples);
  }

  /**
   * @param {number} handle
   * @param {number} wanted
   */
  #decode(handle, wanted) {
    const { memory } = this.#wasm;
    let report = readReport(this.#wasm, handle);
    if (report.status !== "audio") return { ...report, audio: [] };

    const { position, rate, channels } = report;
    const audio = Array.from({ length: channels }, () => new Float32Array(wanted + FRAME_SAMPLES));
    let length = 0;
    while (report.status === "audio" && report.rate === rate && report.channels === channels) {
      for (const [channel, samples] of audio.entries()) {
        const decoded = new Float32Array(memory.buffer, report.addresses[channel], report.samples);
        samples.set(decoded, length);
      }
      length += report.samples;
      if (length >= wanted) break;
      report = readReport(this.#wasm, handle);
    }
    const isMixed = report.rate !== rate || report.channels !== channels;
    return {
      ...report,
      status: isMixed ? "mixed" : report.status,
      position: position + length,
      audio: audio.map((samples) => samples.subarray(0, length)),
    };
  }
}

/**
 * Takes one step, and reads `Report` in `decoder/src/session.rs`.
 * @param {Exports} wasm
 * @param {number} handle
 */
function readReport(wasm, handle) {
  const address = wasm.step(handle);
  const fields = new Float64Array(wasm.memory.buffer, address, REPORT_FIELDS);
  return {
    status: STATUSES[fields[0]],
    offset: fields[1],
    position: fields[2],
    rate: fields[3],
    channels: fields[4],
    samples: fields[5],
    addresses: [fields[6], fields[7]],
    statedSamples: fields[8] < 0 ? undefined : fields[8],
    isDamaged: fields[9] === 1,
    isEdited: fields[10] === 1,
  };
}
