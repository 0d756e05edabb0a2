// What the listener sends back. `src/verdict/result.rs` reads it.
//
// It is JSON and its CRC-32 in Base32, between two marks. Mail may then quote and wrap it as it likes.

import { crc32 } from "../page/checksum.js";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** @typedef {import("./data.js").Comparison} Comparison */
/** @typedef {import("./session.js").Session} Session */

/**
 * How many trials of a version were answered, and how many of those rightly.
 * @param {Session} session
 * @param {number} version
 */
export function abxScore({ trials, answers }, version) {
  const answered = [...answers.keys()].filter((at) => trials[at].version === version);
  const right = answered.filter((at) => answers[at] === trials[at].xIsOriginal);
  return { right: right.length, trials: answered.length };
}

/**
 * @param {Session} session
 * @param {number} version
 */
export function ratingOf({ order, ratings }, version) {
  return ratings[order.indexOf(version)] ?? 0;
}

/**
 * @param {Comparison} comparison
 * @param {Session} session
 */
export function resultText({ id, test, versions }, session) {
  /** @type {<T>(role: string, score: (version: number) => T[]) => (string | T)[][]} */
  const scores = (role, score) =>
    versions.flatMap((it, version) => (it.role === role ? [[it.name, ...score(version)]] : []));
  const rating = (/** @type {number} */ version) => [ratingOf(session, version)];
  const answers =
    test === "abx"
      ? { setups: scores("setup", (version) => Object.values(abxScore(session, version))) }
      : {
          original: ratingOf(session, 0),
          setups: scores("setup", rating),
          anchors: scores("anchor", rating),
        };
  const { browser, attempt } = session;
  // Half of a character cannot be written as UTF-8.
  const name = new TextDecoder().decode(new TextEncoder().encode(session.name.trim()));
  const result = { page: id, title: document.title, browser, attempt, name, test, ...answers };

  const json = new TextEncoder().encode(JSON.stringify(result));
  const crc = crc32(json);
  const code = base32([...json, ...[24, 16, 8, 0].map((shift) => (crc >>> shift) & 0xff)]);
  const lines = code.match(/.{1,60}/g)?.map((line) => line.replace(/.{10}(?=.)/g, "$& ")) ?? [];
  // Spelled out, the marks would make this very script pass for a damaged result.
  const mark = (/** @type {string} */ word) => `PlusV result 1 ${word}`;
  return [mark("begins"), ...lines, mark("ends"), ""].join("\n");
}

/** @param {number[]} bytes */
function base32(bytes) {
  const bits = bytes.map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => ALPHABET[Number.parseInt(group.padEnd(5, "0"), 2)]);
}
