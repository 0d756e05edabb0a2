// Plays stretches of sound end to end. It needs no worklet, which a page over plain HTTP cannot have.

import { musicContext } from "../context.js";

/** After silence, a stretch starts so far ahead, for the audio thread to get it in time. */
const LEAD_SECONDS = 0.06;
/** A stretch that comes later than this before its turn may miss it. */
const MARGIN_SECONDS = 0.02;
/** By then the device has played what it holds. */
const DRAIN_MS = 1000;

/**
 * @typedef {object} Stretch
 * @property {import("../samples.js").Channels} channels
 * @property {number} rate
 * @property {object} lap Whose it is.
 * @property {number} from Where it starts and ends in its track, in seconds.
 * @property {number} to
 * @property {AudioBufferSourceNode} [node]
 * @property {number} [start] In the context's samples.
 */

export class Output {
  /** Called whenever a stretch has been played. */
  onPlayed = () => {};

  /** @type {{ context: AudioContext, gain: GainNode } | undefined} */
  #device;
  /** @type {Stretch[]} */
  #queue = [];
  #isRunning = false;
  #volume = 1;

  get isEmpty() {
    return this.#queue.length === 0;
  }

  get secondsQueued() {
    return this.#queue.reduce((sum, { channels, rate }) => sum + channels[0].length / rate, 0);
  }

  /** @param {number} volume */
  set volume(volume) {
    this.#volume = volume;
    this.#device?.gain.gain.setTargetAtTime(volume, this.#device.context.currentTime, 0.01);
  }

  /** What is at the speakers, or is about to be. */
  get heard() {
    const now = this.#now();
    const stretch =
      this.#queue.find((it) => endOf(it) > now) ?? this.#queue[this.#queue.length - 1];
    if (!stretch) return undefined;
    return { lap: stretch.lap, seconds: restOf(stretch, now).from };
  }

  /** @param {Stretch} stretch */
  add(stretch) {
    this.#queue.push(stretch);
    this.#schedule();
  }

  clear() {
    for (const { node } of this.#queue.splice(0)) {
      if (!node) continue;
      node.onended = null;
      node.stop();
      node.disconnect();
    }
  }

  /**
   * Safari starts a context only within a click, which may come before the file does.
   * @param {number} likelyRate
   */
  run(likelyRate) {
    this.#isRunning = true;
    (this.#device ?? this.#open(likelyRate)).context.resume().catch(() => {});
    this.#schedule();
  }

  /** Chromium's clock may skip as it is suspended, so what is left must be started afresh. */
  hold() {
    const now = this.#now();
    const rest = this.#queue.filter((it) => endOf(it) > now).map((it) => restOf(it, now));
    this.clear();
    [this.#queue, this.#isRunning] = [rest, false];
    this.#device?.context.suspend().catch(() => {});
  }

  /** Holds, once the last samples are out. */
  rest() {
    this.#isRunning = false;
    setTimeout(() => this.#isRunning || this.hold(), DRAIN_MS);
  }

  close() {
    this.clear();
    this.#closeDevice();
  }

  #closeDevice() {
    const context = this.#device?.context;
    this.#device = undefined;
    if (context) setTimeout(() => context.close(), DRAIN_MS);
  }

  /** @param {number} rate */
  #open(rate) {
    this.#closeDevice();
    const context = musicContext(rate, "playback");
    const gain = new GainNode(context, { gain: this.#volume });
    gain.connect(context.destination);
    this.#device = { context, gain };
    return this.#device;
  }

  #now() {
    const context = this.#device?.context;
    return context ? Math.round(context.currentTime * context.sampleRate) : 0;
  }

  #schedule() {
    if (!this.#isRunning) return;
    for (const [index, stretch] of this.#queue.entries()) {
      if (stretch.node) continue;
      const { channels, rate } = stretch;
      const device = this.#device?.context.sampleRate === rate ? this.#device : undefined;
      // Another rate needs another context, and so waits for its turn.
      if (!device && index > 0) return;
      const { context, gain } = device ?? this.#open(rate);
      const buffer = context.createBuffer(channels.length, channels[0].length, rate);
      for (const [channel, samples] of channels.entries()) buffer.copyToChannel(samples, channel);
      const node = new AudioBufferSourceNode(context, { buffer });
      node.connect(gain);
      node.onended = () => this.#finish(stretch);
      const [now, joint] = [this.#now(), index > 0 ? endOf(this.#queue[index - 1]) : 0];
      const isInTime = joint > now + MARGIN_SECONDS * rate;
      stretch.start = isInTime ? joint : now + Math.round(LEAD_SECONDS * rate);
      stretch.node = node;
      node.start(stretch.start / rate);
    }
  }

  /** @param {Stretch} stretch */
  #finish(stretch) {
    stretch.node?.disconnect();
    this.#queue = this.#queue.filter((other) => other !== stretch);
    this.#schedule();
    this.onPlayed();
  }
}

/** @param {Stretch} stretch */
function endOf({ start = Infinity, channels }) {
  return start + channels[0].length;
}

/**
 * @param {Stretch} stretch
 * @param {number} now
 * @returns {Stretch}
 */
function restOf({ channels, rate, lap, from, to, start }, now) {
  const length = channels[0].length;
  const played = Math.min(Math.max(now - (start ?? now), 0), length);
  const rest = channels.map((samples) => samples.subarray(played));
  return { channels: rest, rate, lap, from: from + (played / length) * (to - from), to };
}
