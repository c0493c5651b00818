import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";

/** Leads an import of the package's internals to dist/, where `grpckit` itself leads. */
const builtPackage: Plugin = {
  name: "built-package",
  setup({ onResolve }) {
    onResolve({ filter: /^(\.\.\/)+src\// }, ({ path }) => {
      const built = path.replace(/.*?src/, "dist").replace(/\.ts$/, ".js");
      return { path: pathToFileURL(resolve(built)).href, external: true };
    });
  },
};

/** Turns a program into plain JavaScript, since a TypeScript loader would cost it both time and memory. */
export async function compile(name: string, outfile: string): Promise<void> {
  await build({
    entryPoints: [`bench/programs/${name}.ts`],
    outfile,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    plugins: [builtPackage],
  });
}
