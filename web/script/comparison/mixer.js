// One source plays all the versions, so they cannot drift. A switch only moves their gains.

import { musicContext } from "../context.js";

/** For the audio thread to get a change in time. */
const LEAD_SECONDS = 0.015;
const FADE_TIME_CONSTANT = 0.004;
/** By then a fade has as good as ended. */
const FADE_SECONDS = 5 * FADE_TIME_CONSTANT;
const LOOP_EDGE_SECONDS = 0.005;

/** @typedef {{ stop(time: number): void, start: number, offset: number, gains: AudioParam[] }} Run */

export class Mixer {
  version = 0;
  /** The samples that repeat. */
  part;

  #sound;
  #channels;
  /** @type {AudioContext | undefined} */
  #context;
  /** @type {Run | undefined} From one start to the next pause, seek or change of the part. */
  #run;
  #pausedAt = 0;

  /**
   * @param {AudioBuffer} sound
   * @param {number} channels Of each version.
   */
  constructor(sound, channels) {
    this.#sound = sound;
    this.#channels = channels;
    this.part = { start: 0, end: sound.length };
  }

  get paused() {
    return !this.#run;
  }

  /** In samples. */
  get position() {
    return this.#positionAt(this.#context?.currentTime ?? 0);
  }

  set position(position) {
    this.loop(this.part, position);
  }

  play() {
    this.#context ??= musicContext(this.#sound.sampleRate, "interactive");
    this.#context.resume();
    this.#run ??= this.#start(this.#context);
  }

  pause() {
    const [run, context] = [this.#run, this.#context];
    if (!run || !context) return;
    const time = context.currentTime + LEAD_SECONDS;
    this.#pausedAt = this.#positionAt(time);
    this.#run = undefined;
    for (const gain of run.gains) fade(gain, 0, time);
    run.stop(time + 3 * FADE_SECONDS);
  }

  /**
   * @param {{ start: number, end: number }} part
   * @param {number} [position] Outside the part it goes to the start.
   */
  loop(part, position) {
    const wasPlaying = !this.paused;
    this.pause();
    const wanted = Math.round(position ?? this.#pausedAt);
    this.part = part;
    this.#pausedAt = wanted >= part.start && wanted < part.end ? wanted : part.start;
    if (wasPlaying) this.play();
  }

  /**
   * A crossfade is seamless only between equal sounds, which would give a blind test away. So a blind
   * switch fades out and then in, even from a version to itself.
   * @param {number} version
   * @param {boolean} isBlind
   */
  switchTo(version, isBlind) {
    this.version = version;
    if (!this.#run || !this.#context) return;
    const time = this.#context.currentTime + LEAD_SECONDS;
    for (const gain of this.#run.gains) fade(gain, 0, time);
    fade(this.#run.gains[version], 1, isBlind ? time + FADE_SECONDS : time);
  }

  /** @param {number} time */
  #positionAt(time) {
    if (!this.#run) return this.#pausedAt;
    const [{ start, end }, { start: startTime, offset }] = [this.part, this.#run];
    const played = Math.max(0, Math.round((time - startTime) * this.#sound.sampleRate));
    return start + ((offset - start + played) % (end - start));
  }

  /**
   * @param {AudioContext} context
   * @returns {Run}
   */
  #start(context) {
    const [rate, channels, all] = [
      context.sampleRate,
      this.#channels,
      this.#sound.numberOfChannels,
    ];
    const loop = { loop: true, loopStart: this.part.start / rate, loopEnd: this.part.end / rate };
    const [music, edges] = [this.#sound, this.#loopEdges(context)].map(
      (buffer) => new AudioBufferSourceNode(context, { buffer, ...loop }),
    );
    const master = new GainNode(context, { gain: 0 });
    edges.connect(master.gain);
    master.connect(context.destination);
    const splitter = music.connect(context.createChannelSplitter(all));
    const gains = Array.from({ length: all / channels }, (_, version) => {
      const merger = context.createChannelMerger(channels);
      for (let at = 0; at < channels; at++) splitter.connect(merger, version * channels + at, at);
      const level = new GainNode(context, { gain: 0 });
      merger.connect(level).connect(master);
      return level.gain;
    });

    const start = Math.ceil((context.currentTime + 2 * LEAD_SECONDS) * rate) / rate;
    for (const source of [music, edges]) source.start(start, this.#pausedAt / rate);
    fade(gains[this.version], 1, start);
    music.onended = () => master.disconnect();
    const stop = (/** @type {number} */ time) => {
      for (const source of [music, edges]) source.stop(time);
    };
    return { start, offset: this.#pausedAt, gains, stop };
  }

  /**
   * The gain that keeps the loop's joint from clicking.
   * @param {AudioContext} context
   */
  #loopEdges(context) {
    const { start, end } = this.part;
    const buffer = context.createBuffer(1, this.#sound.length, context.sampleRate);
    const gains = buffer.getChannelData(0).fill(1, start, end);
    const edge = Math.round(LOOP_EDGE_SECONDS * context.sampleRate);
    for (let at = 0; at < edge; at++) {
      gains[start + at] = gains[end - 1 - at] = Math.sin((Math.PI / 2) * (at / edge)) ** 2;
    }
    return buffer;
  }
}

/**
 * @param {AudioParam} gain
 * @param {number} target
 * @param {number} time
 */
function fade(gain, target, time) {
  gain.cancelScheduledValues(time);
  gain.setTargetAtTime(target, time, FADE_TIME_CONSTANT);
}
