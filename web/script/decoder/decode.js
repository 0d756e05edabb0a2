import { PIECE_BYTES, Reader } from "./reader.js";

const STRETCH_SAMPLES = 1 << 15;
/** At 8 kbit/s and 48 kHz. A damaged file may state any length. */
const MOST_SAMPLES_PER_BYTE = 48;

/** @type {typeof import("../../plusv.js").decode} */
export async function decode(file) {
  const bytes = asBytes(file);
  const reader = new Reader({ read: async (offset) => bytes.slice(offset, offset + PIECE_BYTES) });
  try {
    /** @type {Float32Array[]} */
    let channels = [];
    let length = 0;
    for (;;) {
      const stretch = await reader.read(STRETCH_SAMPLES);
      if (!stretch) break;
      const end = length + stretch[0].length;
      if (end > (channels[0]?.length ?? 0)) {
        const stated = Math.min(reader.length ?? 0, MOST_SAMPLES_PER_BYTE * bytes.length);
        const room = length === 0 && stated >= end ? stated : 2 * end;
        channels = stretch.map((_, channel) => resized(channels[channel], room));
      }
      for (const [channel, samples] of stretch.entries()) channels[channel].set(samples, length);
      length = end;
    }
    return {
      sampleRate: reader.sampleRate,
      channels: Array.from({ length: reader.channels }, (_, at) => resized(channels[at], length)),
      warnings: [...reader.warnings],
    };
  } finally {
    reader.close();
  }
}

/** @param {ArrayBuffer | ArrayBufferView} file */
function asBytes(file) {
  if (ArrayBuffer.isView(file))
    return new Uint8Array(file.buffer, file.byteOffset, file.byteLength);
  if (typeof file?.byteLength === "number") return new Uint8Array(file);
  throw new TypeError("decode takes a file's bytes, as an ArrayBuffer or a Uint8Array.");
}

/**
 * @param {Float32Array | undefined} samples
 * @param {number} length
 */
function resized(samples, length) {
  if (samples?.length === length) return samples;
  const copy = new Float32Array(length);
  if (samples) copy.set(samples.subarray(0, length));
  return copy;
}
