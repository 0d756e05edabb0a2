/** @typedef {Float32Array<ArrayBuffer>[]} Channels Equally long. */

/**
 * @param {Channels | undefined} first
 * @param {Channels} second
 * @returns {Channels}
 */
export function joined(first, second) {
  if (!first) return second;
  return first.map((samples, channel) => {
    const both = new Float32Array(samples.length + second[channel].length);
    both.set(samples);
    both.set(second[channel], samples.length);
    return both;
  });
}
