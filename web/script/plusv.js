// All that the package exports. `../plusv.d.ts` describes it.

import "./player/define.js";

export { decode } from "./decoder/decode.js";
