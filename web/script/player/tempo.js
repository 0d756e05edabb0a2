import { joined } from "../samples.js";

const HOP_SECONDS = 0.02;
/** The search for a joint compares only every so many samples. */
const STRIDE = 4;

/** Changes the speed and keeps the pitch, by WSOLA: each hop fades to where the wave fits best. */
export class Tempo {
  /** @type {import("../samples.js").Channels | undefined} */
  #input;
  /** Where in that the last hop would go on, and where the speed wants the next. */
  #natural = 0;
  #wanted = 0;
  #speed;
  #hop;

  /**
   * @param {number} speed
   * @param {number} rate
   */
  constructor(speed, rate) {
    this.#speed = speed;
    this.#hop = 2 * Math.round((HOP_SECONDS * rate) / 2);
  }

  /**
   * Returns what these complete, which may be nothing.
   * @param {import("../samples.js").Channels} channels
   */
  change(channels) {
    if (this.#speed === 1) return channels;
    const [input, hop] = [joined(this.#input, channels), this.#hop];
    const room = input[0].length - 3 * hop - this.#wanted;
    const hops = Math.max(0, Math.ceil(room / (hop * this.#speed)));
    const output = input.map(() => new Float32Array(hops * hop));
    for (let done = 0; done < hops * hop; done += hop) {
      const [from, to] = [this.#natural, this.#bestJoint(input)];
      for (const [channel, samples] of input.entries()) {
        for (let at = 0; at < hop; at++) {
          const old = samples[from + at];
          output[channel][done + at] = old + (at / hop) * (samples[to + at] - old);
        }
      }
      this.#natural = to + hop;
      this.#wanted += hop * this.#speed;
    }
    const used = Math.max(0, Math.min(this.#natural, Math.floor(this.#wanted) - hop));
    this.#input = input.map((samples) => samples.slice(used));
    this.#natural -= used;
    this.#wanted -= used;
    return output;
  }

  /** @param {Float32Array[]} input */
  #bestJoint(input) {
    const [wanted, hop, natural] = [Math.round(this.#wanted), this.#hop, this.#natural];
    let [best, leastError] = [wanted, Infinity];
    for (let joint = Math.max(0, wanted - hop / 2); joint <= wanted + hop / 2; joint++) {
      let error = 0;
      for (const samples of input) {
        for (let at = 0; at < hop && error < leastError; at += STRIDE) {
          error += (samples[natural + at] - samples[joint + at]) ** 2;
        }
      }
      if (error < leastError) [best, leastError] = [joint, error];
    }
    return best;
  }
}
