// Chromium, or the program that PLUSV_BROWSER names. With PLUSV_PICTURES, screenshots go there.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, delimiter, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import puppeteer from "puppeteer-core";
import { floats, RATE } from "./audio.js";
import { installTap } from "./tap.js";

const { PATH, PLUSV_BROWSER = "chromium", PLUSV_PICTURES } = process.env;
export const IS_FIREFOX = PLUSV_BROWSER.includes("firefox");
/** Only a test that has failed waits so long. */
const PATIENCE_MS = 120_000;
const DOWNLOADS = resolve("downloads");
const SCREENS = { phone: { width: 360, height: 740 }, desk: { width: 1100, height: 800 } };
export const NOTICE = "PlusV audio enhancement technology provided by VLSI Solution OY";

/** It would run, if it were not kept as text. */
export const HOSTILE = `</script></title><img src=x onerror="document.body.remove()"> & 夜 <!--`;

function launch() {
  const places = PATH.split(delimiter).map((folder) => resolve(folder, PLUSV_BROWSER));
  const common = {
    executablePath: places.find(existsSync),
    timeout: PATIENCE_MS,
    protocolTimeout: PATIENCE_MS,
  };
  assert.ok(common.executablePath, `${PLUSV_BROWSER} is not on the PATH`);
  mkdirSync(DOWNLOADS, { recursive: true });
  if (IS_FIREFOX) {
    const extraPrefsFirefox = {
      "browser.download.dir": DOWNLOADS,
      "browser.download.folderList": 2,
      "browser.download.alwaysOpenPanel": false,
    };
    return puppeteer.launch({ ...common, browser: "firefox", extraPrefsFirefox });
  }
  const sandbox = process.getuid() === 0 ? ["--no-sandbox"] : [];
  return puppeteer.launch({
    ...common,
    args: ["--disable-gpu", "--disable-quic", "--disable-component-update", ...sandbox],
    downloadBehavior: { policy: "allow", downloadPath: DOWNLOADS },
  });
}

/**
 * Calls `use` with a file or an address open in a new browser. The test fails if the page throws, or
 * if a file asks for anything else. With `rates`, one for each context, it can be listened to.
 */
export async function visit(place, { rates = [RATE], before }, use) {
  const isFile = !place.startsWith("http:");
  const url = isFile ? pathToFileURL(rates ? withRecorderAllowed(place) : place).href : place;
  const browser = await launch();
  try {
    const [page, faults] = [await browser.newPage(), []];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => dialog.accept());
    page.on("request", (request) => {
      const isOwn = request.url() === url || /^(blob|data):/.test(request.url());
      if (isFile && !isOwn) faults.push(`a request for ${request.url()}`);
    });
    page.on("console", (message) => {
      if (/Content.Security.Policy/.test(message.text())) faults.push(message.text());
    });
    await page.setViewport(SCREENS.desk);
    for (const script of [rates && installTap, before]) {
      if (script) await page.evaluateOnNewDocument(script);
    }
    const load = async (go) => {
      await go();
      await page.waitForFunction(() => !document.querySelector("#loading:not(.message)"));
      if (rates) await page.evaluate((rates) => tap.prepare(rates), rates);
    };
    await load(() => page.goto(url));
    await use(page, () => load(() => page.reload()));
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
}

function withRecorderAllowed(file) {
  const copy = `tapped-${basename(file)}`;
  writeFileSync(copy, readFileSync(file, "utf8").replace("script-src ", "script-src data: "));
  return copy;
}

/** At least so many seconds of the page's output. `from` counts the samples ahead of them. */
export async function listen(page, seconds) {
  const { from, channels } = await page.evaluate((seconds) => tap.listen(seconds), seconds);
  return Object.assign(
    channels.map((text) => floats(Buffer.from(text, "base64"))),
    { from },
  );
}

/** Clicks the visible button whose name starts with these words. */
export async function press(page, name) {
  const find = (name) => {
    const roots = [document, document.querySelector("plusv-audio")?.shadowRoot ?? document];
    const isIt = (button) =>
      button.checkVisibility() &&
      `${button.getAttribute("aria-label") ?? button.textContent} `.startsWith(`${name} `);
    return roots.flatMap((root) => [...root.querySelectorAll("button")]).find(isIt);
  };
  await (await page.waitForFunction(find, {}, name)).click();
}

export const sees = (page, words) =>
  // biome-ignore lint/performance/useDomNodeTextContent: what is hidden must not count.
  page.waitForFunction((words) => document.body.innerText.includes(words), {}, words);

export const textOf = (page, selector) =>
  page.$$eval(selector, (all) => all.map((it) => it.textContent));

/** A download gets its name once it is whole. */
export async function downloaded(name) {
  const file = join(DOWNLOADS, name);
  for (let waited = 0; waited < PATIENCE_MS; waited += 50) {
    if (existsSync(file) && readFileSync(file).length > 0) return file;
    await sleep(50);
  }
  assert.fail(`${name} was not saved`);
}

/** On either screen, light and dark, the page fits, has its notice, and passes axe's rules. */
export async function inspect(page, state) {
  await page.evaluate(axe.source);
  for (const [screen, size] of Object.entries(SCREENS)) {
    await page.setViewport(size);
    for (const value of IS_FIREFOX ? ["light"] : ["dark", "light"]) {
      if (!IS_FIREFOX) await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value }]);
      const name = `${state}-${screen}-${value}`;
      if (PLUSV_PICTURES) {
        await page.screenshot({ path: join(PLUSV_PICTURES, `${name}.png`), fullPage: true });
      }
      const faults = await page.evaluate(async () => {
        const { violations } = await axe.run({ runOnly: ["wcag2a", "wcag2aa", "wcag21aa"] });
        const faults = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
        const { scrollWidth, clientWidth } = document.documentElement;
        return scrollWidth > clientWidth ? [...faults, "too wide"] : faults;
      });
      assert.deepEqual(faults, [], name);
    }
  }
  await sees(page, NOTICE);
}
