// `<plusv-audio>`. A real `<audio>` inside it keeps the settings, and plays whatever we cannot.

import { BadFile } from "../decoder/reader.js";
import { NoWebAssembly } from "../decoder/service.js";
import { buildControls } from "./controls.js";
import { DecodedMedia } from "./media.js";
import { Output } from "./output.js";
import { BrokenDownload, Download, Unreachable, WholeFile } from "./sources.js";
import { Track } from "./track.js";

const EVENTS = `canplay canplaythrough durationchange ended loadeddata loadedmetadata pause play
  playing progress seeked seeking stalled suspend timeupdate waiting`.split(/\s+/);
const [MEDIA_ERR_NETWORK, MEDIA_ERR_DECODE, MEDIA_ERR_SRC_NOT_SUPPORTED] = [2, 3, 4];
const NETWORK_NO_SOURCE = 3;
const PROGRESS_MS = 350;
const LOWER_BAND_ONLY = "so the browser plays this file by itself, without its highest sounds.";

/** The keys of what only the album page uses. */
export const LOAD_ENTRY = Symbol();
export const ENTRY = Symbol();

/**
 * A file in a list that plays without gaps.
 * @typedef {object} Entry
 * @property {() => Promise<Blob>} blob
 * @property {Entry} [next]
 */

/** @typedef {import("../../plusv.js").PlusVAudioElement} PlusVAudioElement */

// A program with no page imports this module too.
const Base = globalThis.HTMLElement ?? Object;

/** @implements {PlusVAudioElement} */
export class PlusVAudio extends Base {
  static observedAttributes = ["src", "loop", "muted", "preload"];

  #audio = new Audio();
  #output = new Output();
  /** @type {DecodedMedia | undefined} */
  #decoded;
  /** @type {string | Entry} */
  #origin = "";
  /** @type {WeakMap<Track, Entry>} */
  #entries = new WeakMap();
  /** @type {{ code: number, message: string } | null} */
  #error = null;
  /** Why the browser plays the file. */
  #fallback = "";
  /** @type {{ resolve(): void, reject(error: unknown): void }[]} */
  #playRequests = [];
  /** Counts the loads, so that nothing of an earlier one arrives late. */
  #turn = 0;
  #lastProgress = -Infinity;

  constructor() {
    super();
    const audio = this.#audio;
    audio.preload = "metadata";
    for (const type of EVENTS) {
      audio.addEventListener(type, () => this.#fallback && this.#dispatch(type));
    }
    audio.onvolumechange = () => this.#dispatch("volumechange");
    audio.onratechange = () => this.#dispatch("ratechange");
    audio.onerror = () => {
      const message = "The file could not be loaded, or is not one that can be played.";
      if (this.#fallback && audio.error) this.#fail(audio.error.code, message);
    };
    buildControls(this);
  }

  connectedCallback() {
    // A page may have set properties before this module had come.
    for (const [name, value] of Object.entries(this)) {
      if (name in PlusVAudio.prototype && Reflect.deleteProperty(this, name)) {
        Reflect.set(this, name, value);
      }
    }
    // The parser adds a `<source>` only after this call.
    if (!this.#origin) setTimeout(() => this.#origin || this.load());
  }

  disconnectedCallback() {
    queueMicrotask(() => {
      if (this.isConnected) return;
      this.pause();
      this.#output.close();
      this.#decoded?.refresh();
    });
  }

  /**
   * @param {string} name
   * @param {string | null} _old
   * @param {string | null} value
   */
  attributeChangedCallback(name, _old, value) {
    if (name === "src") this.load();
    if (name === "muted") this.muted = value !== null;
    if (name === "preload") this.#audio.setAttribute(name, value ?? "metadata");
    if (name === "loop") {
      this.#audio.loop = value !== null;
      this.#decoded?.reconsiderTheEnd();
    }
  }

  get #media() {
    return this.#decoded ?? this.#audio;
  }

  get src() {
    return absolute(this.getAttribute("src"));
  }
  set src(url) {
    this.setAttribute("src", url);
  }
  get crossOrigin() {
    return this.getAttribute("crossorigin");
  }
  set crossOrigin(mode) {
    if (mode === null) this.removeAttribute("crossorigin");
    else this.setAttribute("crossorigin", mode);
  }
  get preload() {
    return this.#audio.preload;
  }
  set preload(amount) {
    this.setAttribute("preload", amount);
  }
  get autoplay() {
    return this.hasAttribute("autoplay");
  }
  set autoplay(isOn) {
    this.toggleAttribute("autoplay", !!isOn);
  }
  get controls() {
    return this.hasAttribute("controls");
  }
  set controls(isOn) {
    this.toggleAttribute("controls", !!isOn);
  }
  get loop() {
    return this.hasAttribute("loop");
  }
  set loop(isOn) {
    this.toggleAttribute("loop", !!isOn);
  }
  get volume() {
    return this.#audio.volume;
  }
  set volume(volume) {
    this.#audio.volume = volume;
    this.#applyVolume();
  }
  get muted() {
    return this.#audio.muted;
  }
  set muted(isMuted) {
    this.#audio.muted = isMuted;
    this.#applyVolume();
  }
  get playbackRate() {
    return this.#audio.playbackRate;
  }
  set playbackRate(speed) {
    if (speed === this.playbackRate) return;
    if (speed <= 0) throw new DOMException("The speed must be above 0.", "NotSupportedError");
    this.#audio.playbackRate = speed;
    this.#decoded?.refresh();
  }
  get currentTime() {
    return this.#media.currentTime;
  }
  set currentTime(seconds) {
    if (!Number.isFinite(+seconds)) throw new TypeError("currentTime must be a finite number.");
    this.#media.currentTime = +seconds;
  }
  get duration() {
    return this.#media.duration;
  }
  get paused() {
    return this.#media.paused;
  }
  get ended() {
    return this.#media.ended;
  }
  get seeking() {
    return this.#media.seeking;
  }
  get readyState() {
    return this.#media.readyState;
  }
  get networkState() {
    const isUnusable = this.#error?.code === MEDIA_ERR_SRC_NOT_SUPPORTED;
    return isUnusable ? NETWORK_NO_SOURCE : this.#media.networkState;
  }
  get buffered() {
    return this.#media.buffered;
  }
  get seekable() {
    return this.#media.seekable;
  }
  get currentSrc() {
    return typeof this.#origin === "string" ? this.#origin : "";
  }
  get error() {
    return this.#error;
  }
  get lowerBandOnly() {
    return this.#fallback !== "";
  }
  get warnings() {
    return this.#fallback ? [this.#fallback] : (this.#decoded?.track?.warnings ?? []);
  }
  get [ENTRY]() {
    const track = this.#decoded?.track;
    return track ? this.#entries.get(track) : typeof this.#origin === "object" && this.#origin;
  }

  /**
   * @param {string} type
   * @returns {CanPlayTypeResult}
   */
  canPlayType(type) {
    return /^\s*audio\/(mpeg|mp3)\s*(;|$)/i.test(type) ? "probably" : "";
  }

  load() {
    const isPlayable = (/** @type {HTMLSourceElement} */ { type }) =>
      !type || this.canPlayType(type);
    this.#start(this.src || ([...this.querySelectorAll("source")].find(isPlayable)?.src ?? ""));
  }

  /** @param {Entry} entry */
  [LOAD_ENTRY](entry) {
    this.#start(entry);
  }

  /** @returns {Promise<void>} */
  async play() {
    if (!this.#origin) this.load();
    if (this.#error || !this.#origin) {
      throw new DOMException(this.#error?.message ?? "There is no file.", "NotSupportedError");
    }
    if (!this.#decoded) return this.#audio.play();
    if (!mayPlay()) throw new DOMException("Sound needs a click first.", "NotAllowedError");
    const isPlaying = !this.paused && this.readyState > 2;
    this.#decoded.play();
    if (isPlaying) return;
    return new Promise((resolve, reject) => this.#playRequests.push({ resolve, reject }));
  }

  pause() {
    this.#media.pause();
    this.#refusePlay("AbortError", "It was paused.");
  }

  /** @param {string | Entry} origin */
  #start(origin) {
    const turn = ++this.#turn;
    if (this.#origin) this.#emit("emptied");
    this.#refusePlay("AbortError", "Another file was loaded.");
    this.#decoded?.close();
    if (this.#fallback) {
      if (typeof this.#origin === "object") URL.revokeObjectURL(this.#audio.src);
      this.#audio.removeAttribute("src");
      this.#audio.load();
    }
    [this.#origin, this.#error, this.#fallback, this.#decoded] = [origin, null, "", undefined];
    if (!origin) return;

    const decoded = new DecodedMedia({
      settings: this.#audio,
      output: this.#output,
      open: () => this.#open(origin),
      after: (track) => {
        const next = this.#entries.get(track)?.next;
        return next && this.#open(next);
      },
      emit: (...types) => this.#emit(...types),
      onError: (error) => this.#recoverFrom(error, decoded),
    });
    this.#decoded = decoded;
    this.#emit("loadstart");
    // The other attributes may be yet to come.
    queueMicrotask(() => {
      if (turn !== this.#turn) return;
      if (this.autoplay) this.play().catch(() => {});
      if (this.preload !== "none") decoded.load();
    });
  }

  /** @param {string | Entry} origin */
  #open(origin) {
    if (typeof origin === "string") {
      const credentials = this.crossOrigin === "use-credentials" ? "include" : "same-origin";
      return new Track(new Download(origin, credentials, () => this.#showProgress()));
    }
    const track = new Track(new WholeFile(origin.blob()));
    this.#entries.set(track, origin);
    return track;
  }

  #showProgress() {
    const isWhole = this.#decoded?.track?.source.fraction === 1;
    if (!isWhole && performance.now() < this.#lastProgress + PROGRESS_MS) return;
    this.#lastProgress = performance.now();
    this.#emit("progress", ...(isWhole ? ["suspend"] : []));
  }

  /**
   * @param {Error} error
   * @param {DecodedMedia} decoded
   */
  #recoverFrom(error, decoded) {
    const { paused, currentTime, readyState } = decoded;
    this.#origin = this[ENTRY] || this.#origin;
    decoded.close();
    if (error instanceof NoWebAssembly) {
      this.#fallBack(`WebAssembly is off or too old here, ${LOWER_BAND_ONLY}`, paused, currentTime);
    } else if (error instanceof Unreachable) {
      this.#fallBack(`This page may not read the file, ${LOWER_BAND_ONLY}`, paused, currentTime);
    } else if (error instanceof BrokenDownload) {
      this.#fail(MEDIA_ERR_NETWORK, error.message);
    } else {
      const hadStarted = error instanceof BadFile && readyState > 0;
      this.#fail(hadStarted ? MEDIA_ERR_DECODE : MEDIA_ERR_SRC_NOT_SUPPORTED, error.message);
    }
  }

  /**
   * @param {string} why
   * @param {boolean} isPaused
   * @param {number} seconds
   */
  async #fallBack(why, isPaused, seconds) {
    const [origin, turn, audio] = [this.#origin, this.#turn, this.#audio];
    const blob = typeof origin === "object" && (await origin.blob().catch(() => new Blob()));
    if (turn !== this.#turn) return;
    [this.#decoded, this.#fallback] = [undefined, why];
    this.#output.close();
    audio.src = blob ? URL.createObjectURL(blob) : String(origin);
    audio.currentTime = seconds;
    this.#emit("warning");
    if (isPaused && this.#playRequests.length === 0) return;
    const started = audio.play();
    started.catch(() => {});
    for (const { resolve, reject } of this.#playRequests.splice(0)) started.then(resolve, reject);
  }

  /**
   * @param {number} code
   * @param {string} message
   */
  #fail(code, message) {
    this.#audio.pause();
    this.#error = { code, message };
    this.#refusePlay("NotSupportedError", message);
    this.#emit("error");
  }

  /**
   * @param {string} name
   * @param {string} message
   */
  #refusePlay(name, message) {
    for (const { reject } of this.#playRequests.splice(0)) reject(new DOMException(message, name));
  }

  #applyVolume() {
    this.#output.volume = this.muted ? 0 : this.volume;
  }

  /**
   * Listeners are called later, as those of `<audio>` are, so they may do anything.
   * @param {string[]} types
   */
  #emit(...types) {
    const turn = this.#turn;
    const started = types.includes("playing") ? this.#playRequests : [];
    setTimeout(() => {
      for (const type of types) if (turn === this.#turn) this.#dispatch(type);
      if (turn === this.#turn && !this.paused) for (const it of started.splice(0)) it.resolve();
    });
  }

  /** @param {string} type */
  #dispatch(type) {
    this.dispatchEvent(new Event(type));
  }
}

/** @param {string | null} url */
function absolute(url) {
  if (!url) return "";
  try {
    return new URL(url, document.baseURI).href;
  } catch {
    return url;
  }
}

/** A context that may not start says nothing, but an `<audio>` stays paused. */
function mayPlay() {
  const probe = new Audio();
  probe.play().catch(() => {});
  const isAllowed = !probe.paused;
  probe.pause();
  return isAllowed;
}
