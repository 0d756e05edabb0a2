// Play, the waveform and the loop. They are the same in every part of the page.

import { clock, dressPlayButton, find, setText } from "../transport.js";

const BARS = 100;
const SHORTEST_LOOP_SECONDS = 0.5;
const FIRST_LOOP_SECONDS = 3;

export class Deck {
  #mixer;
  #comparison;
  #frame = 0;
  #play = find(document, ".play");
  #loop = find(document, "#loop");
  #position = find(document, "#position", HTMLInputElement);
  #ends = ["#loop-start", "#loop-end"].map((id) => find(document, id, HTMLInputElement));

  /**
   * @param {import("./mixer.js").Mixer} mixer
   * @param {AudioBuffer} sound
   * @param {import("./data.js").Comparison} comparison
   */
  constructor(mixer, sound, comparison) {
    this.#mixer = mixer;
    this.#comparison = comparison;
    // Only the original is ever drawn.
    find(document, "#wave path").setAttribute("d", waveform(sound.getChannelData(0)));
    for (const range of [this.#position, ...this.#ends]) range.max = String(sound.duration);
    this.#play.onclick = () => (mixer.paused ? this.play() : this.pause());
    this.#position.oninput = () => {
      mixer.position = this.#position.valueAsNumber * comparison.rate;
      this.#show();
    };
    this.#position.step = "0.1";
    this.#loop.onclick = () => this.#toggleLoop(sound.duration);
    for (const end of this.#ends) {
      end.oninput = () => this.#keepEndsApart(end);
      end.onchange = () => this.#takeEnds();
    }
    this.#show();
  }

  play() {
    this.#mixer.play();
    this.#show();
  }

  pause() {
    this.#mixer.pause();
    this.#show();
  }

  /** @param {number} duration */
  #toggleLoop(duration) {
    const isOn = this.#loop.getAttribute("aria-pressed") !== "true";
    this.#loop.setAttribute("aria-pressed", String(isOn));
    find(document, "#ends").hidden = !isOn;
    find(document, "#wave").classList.toggle("looping", isOn);
    // What has just been heard is what the listener wants again.
    const length = Math.min(FIRST_LOOP_SECONDS, duration / 2);
    const now = this.#mixer.position / this.#comparison.rate;
    const start = Math.min(Math.max(0, now - (2 * length) / 3), duration - length);
    [this.#ends[0].valueAsNumber, this.#ends[1].valueAsNumber] = [start, start + length];
    if (isOn) this.#takeEnds();
    else this.#mixer.loop({ start: 0, end: this.#comparison.samples });
  }

  /** @param {HTMLInputElement} moved */
  #keepEndsApart(moved) {
    const [start, end] = this.#ends;
    if (end.valueAsNumber - start.valueAsNumber < SHORTEST_LOOP_SECONDS) {
      if (moved === start) start.valueAsNumber = end.valueAsNumber - SHORTEST_LOOP_SECONDS;
      else end.valueAsNumber = start.valueAsNumber + SHORTEST_LOOP_SECONDS;
    }
    const [left, right] = this.#ends.map((it) => (100 * it.valueAsNumber) / Number(it.max));
    Object.assign(find(document, "#part").style, { left: `${left}%`, width: `${right - left}%` });
    for (const it of this.#ends) it.setAttribute("aria-valuetext", `${it.value} seconds in`);
  }

  #takeEnds() {
    const { rate, samples } = this.#comparison;
    this.#keepEndsApart(this.#ends[1]);
    const [start, end] = this.#ends.map((it) => Math.round(it.valueAsNumber * rate));
    this.#mixer.loop({ start, end: Math.min(end, samples) });
    this.#show();
  }

  #show() {
    const [{ rate, samples, fromSeconds }, { position, paused }] = [this.#comparison, this.#mixer];
    dressPlayButton(this.#play, paused);
    find(document, "#playhead").style.left = `${(100 * position) / samples}%`;
    // A screen reader would read out every step of a slider that has the focus.
    if (paused || document.activeElement !== this.#position) {
      this.#position.valueAsNumber = position / rate;
    }
    const [from, to] = [fromSeconds, fromSeconds + samples / rate].map(clock);
    setText(find(document, "#listening .time"), `${from}–${to}`);
    cancelAnimationFrame(this.#frame);
    if (!paused) this.#frame = requestAnimationFrame(() => this.#show());
  }
}

/**
 * A bar for the level of each stretch. The peaks of a loud master would all be alike.
 * @param {Float32Array} samples
 */
function waveform(samples) {
  const length = Math.floor(samples.length / BARS);
  const levels = Array.from({ length: BARS }, (_, bar) => {
    const stretch = samples.subarray(bar * length, (bar + 1) * length);
    return Math.sqrt(stretch.reduce((sum, sample) => sum + sample * sample, 0));
  });
  const highest = Math.max(...levels) || 1;
  const heights = levels.map((level) => Math.max(0.02, (0.9 * level) / highest));
  return heights.map((top, bar) => `M${2 * bar + 0.35} ${-top}h1.3V${top}h-1.3z`).join("");
}
