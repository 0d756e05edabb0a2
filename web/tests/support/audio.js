// The command, and sound as other programs read it. The current folder is the test's own.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";

/** That of `in.wav`, the stereo music that every test is given. */
export const RATE = 44100;

const run = (program, words) => execFileSync(program, words, { maxBuffer: 1 << 30, stdio: "pipe" });

/** Later arguments may have spaces in them. */
export const plusv = (words, ...more) => run(process.env.PLUSV, [...words.split(" "), ...more]);
export const ffmpeg = (words, ...more) =>
  run("ffmpeg", ["-v", "error", "-y", ...words.split(" "), ...more]);

/** A file's samples, by channel. */
export function read(file) {
  const wav = ffmpeg(`-i ${file} -c:a pcm_f32le -f wav -`);
  const [count, start] = [wav.readUInt16LE(22), wav.indexOf("data") + 8];
  const all = floats(wav.subarray(start));
  return Array.from({ length: count }, (_, channel) =>
    Float32Array.from({ length: all.length / count }, (_, at) => all[at * count + channel]),
  );
}

export const floats = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);

export function decoded(file, options = "") {
  plusv(`decode ${file} decoded.wav ${options}`.trim());
  return read("decoded.wav");
}

export const cut = (sound, from, length = Infinity) =>
  sound.map((samples) => samples.subarray(from, from + length));

export const joined = (...sounds) =>
  sounds[0].map((_, channel) => Float32Array.from(sounds.flatMap((it) => [...it[channel]])));

export const withoutLeadingSilence = (sound) => cut(sound, sound[0].findIndex(Boolean));

export function dot(first, second) {
  let sum = 0;
  for (const [channel, samples] of first.entries()) {
    for (let at = 0; at < samples.length; at++) sum += samples[at] * second[channel][at];
  }
  return sum;
}

/** The level of the difference, against that of `expected`. */
export function differenceDb(sound, expected, gain = 1) {
  assert.deepEqual([sound.length, sound[0].length], [expected.length, expected[0].length]);
  const rest = sound.map((own, channel) => own.map((it, at) => it / gain - expected[channel][at]));
  return 10 * Math.log10(dot(rest, rest) / dot(expected, expected));
}

export function assertSame(sound, expected, gain = 1) {
  const db = differenceDb(sound, expected, gain);
  assert.ok(db < -80, `they differ by ${db} dB`);
}

/** After silence, `heard` starts with the very first sample of `expected`, and holds all of it. */
export function assertStartsWith(heard, expected, gain = 1) {
  const wanted = withoutLeadingSilence(expected);
  assertSame(cut(withoutLeadingSilence(heard), 0, wanted[0].length), wanted, gain);
}

/** What one of ffmpeg's meters says last, after a name. */
function measure([left, right], filter, name) {
  const both = Float32Array.from({ length: 2 * left.length }, (_, at) =>
    at % 2 ? right[at >> 1] : left[at >> 1],
  );
  const words = `-nostats -f f32le -ar ${RATE} -ac 2 -i - -af ${filter} -f null -`.split(" ");
  const { stderr } = spawnSync("ffmpeg", words, { input: Buffer.from(both.buffer) });
  return Number.parseFloat(String(stderr).split(name).at(-1));
}

export const loudness = (sound) => measure(sound, "ebur128", " I:");

/** The level from 12 to 18 kHz, where an MP3+V file's lower band has nothing. */
export const upperBandDb = (sound) =>
  measure(sound, "firequalizer=gain='if(between(f,12000,18000),0,-120)',astats", "RMS level dB:");
