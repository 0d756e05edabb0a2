// The states and events of `<audio>`, for a file that we decode.

import { Feed } from "./feed.js";

const [HAVE_NOTHING, HAVE_METADATA, HAVE_ENOUGH_DATA] = [0, 1, 4];
const [NETWORK_IDLE, NETWORK_LOADING] = [1, 2];
const TIME_UPDATE_MS = 200;
const USUAL_RATE = 44100;

/** @typedef {import("./track.js").Track} Track */
/**
 * @typedef {object} Host
 * @property {HTMLAudioElement} settings It holds the loop, the speed and how much to preload.
 * @property {import("./output.js").Output} output
 * @property {() => Track} open
 * @property {(track: Track) => Track | undefined} after
 * @property {(...types: string[]) => void} emit
 * @property {(error: Error) => void} onError
 */

export class DecodedMedia {
  paused = true;
  seeking = false;
  readyState = HAVE_NOTHING;
  duration = NaN;
  /** @type {Track | undefined} The one that is heard. */
  track;

  #host;
  /** @type {Feed | undefined} */
  #feed;
  /** @type {import("./feed.js").Lap | undefined} */
  #lap;
  /** The time, whenever it stands still. */
  #seconds = 0;
  #hasHadSound = false;
  #warnings = 0;
  /** @type {ReturnType<typeof setInterval> | undefined} */
  #ticker;

  /** @param {Host} host */
  constructor(host) {
    this.#host = host;
    host.output.onPlayed = () => {
      this.#feed?.fill();
      this.#update();
    };
  }

  get currentTime() {
    const heard = this.paused ? undefined : this.#feed?.heard;
    // The next lap takes over together with its events.
    const seconds = !heard
      ? this.#seconds
      : heard.lap === this.#lap
        ? heard.seconds
        : this.duration;
    return this.#withinTrack(seconds);
  }

  set currentTime(seconds) {
    this.#seconds = this.#withinTrack(seconds);
    this.seeking = this.readyState > HAVE_NOTHING;
    if (this.seeking) {
      this.readyState = HAVE_METADATA;
      this.#host.emit("seeking");
    }
    this.#cue();
  }

  get ended() {
    return !this.#host.settings.loop && !this.seeking && this.#feed?.hasEnded === true;
  }

  get networkState() {
    return (this.track?.source.fraction ?? 1) < 1 ? NETWORK_LOADING : NETWORK_IDLE;
  }

  get buffered() {
    return timeRanges((this.track?.source.fraction ?? 0) * this.duration);
  }

  get seekable() {
    return timeRanges(this.duration);
  }

  load() {
    if (this.track) return;
    this.track = this.#host.open();
    this.#cue();
  }

  play() {
    this.load();
    if (this.ended) this.currentTime = 0;
    this.#host.output.run(this.track?.reader.sampleRate || USUAL_RATE);
    if (!this.paused) return;
    this.paused = false;
    this.#ticker = setInterval(() => this.#tick(), TIME_UPDATE_MS);
    this.#host.emit("play", this.readyState === HAVE_ENOUGH_DATA ? "playing" : "waiting");
    this.#survey();
    this.#feed?.fill();
  }

  pause() {
    if (this.paused) return;
    this.#standStill();
    this.#host.output.hold();
    this.#host.emit("timeupdate", "pause");
  }

  /** Decodes again what lies ahead. */
  refresh() {
    this.#seconds = this.currentTime;
    this.#cue();
  }

  /** Call this when something else is to follow the track. */
  reconsiderTheEnd() {
    if (this.#feed?.isPastTheEnd) this.refresh();
    else if (!this.paused) this.#feed?.fill();
  }

  close() {
    this.#standStill();
    this.#feed?.stop();
    this.#feed = this.track = undefined;
    this.#host.output.rest();
  }

  /** @param {number} seconds */
  #withinTrack(seconds) {
    return Math.max(0, Math.min(seconds, Number.isNaN(this.duration) ? Infinity : this.duration));
  }

  #standStill() {
    this.#seconds = this.currentTime;
    this.paused = true;
    clearInterval(this.#ticker);
  }

  #cue() {
    const [track, { output, settings, after, onError }] = [this.track, this.#host];
    if (!track) return;
    this.#feed?.stop(track);
    this.#lap = { track, seconds: this.#seconds };
    this.#feed = new Feed(output, this.#lap, settings.playbackRate || 1, {
      after: (last) => (settings.loop ? last : after(last)),
      onChange: () => this.#update(),
      onError,
    });
  }

  #survey() {
    const track = this.track;
    track?.survey().then(
      () => this.#update(),
      (error) => track === this.track && this.#host.onError(error),
    );
  }

  #tick() {
    this.#update();
    if (!this.paused && this.readyState === HAVE_ENOUGH_DATA) this.#host.emit("timeupdate");
  }

  /** Brings the state up to date, and tells of each change. */
  #update() {
    const feed = this.#feed;
    if (!feed) return;
    if (!this.paused) this.#followLaps(feed);
    this.#noteLength();
    if (this.readyState === HAVE_NOTHING) return;
    this.#noteSound(!this.#host.output.isEmpty || feed.heard.lap.isDecoded === true);
    if (feed.hasEnded && !this.paused) {
      this.#standStill();
      this.#seconds = this.duration;
      this.#host.output.rest();
      this.#host.emit("timeupdate", "pause", "ended");
    }
  }

  /** @param {Feed} feed */
  #followLaps(feed) {
    const { lap } = feed.heard;
    if (lap === this.#lap) return;
    const isLoop = lap.track === this.track;
    [this.#lap, this.track] = [lap, lap.track];
    feed.forgetPlayed();
    this.#survey();
    this.#host.emit(...(isLoop ? ["seeking", "timeupdate", "seeked"] : ["trackchange"]));
  }

  #noteLength() {
    const { duration = NaN, warnings = [] } = this.track ?? {};
    if (Number.isNaN(duration)) return;
    if (duration !== this.duration) this.#host.emit("durationchange");
    if (warnings.length > this.#warnings) this.#host.emit("warning");
    [this.duration, this.#warnings] = [duration, warnings.length];
    if (this.readyState > HAVE_NOTHING) return;
    this.readyState = HAVE_METADATA;
    this.#host.emit("loadedmetadata");
    if (duration === Infinity || this.#host.settings.preload === "auto") this.#survey();
  }

  /** @param {boolean} hasSound */
  #noteSound(hasSound) {
    if (hasSound === (this.readyState === HAVE_ENOUGH_DATA)) return;
    this.readyState = hasSound ? HAVE_ENOUGH_DATA : HAVE_METADATA;
    const { emit } = this.#host;
    if (!hasSound) {
      if (!this.paused) emit("waiting");
      return;
    }
    if (this.seeking) emit("timeupdate", "seeked");
    if (!this.#hasHadSound) emit("loadeddata");
    emit("canplay", ...(this.paused ? [] : ["playing"]), "canplaythrough");
    [this.seeking, this.#hasHadSound] = [false, true];
  }
}

/**
 * @param {number} end
 * @returns {TimeRanges}
 */
function timeRanges(end) {
  return { length: end > 0 ? 1 : 0, start: () => 0, end: () => end };
}
