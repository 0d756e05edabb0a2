// `<plusv-audio>` on a site.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname } from "node:path";
import { test } from "node:test";
import {
  assertSame,
  assertStartsWith,
  cut,
  decoded,
  ffmpeg,
  joined,
  plusv,
  RATE,
  read,
  upperBandDb,
  withoutLeadingSilence,
} from "./support/audio.js";
import { IS_FIREFOX, inspect, listen, NOTICE, press, visit } from "./support/browser.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".mp3": "audio/mpeg" };

plusv("player --out plusv.js");
plusv("encode in.wav song.mp3");
ffmpeg("-i in.wav -b:a 128k plain.mp3");
const song = decoded("song.mp3");
writeFileSync(
  "site.html",
  `<!doctype html><html lang="en"><title>Site</title><meta name="color-scheme" content="light dark">
  <script type="module" src="plusv.js"></script><body style="background: Canvas">
  <plusv-audio id="player" controls></plusv-audio><audio id="peer"></audio><p>${NOTICE}</p>`,
);

/** The answer to a request with `?half`, and what it still lacks. */
let stalled;
const server = createServer(({ url }, response) => {
  const [file, query] = basename(url).split("?");
  if (!existsSync(file)) return response.writeHead(404).end();
  const bytes = readFileSync(file);
  response.writeHead(200, { "content-type": TYPES[extname(file)], "content-length": bytes.length });
  if (!query) return response.end(bytes);
  response.write(bytes.subarray(0, bytes.length / 2));
  stalled = { response, rest: bytes.subarray(bytes.length / 2) };
});
await once(server.listen(0, "127.0.0.1").unref(), "listening");

const onSite = (options, use) =>
  visit(`http://127.0.0.1:${server.address().port}/site.html`, options, use);

/** Sets the player's properties, and waits for an event. */
const change = (page, properties, event) =>
  page.evaluate(
    (properties, event) =>
      new Promise((resolve) => {
        player.addEventListener(event, () => resolve(), { once: true });
        Object.assign(player, properties);
      }),
    properties,
    event,
  );

async function start(page, src) {
  await change(page, { src }, "loadedmetadata");
  await press(page, "Play");
}

const messageOf = (page) =>
  page.evaluate(() => player.shadowRoot.querySelector("[role=status]").textContent);

test("it plays every sample, through a pause, with the upper band", () =>
  onSite({}, async (page) => {
    await start(page, "song.mp3");
    const first = await listen(page, 1);
    await press(page, "Pause");
    const played = Math.round(RATE * (await page.evaluate(() => player.currentTime)));
    assertSame(withoutLeadingSilence(first), withoutLeadingSilence(cut(song, 0, played)));
    await press(page, "Play");
    const rest = await listen(page, 5);
    assertStartsWith(rest, cut(song, played, 5 * RATE));
    const original = cut(read("in.wav"), played, 5 * RATE);
    assert.ok(Math.abs(upperBandDb(rest) - upperBandDb(original)) < 3);
  }));

test("a seek lands on its sample, forward and back, in an ordinary MP3 too", () =>
  onSite({}, async (page) => {
    for (const [src, sound] of Object.entries({
      "song.mp3": song,
      "plain.mp3": read("plain.mp3"),
    })) {
      await start(page, src);
      for (const sample of [400_001, 54_321, 222_223]) {
        await change(page, { currentTime: sample / RATE }, "seeked");
        assertStartsWith(await listen(page, 0.7), cut(sound, sample, 0.7 * RATE));
      }
    }
  }));

test("it loops without a gap, at its volume, and at the file's own rate", () =>
  onSite({ rates: [48000] }, async (page) => {
    ffmpeg("-i in.wav -t 0.7 -ac 1 -ar 48000 short.wav");
    plusv("encode short.wav short.mp3");
    const [mono] = decoded("short.mp3");
    await change(page, { loop: true, volume: 0.5 }, "volumechange");
    await start(page, "short.mp3");
    assertStartsWith(await listen(page, 2.1), joined(...Array(3).fill([mono, mono])), 0.5);
  }));

test("another speed keeps the pitch", () =>
  onSite({}, async (page) => {
    ffmpeg("-f lavfi -i sine=1000:d=8 tone.wav");
    plusv("encode tone.wav tone.mp3");
    await change(page, { playbackRate: 2 }, "ratechange");
    await start(page, "tone.mp3");
    const heard = await listen(page, 1.5);
    const [second] = cut(heard, RATE / 2, RATE);
    const cycles = second.filter((sample, at) => sample > 0 && second[at - 1] <= 0).length;
    assert.ok(Math.abs(cycles - 1000) <= 2, `${cycles} Hz`);
    const speed = ((await page.evaluate(() => player.currentTime)) * RATE) / heard[0].length;
    assert.ok(Math.abs(speed - 2) < 0.15, `at ${speed} times the speed`);
  }));

test("it starts before the file has come, and tells of a broken connection", () =>
  onSite({}, async (page) => {
    await start(page, "song.mp3?half");
    const early = await listen(page, 1);
    assertStartsWith(early, cut(song, 0, RATE));
    await change(page, { currentTime: 10 }, "seeking");
    stalled.response.end(stalled.rest);
    assertStartsWith(await listen(page, 0.5), cut(song, 10 * RATE, RATE / 2));

    await start(page, "song.mp3?again");
    stalled.response.destroy();
    await page.waitForFunction(() => player.error?.code === MediaError.MEDIA_ERR_NETWORK);
  }));

test("its events and states are those of <audio>", () =>
  onSite({ rates: null }, async (page) => {
    ffmpeg("-i in.wav -t 1 second.mp3");
    await page.mouse.click(500, 500);
    const story = async (id) => {
      const [media, lines] = [document.getElementById(id), []];
      const next = (type) => new Promise((done) => media.addEventListener(type, done));
      const note = (what) => lines.push([what, media.paused, media.ended, media.error?.code]);
      const types = "loadstart loadedmetadata loadeddata play pause ended volumechange error";
      for (const type of types.split(" ")) media.addEventListener(type, () => note(type));
      Object.assign(media, { preload: "auto", src: "second.mp3" });
      await next("canplaythrough");
      note(`${Math.round(media.duration)} s, ${media.readyState}, ${media.currentSrc}`);
      media.muted = true;
      await next("volumechange");
      await media.play();
      await next("ended");
      note(media.currentTime === media.duration);
      media.src = "missing.mp3";
      await next("error");
      note(await media.play().catch(({ name }) => name));
      return lines.map(String);
    };
    assert.deepEqual(await page.evaluate(story, "player"), await page.evaluate(story, "peer"));
    assert.match(await messageOf(page), /404/);
  }));

test("in markup it takes a <source> and autoplay, and it stops when it is removed", () =>
  onSite({}, async (page) => {
    await page.mouse.click(500, 500);
    await page.evaluate(() => {
      document.body.innerHTML = `<plusv-audio id="player" autoplay>
        <source src="song.ogg" type="audio/ogg"><source src="song.mp3" type="audio/mpeg">
      </plusv-audio>`;
    });
    assertStartsWith(await listen(page, 0.3), cut(song, 0, 0.3 * RATE));
    const isPaused = await page.$eval("#player", async (removed) => {
      removed.remove();
      await null;
      return removed.paused;
    });
    assert.ok(isPaused);
  }));

test("a damaged file gets a clear message", () =>
  onSite({}, async (page) => {
    writeFileSync("text.mp3", "This is no music.");
    await change(page, { src: "text.mp3" }, "error");
    assert.match(await messageOf(page), /not an MP3 file/);
    writeFileSync("cut.mp3", readFileSync("song.mp3").subarray(0, 40_000));
    await change(page, { preload: "auto", src: "cut.mp3" }, "warning");
    assert.match(await messageOf(page), /cut short/);
    await inspect(page, "element");
    await page.waitForFunction(
      (end) => player.duration === end,
      {},
      decoded("cut.mp3")[0].length / RATE,
    );
  }));

test("without WebAssembly the browser plays the lower band, and it says so", () =>
  onSite({ rates: null, before: () => delete globalThis.WebAssembly }, async (page) => {
    await start(page, "song.mp3");
    await page.waitForFunction(() => player.lowerBandOnly && player.currentTime > 0.2);
    assert.match(await messageOf(page), /WebAssembly is off.*without its highest sounds/);
  }));

test("the decoder works off the page's thread", () =>
  onSite({ before: () => delete WebAssembly.instantiate }, async (page) => {
    await start(page, "song.mp3");
    assertStartsWith(await listen(page, 0.3), cut(song, 0, 0.3 * RATE));
  }));

/** With no worker, the decoder's memory is where the test can see it. */
function watchDecoder() {
  delete globalThis.Worker;
  const { instantiate } = WebAssembly;
  WebAssembly.instantiate = async (code) => {
    const made = await instantiate(code);
    globalThis.decoderMemory = made.instance.exports.memory;
    return made;
  };
}

test("an hour takes no more memory at its end than at its start", { skip: IS_FIREFOX }, () =>
  onSite({ before: watchDecoder }, async (page) => {
    const copies = Math.ceil((3600 * RATE) / song[0].length);
    writeFileSync("hour.mp3", Buffer.concat(Array(copies).fill(readFileSync("song.mp3"))));
    await start(page, "hour.mp3");
    await page.waitForFunction(() => player.duration >= 3600);
    const tools = await page.createCDPSession();
    async function bytesAt(seconds) {
      await change(page, { currentTime: seconds }, "seeked");
      const expected = decoded("hour.mp3", `--from ${seconds} --to ${seconds + 0.5}`);
      assertStartsWith(await listen(page, 0.5), expected);
      assert.ok((await page.evaluate(() => tap.secondsQueued())) < 5);
      await tools.send("HeapProfiler.collectGarbage");
      const { usedSize, backingStorageSize } = await tools.send("Runtime.getHeapUsage");
      const decoder = await page.evaluate(() => decoderMemory.buffer.byteLength);
      return usedSize + backingStorageSize + decoder;
    }
    const [early, late] = [await bytesAt(1), await bytesAt(3590)];
    // The file alone has 29 MB, and its samples 1,270.
    assert.ok(late < 20e6 && late < early + 6e6, `${early} bytes, and then ${late}`);
  }),
);
