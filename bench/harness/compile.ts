import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";

/** Leads each import to this checkout, wherever the program is put. The package's internals lead to dist/. */
const thisCheckout: Plugin = {
  name: "this-checkout",
  setup({ onResolve }) {
    onResolve({ filter: /^(\.\.\/)+src\// }, ({ path }) => {
      const built = path.replace(/.*?src/, "dist").replace(/\.ts$/, ".js");
      return { path: pathToFileURL(resolve(built)).href, external: true };
    });
    onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind === "entry-point" ? undefined : { path: import.meta.resolve(path), external: true },
    );
  },
};

/** Turns a program into plain JavaScript, since a TypeScript loader would cost it both time and memory. */
export async function compile(name: string, outfile: string): Promise<void> {
  await build({
    entryPoints: [`bench/programs/${name}.ts`],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    plugins: [thisCheckout],
  });
}
