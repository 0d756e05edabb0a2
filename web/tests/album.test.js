// The page of `plusv player`, opened from a file.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  assertStartsWith,
  cut,
  decoded,
  ffmpeg,
  joined,
  plusv,
  RATE,
  read,
} from "./support/audio.js";
import {
  downloaded,
  HOSTILE,
  inspect,
  listen,
  press,
  sees,
  textOf,
  visit,
} from "./support/browser.js";

// Their names sort the other way round than their numbers.
const TRACKS = [
  ["c", "First Light", "0 -t 1.7"],
  ["b", HOSTILE, "1.7 -t 1.234"],
  ["a", "The Long Way Round", "2.934 -t 2.1"],
];

mkdirSync("masters");
ffmpeg("-f lavfi -i gradients=s=300x300:seed=3:c0=0x203a6b:c1=0xf08a4b -frames:v 1 cover.jpg");
for (const [index, [file, title, part]] of TRACKS.entries()) {
  const tags = [`title=${title}`, `track=${index + 1}`, "album=Test Signals", "artist=Oscillator"];
  ffmpeg(
    `-ss ${part} -i in.wav -i cover.jpg -map 0 -map 1 -c:v copy -disposition:v attached_pic`,
    ...tags.flatMap((tag) => ["-metadata", tag]),
    `masters/${file}.flac`,
  );
}
plusv("encode masters album --set core=mp3");
plusv("player album --out album.html");
const sounds = TRACKS.map(([file]) => decoded(`album/${file}.mp3`));
const html = readFileSync("album.html", "utf8");

const plays = (page, title) =>
  page.waitForFunction((title) => document.querySelector("#now").textContent === title, {}, title);

test("it shows its titles as text, with its cover, and saves the tracks as they were", () =>
  visit("album.html", { rates: null }, async (page) => {
    assert.deepEqual(await textOf(page, "h1, #artist"), ["Test Signals", "Oscillator"]);
    assert.deepEqual(
      await textOf(page, "#tracks b"),
      TRACKS.map(([, title]) => title),
    );
    await page.waitForFunction(() => document.querySelector("#cover img").naturalWidth === 300);
    await inspect(page, "album");
    await press(page, "Save The Long Way Round");
    assert.ok(readFileSync(await downloaded("a.mp3")).equals(readFileSync("album/a.mp3")));
    await press(page, "Play");
    await plays(page, TRACKS[2][1]);
  }));

test("it plays the album without a gap, and then stands at its start", () =>
  visit("album.html", {}, async (page) => {
    await page.keyboard.press(" ");
    const album = joined(...sounds);
    const first = await listen(page, 2);
    await inspect(page, "album-playing");
    const rest = await listen(page, (album[0].length - first[0].length) / RATE);
    assertStartsWith(joined(first, rest), album);
    await plays(page, TRACKS[0][1]);
    await sees(page, "Play\n");
  }));

test("a track is chosen, and any file that is dropped on it plays", () =>
  visit("album.html", {}, async (page) => {
    await press(page, "Next track");
    await press(page, "Play");
    assertStartsWith(await listen(page, 0.3), cut(sounds[1], 0, 0.3 * RATE));

    const drop = (name, bytes) =>
      page.evaluate(
        (name, bytes) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
          dispatchEvent(Object.assign(new Event("drop"), { dataTransfer }));
        },
        name,
        [...bytes],
      );
    await drop("mine.mp3", readFileSync("album/a.mp3"));
    await plays(page, "mine");
    assertStartsWith(await listen(page, 0.5), cut(sounds[2], 0, RATE / 2));
    await drop("notes.txt", Buffer.from("no music"));
    await sees(page, "not an MP3 file");
    await inspect(page, "album-bad-file");
  }));

test("it goes on to an ordinary MP3 at another rate", async () => {
  ffmpeg("-i in.wav -t 1 -ar 48000 plain.mp3");
  ffmpeg("-i in.wav -t 1.2 bare.wav");
  plusv("encode bare.wav album/bare.mp3");
  plusv("player album/bare.mp3 plain.mp3 --out mixed.html");
  await visit("mixed.html", { rates: [RATE, 48000] }, async (page) => {
    await press(page, "Play");
    assertStartsWith(await listen(page, 1.2), decoded("album/bare.mp3"));
    await page.waitForFunction(() => tap.rate() === 48000);
    assertStartsWith(await listen(page, 1), read("plain.mp3"));
    await inspect(page, "album-no-cover");
  });
});

test("a damaged track is named and passed over", async () => {
  const at = html.indexOf('id="file-1"') + 5000;
  writeFileSync("changed.html", `${html.slice(0, at)}AAAABBBB${html.slice(at + 8)}`);
  await visit("changed.html", { rates: null }, async (page) => {
    await press(page, "Play");
    await plays(page, TRACKS[2][1]);
    assert.match((await textOf(page, "#tracks .message"))[1], /damaged or was cut short/);
  });
});

test("without WebAssembly it plays the lower band, and says so", () =>
  visit(
    "album.html",
    { rates: null, before: () => delete globalThis.WebAssembly },
    async (page) => {
      await sees(page, "without its highest sounds");
      await inspect(page, "album-lower-band");
      await press(page, "Play");
      await plays(page, TRACKS[2][1]);
    },
  ));
