import { dirname, isAbsolute, resolve } from "node:path";
import { createUnplugin, type UnpluginInstance } from "unplugin";
import { pathFrom } from "../paths.ts";
import type { ProtoPluginOptions } from "./options.ts";
import { ProtoModules } from "./proto-modules.ts";

/** Other queries, such as Vite's `?raw`, are left to the bundler. */
const protoId = /\.proto(?:\?depth=(\d+))?$/;

function specify(path: string, importer: string): string {
  const way = pathFrom(dirname(importer), path);
  return way.startsWith("../") || isAbsolute(way) ? way : `./${way}`;
}

/** Lets a bundler import `.proto` files. */
export const protoPlugin: UnpluginInstance<ProtoPluginOptions | undefined, false> = createUnplugin(
  (options = {}) => {
    const modules = new ProtoModules(options, specify);
    return {
      name: "grpckit",
      enforce: "pre",
      load: {
        filter: { id: protoId },
        handler(id) {
          const depth = protoId.exec(id)?.[1];
          const path = resolve(id.replace(protoId, ".proto"));
          return modules.load(path, depth === undefined ? undefined : Number(depth), (source) =>
            this.addWatchFile(source),
          );
        },
      },
      rollup: {
        // The only one of the four that takes a query for part of the file's name.
        resolveId: (id, importer) =>
          importer && protoId.test(importer) && protoId.exec(id)?.[1] ? resolve(dirname(importer), id) : null,
      },
    };
  },
);
