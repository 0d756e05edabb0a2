// The comparison page: open listening, then the blind test, then the result.

import { onFreeKey, startPage } from "../page/page.js";
import { find, setText } from "../transport.js";
import { abxScreen } from "./abx.js";
import { Choices } from "./choices.js";
import { Deck } from "./deck.js";
import { Mixer } from "./mixer.js";
import { ratingScreen } from "./rating.js";
import { showResult } from "./result.js";
import { newSession, store, storedSession } from "./session.js";
import { readSound } from "./sound.js";

/**
 * What a screen works with.
 * @typedef {object} Page
 * @property {import("./data.js").Comparison} comparison
 * @property {import("./session.js").Session} session
 * @property {() => void} save
 * @property {() => void} finish
 * @property {(choices: import("./choices.js").Choice[]) => Choices} blindChoices
 *
 * @typedef {object} Screen
 * @property {string} id Of its element.
 * @property {string} task
 * @property {string} advice
 * @property {Choices} choices
 */

startPage(async (/** @type {import("./data.js").Comparison} */ comparison) => {
  const sound = await readSound(comparison);
  const mixer = new Mixer(sound, comparison.channels);
  const deck = new Deck(mixer, sound, comparison);
  /** @type {(isBlind: boolean) => Page["blindChoices"]} */
  const choicesOf = (isBlind) => (choices) =>
    new Choices(
      choices,
      (version) => mixer.switchTo(version, isBlind),
      () => deck.play(),
    );
  /** @type {Page} */
  const page = {
    comparison,
    session: storedSession(comparison) ?? newSession(comparison),
    save: () => store(comparison, page.session),
    finish() {
      page.session.isFinished = true;
      goTo("result");
    },
    blindChoices: choicesOf(true),
  };
  /** @type {Screen | undefined} */
  let screen;

  function show() {
    const { stage } = page.session;
    const testScreen = comparison.test === "abx" ? abxScreen : ratingScreen;
    screen = undefined;
    if (stage === "compare") screen = compareScreen(page, choicesOf(false));
    if (stage === "test") screen = testScreen(page);
    if (stage === "result") {
      deck.pause();
      showResult(page);
    }
    setText(find(document, "#task"), screen?.task ?? "");
    setText(find(document, "#advice"), screen?.advice ?? "");
    const shown = screen
      ? ["listening", screen.id, stage === "compare" && "invitation"]
      : ["result"];
    for (const id of ["listening", "compare", "abx", "rating", "invitation", "result"]) {
      find(document, `#${id}`).hidden = !shown.includes(id);
    }
  }

  /** @param {import("./session.js").Session["stage"]} stage */
  function goTo(stage) {
    page.session.stage = stage;
    page.save();
    show();
    scrollTo(0, 0);
    find(document, screen ? "#task" : "#thanks").focus();
  }

  find(document, "#start").onclick = () => goTo(page.session.isFinished ? "result" : "test");
  find(document, "#listen-again").onclick = () => goTo("compare");
  find(document, "#reset").onclick = () => {
    if (!confirm("Start over? Send your result first: it will be gone from this page.")) return;
    page.session = newSession(comparison, page.session);
    goTo("compare");
  };
  onFreeKey((key) => {
    const button = key === " " ? find(document, ".play") : screen?.choices.buttons[Number(key) - 1];
    if (screen) button?.click();
    return Boolean(screen && button);
  });
  show();
});

/**
 * @param {Page} page
 * @param {Page["blindChoices"]} openChoices
 * @returns {Screen}
 */
function compareScreen({ comparison, session }, openChoices) {
  const choices = openChoices(
    comparison.versions.flatMap(({ role, label, detail }, version) =>
      role === "anchor"
        ? []
        : [{ label, detail, isOriginal: version === 0, version: () => version }],
    ),
  );
  find(document, "#compare").replaceChildren(...choices.buttons);
  choices.choose(0);

  const [heading, promise, start] = invitation(comparison, session);
  setText(find(document, "#invite"), heading);
  setText(find(document, "#promise"), promise);
  setText(find(document, "#start"), start);
  return {
    id: "compare",
    task: "Can you hear a difference?",
    advice:
      "Press Play, then switch between the original and the compressed versions. All are equally loud. Headphones help.",
    choices,
  };
}

/**
 * @param {import("./data.js").Comparison} comparison
 * @param {import("./session.js").Session} session
 */
function invitation({ test }, { isFinished, trials, order }) {
  if (isFinished)
    return ["You have taken the blind test", "Remember to send it back.", "Show my result"];
  const task =
    test === "abx"
      ? `You answer ${trials.length} quick questions, and may stop early.`
      : `You rate ${order.length} versions.`;
  const promise = `The names are hidden, so only your ears decide. ${task}`;
  return ["Then try it blind", promise, "Start the blind test"];
}
