// The page of `plusv share`, opened from a file, and what `plusv verdict` makes of its result.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  cut,
  differenceDb,
  dot,
  ffmpeg,
  joined,
  loudness,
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

const [FROM, LENGTH] = [2 * RATE, 4 * RATE];
const PASSAGE = "--from 2 --to 6";
const SETUPS = { "MP3+V 64": "core=mp3,trim_db=-6", "Opus 48": "codec=opus,codec_kbps=48" };
const [MP3V, OPUS] = Object.values(SETUPS);
/** By then a switch has ended. */
const SWITCH_SAMPLES = 0.1 * RATE;
/** The ends of a loop fade over so many. */
const EDGE_SAMPLES = 0.005 * RATE + 1;

function rendered(setup) {
  plusv(`render in.wav render.wav --set ${setup.replaceAll(",", " --set ")}`);
  return read("render.wav");
}

const versions = [read("in.wav"), rendered(MP3V), rendered(OPUS)].map((it) =>
  cut(it, FROM, LENGTH),
);
ffmpeg("-i in.wav -c copy Night-Drive.wav");
plusv(`share Night-Drive.wav ${MP3V} ${OPUS} ${PASSAGE} --out both.html`);
plusv(`share Night-Drive.wav ${MP3V} ${PASSAGE} --out abx.html`);
plusv(`share Night-Drive.wav ${MP3V} ${OPUS} ${PASSAGE} --test rating --out rating.html`);

/** Listens as someone would who knows every version, and where the music must be by now. */
class Ear {
  constructor(page, part = { start: 0, length: LENGTH }) {
    Object.assign(this, { page, part });
  }

  /** Finds the sample at which the original started from the top of the part. */
  async catchUp() {
    const heard = await listen(this.page, 0.3);
    const wanted = cut(versions[0], this.part.start + SWITCH_SAMPLES, 2000);
    const likeness = (lag) => {
      const own = cut(heard, SWITCH_SAMPLES + lag, 2000);
      return dot(own, wanted) / Math.sqrt(dot(own, own));
    };
    const all = Array.from({ length: 0.1 * RATE }, (_, lag) => likeness(lag));
    this.origin = heard.from + all.indexOf(Math.max(...all));
    return this;
  }

  /** Which version is nearest to what is heard once a switch has ended, and how near. */
  async hear(seconds = 0.15) {
    const whole = await listen(this.page, seconds);
    const place = (at) => (whole.from + at - this.origin) % this.part.length;
    const isClear = (at) => place(at) > EDGE_SAMPLES && place(at) < this.part.length - EDGE_SAMPLES;
    const kept = [...whole[0].keys()].slice(SWITCH_SAMPLES).filter(isClear);
    const pick = (sound, index) =>
      sound.map((it) => Float32Array.from(kept, (at) => it[index(at)]));
    const heard = pick(whole, (at) => at);
    const matches = versions.map((sound, version) => {
      const expected = pick(sound, (at) => this.part.start + place(at));
      const gain = dot(heard, expected) / dot(expected, expected);
      // Against the level of the whole passage, which sets how finely a version is stored.
      const share = dot(expected, expected) / kept.length / (dot(sound, sound) / LENGTH);
      const db = differenceDb(heard, expected, gain) + 10 * Math.log10(share);
      return { version, whole, gain, db };
    });
    return matches.reduce((best, match) => (match.db < best.db ? match : best));
  }

  async expect(version, seconds) {
    const found = await this.hear(seconds);
    assert.ok(found.version === version && found.db < -80, `${found.version}, to ${found.db} dB`);
    return found;
  }
}

/** Moves a slider as a hand would. */
const slide = (page, selector, value) =>
  page.$eval(
    selector,
    (slider, value) => {
      slider.value = value;
      for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type));
    },
    value,
  );

const verdict = (...files) => JSON.parse(plusv("verdict --json", ...files));

test("each version is its preview, equally loud, and a switch keeps time", () =>
  visit("both.html", {}, async (page) => {
    await inspect(page, "compare");
    await press(page, "Play");
    const [ear, levels] = [await new Ear(page).catchUp(), []];
    for (const [version, name] of [...["Original", ...Object.keys(SETUPS)].entries()].reverse()) {
      await press(page, name);
      const { gain } = await ear.expect(version, 0.5);
      levels.push(loudness(versions[version].map((it) => it.map((sample) => gain * sample))));
    }
    assert.ok(Math.max(...levels) - Math.min(...levels) < 0.11, `${levels} LUFS`);
    await page.keyboard.press("3");
    await ear.expect(2);
  }));

test("a loop repeats its part to the sample", () =>
  visit("both.html", {}, async (page) => {
    await press(page, "Loop a part");
    await slide(page, "#loop-start", 1.2);
    await slide(page, "#loop-end", 1.8);
    await press(page, "Play");
    const part = { start: Math.round(1.2 * RATE), length: Math.round(0.6 * RATE) };
    const ear = await new Ear(page, part).catchUp();
    await press(page, "Opus 48");
    await ear.expect(2, 2);
    await inspect(page, "compare-loop");
  }));

test("no switch, seek or loop clicks", async () => {
  ffmpeg("-f lavfi -i sine=223.3:d=4 tone.wav");
  plusv("share tone.wav codec=opus,codec_kbps=128 --from 1 --to 2.1 --out tone.html");
  await visit("tone.html", {}, async (page) => {
    const pieces = [];
    for (const name of ["Play", "Opus 128", "Loop a part", "Pause", "Play", "Start", "B", "X"]) {
      await press(page, name);
      if (name === "Pause") await slide(page, "#position", 0.4);
      else pieces.push(await listen(page, 0.25));
    }
    const [heard] = joined(...pieces);
    const most = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)));
    // The tone itself bends by a thousandth of its height, and a cut by up to all of it.
    const bends = heard.subarray(2).map((sample, at) => sample - 2 * heard[at + 1] + heard[at]);
    assert.ok(most(bends) < 0.02 * most(heard), `${most(bends)} of ${most(heard)}`);
  });
});

/** Whether the sound all but stops, within the time of a switch. */
function dips(sound) {
  const power = (from, length) => dot(cut(sound, from, length), cut(sound, from, length)) / length;
  return power(Math.round(0.033 * RATE), 80) < 0.02 * power(0, SWITCH_SAMPLES);
}

test("only the sound tells X, a reload loses nothing, and the verdict has the score", () =>
  visit("abx.html", {}, async (page, reload) => {
    const looks = new Set();
    async function answer(count, isRight) {
      await press(page, "A");
      const ear = await new Ear(page).catchUp();
      for (let trial = 0; trial < count; trial++) {
        await press(page, "X");
        const { version, db, whole } = await ear.hear();
        assert.ok(db < -80 && dips(whole), `version ${version}, to ${db} dB`);
        looks.add(await page.$eval("#abx .choices", (it) => it.outerHTML));
        await press(page, (version === 0) === isRight ? "X is A" : "X is B");
      }
    }
    await press(page, "Start the blind test");
    await answer(3, false);
    await inspect(page, "abx");
    await reload();
    await sees(page, "4 of 16");
    await answer(13, true);
    assert.equal(looks.size, 1);

    await sees(page, "13 of 16");
    await inspect(page, "abx-result");
    await page.type("#name", "Desk 2");
    await press(page, "Save result");
    const saved = await downloaded("Night-Drive result Desk 2.txt");
    const { setups, listeners, left_out } = verdict(saved, "abx.html");
    assert.deepEqual(
      left_out.map(({ reason }) => reason),
      ["no result is in it"],
    );
    const [{ name, right, trials, probability }] = setups;
    assert.deepEqual([name, right, trials, listeners[0].name], [MP3V, 13, 16, "Desk 2"]);
    assert.ok(Math.abs(probability - 697 / 65536) < 1e-9);
  }));

test("ratings reach the verdict under the names of what was heard", () =>
  visit("rating.html", {}, async (page, reload) => {
    await press(page, "Start the blind test");
    await press(page, "Original");
    const ear = await new Ear(page).catchUp();
    for (const [row, letter] of [..."ABCDE"].entries()) {
      if (letter === "E") {
        await press(page, "Finish");
        await sees(page, "Still to rate: E");
        await inspect(page, "rating");
      }
      await press(page, letter);
      const { version, db } = await ear.hear();
      const rating = db < -80 ? [100, 71, 62][version] : 15;
      await slide(page, `#rows > :nth-child(${row + 1}) input`, rating);
    }
    await reload();
    await press(page, "Finish");
    await inspect(page, "rating-result");
    await press(page, "Copy result");
    await sees(page, "Copied");
    await page.$eval("#name", (field) =>
      field.addEventListener("paste", ({ clipboardData }) => {
        globalThis.pasted = clipboardData.getData("text");
      }),
    );
    await page.focus("#name");
    await page.keyboard.down("Control");
    await page.keyboard.press("v");
    writeFileSync(
      "pasted.txt",
      await (await page.waitForFunction(() => globalThis.pasted)).jsonValue(),
    );
    const { setups, hidden_original, anchors } = verdict("pasted.txt");
    const means = [hidden_original, ...setups, ...anchors].map(({ mean }) => mean);
    assert.deepEqual(means, [100, 71, 62, 15, 15]);
  }));

test("each listener gets an order of their own", () =>
  visit("both.html", { rates: null }, async (page, reload) => {
    const sessions = [];
    for (let listener = 0; listener < 16; listener++) {
      await press(page, "Start the blind test");
      sessions.push(await page.evaluate(() => JSON.parse(Object.values(localStorage)[0])));
      await page.evaluate(() => localStorage.clear());
      await reload();
    }
    const kinds = (key) => new Set(sessions.map((it) => JSON.stringify(it[key]))).size;
    // By chance, either fails less than once in 10^8 runs.
    assert.ok(kinds("trials") > 14 && kinds("order") > 1);
  }));

function forbidStorage() {
  Object.defineProperty(globalThis, "localStorage", {
    get() {
      throw new DOMException("denied", "SecurityError");
    },
  });
}

test("names stay text, and answers outlast a reload where a file gets no storage", async () => {
  ffmpeg("-i in.wav -t 2 -metadata", `title=${HOSTILE}`, "titled.flac");
  writeFileSync("<b>mine.toml", "codec = 'opus'");
  plusv("share titled.flac <b>mine.toml --out titled.html");
  await visit("titled.html", { rates: null, before: forbidStorage }, async (page, reload) => {
    assert.deepEqual(await textOf(page, "h1"), [HOSTILE]);
    for (const name of ["<b>mine", "Start the blind test", "X is A"]) await press(page, name);
    await reload();
    await press(page, "Finish early");
    await sees(page, "<b>mine");
    writeFileSync("result.txt", await page.$eval("textarea", ({ value }) => value));
    const { title, setups } = verdict("result.txt");
    assert.deepEqual([title, setups[0].name, setups[0].trials], [HOSTILE, "<b>mine.toml", 1]);
  });
});

test("a page that was cut short says so", async () => {
  writeFileSync("cut.html", readFileSync("both.html").subarray(0, -5000));
  await visit("cut.html", { rates: null }, async (page) => {
    await sees(page, "damaged or was cut short");
    await inspect(page, "damaged");
  });
});
