// Writes dist/console/assets: the console's page, with the libraries that it uses inside it.
import { readFileSync } from "node:fs";
import { buildSync } from "esbuild";

const page = "src/console/page";

export function bundleConsole(): void {
  const notice = [
    "Contains @bufbuild/protobuf (Apache-2.0 and BSD-3-Clause; copyright Buf Technologies, Inc. and Google Inc.)",
    `and Preact:\n\n${readFileSync("node_modules/preact/LICENSE", "utf8")}`,
  ].join("\n");
  buildSync({
    entryPoints: {
      console: `${page}/main.tsx`,
      index: `${page}/index.html`,
      icon: `${page}/icon.svg`,
    },
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: "dist/console/assets",
    tsconfig: `${page}/tsconfig.json`,
    banner: { js: `/*!\n${notice}*/` },
    bundle: true,
    format: "esm",
    target: "es2023",
    minify: true,
    logLevel: "warning",
  });
}
