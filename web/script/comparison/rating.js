import { find, setText } from "../transport.js";

const WORDS = ["Bad", "Poor", "Fair", "Good", "Excellent"];

/**
 * MUSHRA's name for a rating.
 * @param {number} rating
 */
export function ratingWord(rating) {
  return WORDS[Math.min(Math.floor(rating / 20), WORDS.length - 1)];
}

/**
 * @param {import("./main.js").Page} page
 * @returns {import("./main.js").Screen}
 */
export function ratingScreen({ session, save, finish, blindChoices }) {
  const letters = session.order.map((_, row) => String.fromCharCode("A".charCodeAt(0) + row));
  const choices = blindChoices([
    { label: "Original", isOriginal: true, version: () => 0 },
    ...session.order.map((version, row) => ({ label: letters[row], version: () => version })),
  ]);
  const [original, ...buttons] = choices.buttons;
  const reminder = find(document, "#unrated");

  /** @param {number} row */
  function makeRow(row) {
    const slider = Object.assign(document.createElement("input"), { type: "range" });
    slider.setAttribute("aria-label", `Rating of ${letters[row]}`);
    const score = Object.assign(document.createElement("span"), { className: "score" });
    function show() {
      const rating = session.ratings[row];
      slider.valueAsNumber = rating ?? 50;
      slider.classList.toggle("unrated", rating === null);
      const words = rating === null ? "not rated" : `${rating}, ${ratingWord(rating)}`;
      slider.setAttribute("aria-valuetext", words);
      setText(score, String(rating ?? "–"));
    }
    // A click rates too, for whoever means the middle.
    slider.oninput = slider.onclick = () => {
      // What is rated is what is heard.
      if (!choices.isChosen(row + 1)) buttons[row].click();
      session.ratings[row] = slider.valueAsNumber;
      setText(reminder, "");
      save();
      show();
    };
    show();
    const line = Object.assign(document.createElement("div"), { className: "rated" });
    line.append(buttons[row], slider, score);
    return line;
  }

  find(document, "#reference").replaceChildren(original);
  find(document, "#rows").replaceChildren(...letters.map((_, row) => makeRow(row)));
  find(document, "#finish").onclick = () => {
    const unrated = letters.filter((_, row) => session.ratings[row] === null);
    if (unrated.length === 0) finish();
    else setText(reminder, `Still to rate: ${unrated.join(", ")}`);
  };
  choices.choose(0);
  return {
    id: "rating",
    task: "How close is each one to the original?",
    advice:
      "Press a letter to hear it, and rate it. One of them is the original itself: give that one 100.",
    choices,
  };
}
