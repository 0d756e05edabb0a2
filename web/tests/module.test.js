// plusv.js in Node, installed as a user would have it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { assertSame, decoded, ffmpeg, plusv, RATE, read } from "./support/audio.js";

const inWeb = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const npm = (...words) =>
  String(execFileSync("npm", [...words, "--offline", "--silent", "--cache=npm-cache"])).trim();

writeFileSync("package.json", '{"type": "module"}');
npm("install", "--no-audit", `./${npm("pack", inWeb("."))}`);
writeFileSync("user.js", 'export * from "plusv";');
const installed = await import(pathToFileURL(resolve("user.js")));
const decode = (file) => installed.decode(readFileSync(file));
plusv("encode in.wav song.mp3");
const song = readFileSync("song.mp3");

test("the package is what the command writes, exports decode alone, and is within 100 KB", () => {
  const script = plusv("player --out -");
  assert.ok(script.equals(readFileSync("node_modules/plusv/built/plusv.js")));
  assert.deepEqual(Object.keys(installed), ["decode"]);
  assert.ok(gzipSync(script).length <= 100_000, `${gzipSync(script).length} bytes`);
  assert.match(String(script), /provided by VLSI Solution OY/);
});

test("TypeScript finds its types", () => {
  const source = `import { decode } from "plusv";
    const rate: number = (await decode(new Uint8Array())).sampleRate;
    document.createElement("plusv-audio").currentTime = rate;
    // @ts-expect-error
    decode("song.mp3");`;
  writeFileSync("user.ts", source);
  const options = "--noEmit --strict --target es2022 --module nodenext user.ts".split(" ");
  execFileSync(inWeb("node_modules/.bin/tsc"), options, { stdio: "inherit" });
});

test("it decodes as plusv decode does", async () => {
  ffmpeg("-i in.wav -t 2 short.wav");
  ffmpeg("-i short.wav -ac 1 mono.wav");
  for (const [words, rate] of [
    ["in.wav", RATE],
    ["mono.wav", RATE],
    ["short.wav --set sample_rate=32000 --set total_kbps=48", 32000],
    ["short.wav --set sample_rate=48000 --set block_length=384 --set bands=5", 48000],
  ]) {
    plusv(`encode ${words} other.mp3`);
    const { sampleRate, channels, warnings } = await decode("other.mp3");
    assert.deepEqual([sampleRate, warnings], [rate, []]);
    assertSame(channels, decoded("other.mp3"));
  }
  for (const release of ["0.1", "0.2"]) {
    writeFileSync("old.mp3", readFileSync(inWeb(`../tests/fixtures/${release}/full-band.mp3`)));
    assertSame((await decode("old.mp3")).channels, decoded("old.mp3"));
  }
});

test("it decodes an ordinary MP3 as ffmpeg does", async () => {
  for (const options of ["-b:a 128k", "-q:a 4 -ar 48000", "-ac 1 -ar 22050", "-write_xing 0"]) {
    ffmpeg(`-i in.wav -t 3 ${options} plain.mp3`);
    assertSame((await decode("plain.mp3")).channels, read("plain.mp3"));
  }
});

test("damage is played as the command plays it, and is named", async () => {
  writeFileSync("cut.mp3", song.subarray(0, song.length / 2));
  writeFileSync("holed.mp3", Buffer.from(song).fill(0x55, 20_000, 22_000));
  for (const [file, words] of Object.entries({ "cut.mp3": /cut short/, "holed.mp3": /damaged/ })) {
    const { channels, warnings } = await decode(file);
    assert.match(warnings.join(), words);
    assertSame(channels, decoded(file));
  }
});

test("what cannot be played is refused, and the next file is not harmed", async () => {
  for (const bytes of [new Uint8Array(), readFileSync("in.wav"), Buffer.from("<html>")]) {
    await assert.rejects(installed.decode(bytes), /not an MP3 file/);
  }
  await assert.rejects(installed.decode("song.mp3"), TypeError);
  ffmpeg("-i in.wav -t 1 plain.mp3");
  const plain = readFileSync("plain.mp3");
  for (const mixed of [Buffer.concat([plain, song]), Buffer.concat([song, plain])]) {
    await assert.rejects(installed.decode(mixed), /different kinds/);
  }
  const both = await Promise.all([decode("song.mp3"), decode("plain.mp3")]);
  assertSame(both[0].channels, decoded("song.mp3"));
  assertSame(both[1].channels, read("plain.mp3"));
});
