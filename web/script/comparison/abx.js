import { find, setText } from "../transport.js";

/** A double click must not answer two trials. */
const LEAST_MS_BETWEEN_CLICKS = 400;

/**
 * @param {import("./main.js").Page} page
 * @returns {import("./main.js").Screen}
 */
export function abxScreen({ session, save, finish, blindChoices }) {
  const trial = () => session.trials[session.answers.length];
  const choices = blindChoices([
    { label: "A", detail: "original", isOriginal: true, version: () => 0 },
    { label: "B", detail: "compressed", version: () => trial().version },
    {
      label: "X",
      detail: "which one?",
      version: () => (trial().xIsOriginal ? 0 : trial().version),
    },
  ]);
  find(document, "#abx .choices").replaceChildren(...choices.buttons);

  function showTrial() {
    const [done, all] = [session.answers.length, session.trials.length];
    const isNewRound = done > 0 && session.trials[done - 1].version !== trial().version;
    setText(find(document, "#trial"), `${done + 1} of ${all}${isNewRound ? ": B is new" : ""}`);
    Object.assign(find(document, "progress"), { max: all, value: done });
    find(document, "#stop", HTMLButtonElement).disabled = done === 0;
    // If X went on playing, a change in it would tell of the next trial.
    choices.choose(0);
  }

  let lastClick = -Infinity;
  for (const [id, isOriginal] of Object.entries({ "#x-is-a": true, "#x-is-b": false })) {
    find(document, id).onclick = ({ detail, timeStamp }) => {
      if (detail > 1 && timeStamp < lastClick + LEAST_MS_BETWEEN_CLICKS) return;
      lastClick = timeStamp;
      session.answers.push(isOriginal);
      if (!trial()) return finish();
      save();
      showTrial();
    };
  }
  find(document, "#stop").onclick = () => {
    if (confirm("Finish now? Your answers so far will count.")) finish();
  };
  showTrial();
  return {
    id: "abx",
    task: "Which is X: A or B?",
    advice:
      "Listen to all three as often as you like. If you cannot tell, guess. X is drawn afresh each time.",
    choices,
  };
}
