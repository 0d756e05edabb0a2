import { saveFile } from "../page/page.js";
import { ENTRY, LOAD_ENTRY } from "../player/element.js";
import { clock, find, setText } from "../transport.js";

/** Later than this, Previous goes to the start of the same track. */
const RESTART_SECONDS = 3;

/**
 * @typedef {object} Described
 * @property {string} title
 * @property {string} artist
 * @property {number} seconds
 * @property {string} [fileName] Only the album's own tracks can be saved.
 * @property {() => Promise<Blob>} blob
 *
 * @typedef {Described & { row: HTMLElement, next?: Listed }} Listed
 */

/** The rows of the page, and which of them plays. */
export class TrackList {
  /** @type {Listed[]} */
  #tracks = [];
  #current = 0;
  #isMeantToPlay = false;
  #player;

  /** @param {import("../player/element.js").PlusVAudio} player */
  constructor(player) {
    this.#player = player;
    player.addEventListener("trackchange", () => {
      this.#show(this.#tracks.indexOf(/** @type {Listed} */ (player[ENTRY])));
    });
    player.ondurationchange = () => {
      setText(find(this.#tracks[this.#current].row, ".time"), clock(player.duration));
    };
    player.onplay = player.onpause = () => {
      this.#isMeantToPlay = !player.paused;
    };
    // A track ends by itself only where the next could not be made ready ahead.
    player.onended = () => {
      if (this.#tracks[this.#current].next) this.play(this.#current + 1);
      else this.choose(this.#firstOfRun());
    };
    player.onerror = () => {
      const { row, next } = this.#tracks[this.#current];
      setText(find(row, ".message"), player.error?.message ?? "");
      if (this.#isMeantToPlay && next) this.play(this.#current + 1);
    };
    find(document, "#previous").onclick = () => {
      if (player.currentTime > RESTART_SECONDS || this.#current === 0) player.currentTime = 0;
      else this.#step(-1);
    };
    find(document, "#next").onclick = () => this.#step(1);
  }

  /**
   * Adds tracks that play one after the other, and returns the index of the first.
   * @param {Described[]} described
   */
  add(described) {
    const first = this.#tracks.length;
    for (const track of described) {
      const index = this.#tracks.length;
      this.#tracks.push({ ...track, row: this.#addRow(track, index) });
      if (index > first) this.#tracks[index - 1].next = this.#tracks[index];
    }
    return first;
  }

  /** @param {number} index */
  choose(index) {
    this.#isMeantToPlay = false;
    this.#player[LOAD_ENTRY](this.#tracks[index]);
    this.#show(index);
  }

  /** @param {number} index */
  play(index) {
    this.choose(index);
    // A failure shows as the player's message.
    this.#player.play().catch(() => {});
  }

  #firstOfRun() {
    let index = this.#current;
    while (this.#tracks[index - 1]?.next) index--;
    return index;
  }

  /** @param {number} steps */
  #step(steps) {
    if (this.#player.paused) this.choose(this.#current + steps);
    else this.play(this.#current + steps);
  }

  /** @param {number} index */
  #show(index) {
    this.#current = index;
    for (const [at, { row }] of this.#tracks.entries()) {
      find(row, ".choose").setAttribute("aria-current", String(at === index));
    }
    setText(find(document, "#now"), this.#tracks[index].title);
    find(document, "#next", HTMLButtonElement).disabled = index === this.#tracks.length - 1;
  }

  /**
   * @param {Described} track
   * @param {number} index
   */
  #addRow({ title, artist, seconds, fileName, blob }, index) {
    const template = find(document, "#track", HTMLTemplateElement).content;
    const row = /** @type {HTMLElement} */ (find(template, "li").cloneNode(true));
    const texts = {
      ".number": `${index + 1}`,
      b: title,
      ".muted": artist,
      ".time": clock(seconds),
    };
    for (const [selector, text] of Object.entries(texts)) setText(find(row, selector), text);
    find(row, ".choose").onclick = () => this.play(index);

    const save = find(row, ".save");
    save.setAttribute("aria-label", `Save ${title}`);
    if (!fileName) save.style.visibility = "hidden";
    save.onclick = () =>
      blob().then(
        (file) => saveFile(file, fileName ?? title),
        (error) => setText(find(row, ".message"), error.message),
      );
    find(document, "#tracks").append(row);
    return row;
  }
}
