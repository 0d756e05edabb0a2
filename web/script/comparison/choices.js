/**
 * @typedef {object} Choice
 * @property {string} label
 * @property {string} [detail]
 * @property {boolean} [isOriginal] Only if the listener is told so.
 * @property {() => number} version Nothing in the document says which it is.
 */

/** Buttons of which one is heard. */
export class Choices {
  /** @type {HTMLButtonElement[]} */
  buttons;
  #choices;
  #switchTo;

  /**
   * @param {Choice[]} choices
   * @param {(version: number) => void} switchTo
   * @param {() => void} play
   */
  constructor(choices, switchTo, play) {
    this.#choices = choices;
    this.#switchTo = switchTo;
    this.buttons = choices.map(({ label, detail, isOriginal }, index) => {
      const button = document.createElement("button");
      button.className = isOriginal ? "choice original" : "choice";
      button.dir = "auto";
      button.append(label);
      if (detail) button.append(" ", small(detail));
      button.onclick = () => {
        this.choose(index);
        play();
      };
      return button;
    });
  }

  /** @param {number} index */
  choose(index) {
    for (const [at, button] of this.buttons.entries()) {
      button.setAttribute("aria-pressed", String(at === index));
    }
    this.#switchTo(this.#choices[index].version());
  }

  /** @param {number} index */
  isChosen(index) {
    return this.buttons[index].getAttribute("aria-pressed") === "true";
  }
}

/** @param {string} text */
export function small(text) {
  return Object.assign(document.createElement("small"), { textContent: text });
}
