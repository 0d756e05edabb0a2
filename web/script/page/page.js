// What every page does. `src/page.rs` writes what is read here.

import { fromBase64 } from "../base64.js";
import { nextTask } from "../tasks.js";
import { find } from "../transport.js";
import { crc32 } from "./checksum.js";

/** Base64 is decoded so much at a time. It is a multiple of four. */
const PIECE_LETTERS = 1 << 19;
const URL_LIFE_MS = 60_000;

export class DamagedPage extends Error {
  constructor() {
    super("This page is damaged or was cut short on its way. Ask for it again.");
  }
}

/**
 * Shows the page once `prepare` has filled it, or else says why not.
 * @template Data
 * @param {(data: Data) => void | Promise<void>} prepare
 */
export function startPage(prepare) {
  addEventListener("DOMContentLoaded", async () => {
    const status = find(document, "#loading");
    try {
      await prepare(readData());
      find(document, "h1").textContent = document.title;
      find(document, "main").hidden = false;
      status.remove();
    } catch (error) {
      status.className = "card message";
      status.textContent = /** @type {Error} */ (error).message;
    }
  });
}

function readData() {
  try {
    return JSON.parse(find(document, "#data").textContent);
  } catch {
    throw new DamagedPage();
  }
}

/**
 * One of the files that the page carries. Call it once for each.
 * @param {number} index
 * @param {string} type
 */
export async function takeFile(index, type) {
  const element = document.getElementById(`file-${index}`);
  if (!element) throw new DamagedPage();
  const text = element.textContent;
  element.remove();
  const pieces = [];
  let crc = 0;
  for (let at = 0; at < text.length; at += PIECE_LETTERS) {
    try {
      const bytes = fromBase64(text.slice(at, at + PIECE_LETTERS));
      crc = crc32(bytes, crc);
      pieces.push(new Blob([bytes]));
    } catch {
      throw new DamagedPage();
    }
    await nextTask();
  }
  if (String(crc) !== element.dataset.crc) throw new DamagedPage();
  return new Blob(pieces, { type });
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MS);
}

/**
 * Calls back for keys that no control has a use for.
 * @param {(key: string) => boolean} take Returns whether the key meant anything.
 */
export function onFreeKey(take) {
  addEventListener("keydown", (event) => {
    const target = /** @type {Element} */ (event.target);
    const isTaken = target.matches(`textarea, [type=text]${event.key === " " ? ", button" : ""}`);
    const hasModifier = event.ctrlKey || event.metaKey || event.altKey;
    if (!isTaken && !hasModifier && !event.repeat && take(event.key)) event.preventDefault();
  });
  // A button that was clicked must not keep the space bar.
  addEventListener("click", ({ detail, target }) => {
    if (detail > 0) /** @type {Element} */ (target).closest("button")?.blur();
  });
}
