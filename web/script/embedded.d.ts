// What `build.js` puts into the bundles as text.

/** The decoder's WebAssembly, deflated and then in Base64. */
declare const DECODER_WASM: string;
/** The bundle of `decoder/worker.js`. */
declare const WORKER_SCRIPT: string;

declare module "*.css" {
  const text: string;
  export default text;
}

interface Navigator {
  /** Only Safari has it. */
  audioSession?: { type: string };
}
