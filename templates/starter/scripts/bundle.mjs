// Writes the whole server as one file, which needs only Node.
import { build } from "esbuild";

await build({
  entryPoints: ["src/server.ts"],
  outfile: "dist/bundle.mjs",
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  // CommonJS packages in the bundle need a `require`.
  banner: {
    js: 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);',
  },
  logLevel: "info",
});
