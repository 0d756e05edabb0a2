import { PlusVAudio } from "./element.js";

if (globalThis.customElements && !customElements.get("plusv-audio")) {
  customElements.define("plusv-audio", PlusVAudio);
}
