// The first message brings the WebAssembly. Each one after it is a request, and is answered in turn.

import { Instance } from "./instance.js";

/** @type {Instance | undefined} */
let instance;

self.onmessage = async ({ data }) => {
  try {
    const answer = instance?.answer(data);
    instance ??= await Instance.start(data);
    self.postMessage({ answer }, { transfer: answer?.audio.map(({ buffer }) => buffer) });
  } catch (error) {
    self.postMessage({ failure: String(error) });
  }
};
