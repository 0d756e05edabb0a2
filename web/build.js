// Bundles the scripts into built/, and prints the files that went into them. `cargo xtask web` runs it.
//
//     node build.js DECODER.wasm "the crates in it"

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { deflateSync } from "node:zlib";
import { build, transform } from "esbuild";

const [wasmFile, crates] = process.argv.slice(2);
const NOTICE = "PlusV audio enhancement technology provided by VLSI Solution OY";
// `plusv` knows its own file by how this starts.
const BANNER = `/*! plusv.js, from PlusV Preview. MIT or Apache-2.0.\n${NOTICE}.\nIt holds ${crates}. */`;

const sources = new Set();

const styleAsText = {
  name: "style-as-text",
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const { code } = await transform(readFileSync(path, "utf8"), { loader: "css", minify: true });
      return { contents: code.trim(), loader: "text" };
    }),
};

async function bundle(entry, options) {
  const { metafile, outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
    entryPoints: [`script/${entry}`],
    bundle: true,
    minify: true,
    metafile: true,
    target: "es2022",
    plugins: [styleAsText],
    ...options,
  });
  for (const source of Object.keys(metafile.inputs)) sources.add(source);
  return outputFiles?.[0].text;
}

// Deflating first lets a server's gzip win back what Base64 adds.
const define = {
  DECODER_WASM: JSON.stringify(
    deflateSync(readFileSync(wasmFile), { level: 9 }).toString("base64"),
  ),
  WORKER_SCRIPT: JSON.stringify(await bundle("decoder/worker.js", { write: false })),
};
const banner = { js: BANNER };
await bundle("plusv.js", { outfile: "built/plusv.js", format: "esm", define, banner });
await bundle("album/main.js", { outfile: "built/album.js", define, banner });
await bundle("comparison/main.js", { outfile: "built/comparison.js" });
console.log([...sources].join("\n"));
