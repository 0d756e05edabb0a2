import { saveFile } from "../page/page.js";
import { find, setText } from "../transport.js";
import { small } from "./choices.js";
import { ratingWord } from "./rating.js";
import { abxScore, ratingOf, resultText } from "./result-text.js";

const SIGNIFICANT = 0.05;

/** @param {import("./main.js").Page} page */
export function showResult({ comparison, session, save }) {
  const name = find(document, "#name", HTMLInputElement);
  const text = find(document, "textarea", HTMLTextAreaElement);
  const tell = (/** @type {string} */ words) => setText(find(document, "#sent"), words);
  const write = () => {
    text.value = resultText(comparison, session);
    tell("");
  };
  name.value = session.name;
  name.oninput = () => {
    session.name = name.value;
    save();
    write();
  };
  write();

  find(document, "#copy").onclick = async () => {
    text.select();
    const isCopied = await navigator.clipboard?.writeText(text.value).then(
      () => true,
      () => false,
    );
    const isDone = isCopied || document.execCommand("copy");
    tell(isDone ? "Copied. Paste it into your reply." : "Copy the text below by hand.");
  };
  find(document, "#save").onclick = () => {
    const fileName = `${document.title} result ${session.name.trim() || session.browser}.txt`;
    saveFile(new Blob([text.value], { type: "text/plain" }), fileName);
    tell("Saved. Attach the file to your reply.");
  };

  const isAbx = comparison.test === "abx";
  setText(find(document, "#measure"), isAbx ? "Right" : "Rating");
  const rows = comparison.versions.flatMap(({ role, label, detail }, version) => {
    if (isAbx && role !== "setup") return [];
    const rating = ratingOf(session, version);
    const cells = isAbx
      ? describeAbx(abxScore(session, version))
      : [`${rating}`, ratingWord(rating)];
    return [tableRow(role === "original" ? "Hidden original" : label, detail, cells)];
  });
  find(document, "tbody").replaceChildren(...rows);
}

/** @param {{ right: number, trials: number }} score */
function describeAbx({ right, trials }) {
  if (trials === 0) return ["–", "Not tried"];
  const isHeard = chanceOfAtLeast(right, trials) < SIGNIFICANT;
  return [`${right} of ${trials}`, isHeard ? "You told it from the original" : "Could be guessing"];
}

/**
 * @param {number} right
 * @param {number} trials
 */
function chanceOfAtLeast(right, trials) {
  let [ways, sum] = [1, 0];
  for (let wrong = 0; wrong <= trials - right; wrong++) {
    sum += ways;
    ways *= (trials - wrong) / (wrong + 1);
  }
  return sum / 2 ** trials;
}

/**
 * @param {string} label
 * @param {string} detail
 * @param {string[]} cells
 */
function tableRow(label, detail, cells) {
  const row = document.createElement("tr");
  const head = Object.assign(document.createElement("th"), { scope: "row", dir: "auto" });
  head.append(label, " ", small(detail));
  row.append(head);
  for (const cell of cells) row.insertCell().textContent = cell;
  return row;
}
