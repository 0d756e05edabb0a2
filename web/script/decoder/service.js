// One decoder serves every player in the page, from a worker if the page may have one.

import { fromBase64 } from "../base64.js";
import { nextTask } from "../tasks.js";
import { Instance } from "./instance.js";

/** @typedef {import("./instance.js").Request} Request */
/** @typedef {import("./instance.js").Answer} Answer */
/** @typedef {(request: Request) => Promise<Answer | undefined>} Service */

export class NoWebAssembly extends Error {
  constructor() {
    super("The PlusV decoder cannot run here, because it needs WebAssembly with SIMD.");
  }
}

/** @type {Promise<Service> | undefined} */
let service;

export function decoderService() {
  service ??= start().catch(() => Promise.reject(new NoWebAssembly()));
  return service;
}

async function start() {
  if (!globalThis.WebAssembly) throw new NoWebAssembly();
  const packed = new Blob([fromBase64(DECODER_WASM)]).stream();
  const code = await new Response(
    packed.pipeThrough(new DecompressionStream("deflate")),
  ).arrayBuffer();
  return inWorker(code).catch(() => inThisThread(code));
}

/**
 * @param {ArrayBuffer} code
 * @returns {Promise<Service>}
 */
async function inWorker(code) {
  // A worker would keep a program with no page from ending.
  if (!globalThis.document) throw new Error("no page");
  const url = URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));
  const worker = new Worker(url);
  /** @type {{ resolve(answer?: Answer): void, reject(error: Error): void }[]} */
  const waiting = [];
  worker.onmessage = ({ data: { answer, failure } }) => {
    const next = waiting.shift();
    if (failure) next?.reject(new Error(`The decoder failed: ${failure}`));
    else next?.resolve(answer);
  };
  worker.onerror = (event) => {
    event.preventDefault();
    for (const { reject } of waiting.splice(0)) reject(new Error("The decoder stopped."));
  };
  /** @type {(message: Request | ArrayBuffer) => Promise<Answer | undefined>} */
  const send = (message) =>
    new Promise((resolve, reject) => {
      waiting.push({ resolve, reject });
      worker.postMessage(message);
    });
  try {
    await send(code);
  } catch (error) {
    worker.terminate();
    throw error;
  } finally {
    URL.revokeObjectURL(url);
  }
  return send;
}

/**
 * @param {ArrayBuffer} code
 * @returns {Promise<Service>}
 */
async function inThisThread(code) {
  const instance = await Instance.start(code);
  return async (request) => {
    if (globalThis.document) await nextTask();
    return instance.answer(request);
  };
}
