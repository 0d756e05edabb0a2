// The size of plusv.js, and its speed beside mpg123-decoder's. `cargo xtask bench` runs it.

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { MPEGDecoder } from "mpg123-decoder";
import { decode } from "../built/plusv.js";
import { ffmpeg, plusv } from "./support/audio.js";

const ROUNDS = 10;

plusv("encode in.wav 64.mp3 --set total_kbps=64");
ffmpeg("-i in.wav -b:a 128k 128.mp3");
const [mp3v, mp3] = ["64.mp3", "128.mp3"].map((file) => new Uint8Array(readFileSync(file)));
const peer = new MPEGDecoder();
await peer.ready;

const jobs = {
  "plusv.js, MP3+V at 64": () => decode(mp3v),
  "plusv.js, MP3 at 128": () => decode(mp3),
  "mpg123-decoder, MP3 at 128": () => peer.reset().then(() => peer.decode(mp3)),
};
const least = Object.values(jobs).map(() => Infinity);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, job] of Object.values(jobs).entries()) {
    const before = process.cpuUsage();
    await job();
    const { user, system } = process.cpuUsage(before);
    least[index] = Math.min(least[index], (user + system) / 1e6);
  }
}

const script = plusv("player --out -");
console.log(`\nplusv.js has ${script.length} bytes, and ${gzipSync(script).length} gzipped.`);
console.log(`Processor time in Node ${process.version}, the least of ${ROUNDS} runs in turn`);
for (const [index, name] of Object.keys(jobs).entries()) {
  const share = (least[index] / least.at(-1)).toFixed(2);
  console.log(`  ${name.padEnd(28)}${least[index].toFixed(3)} s, or ${share} of mpg123-decoder`);
}
