import { join } from "node:path";
import { pluggedPackage } from "../files/plug-n-play.ts";
import { readText } from "../files/text.ts";
import { ancestors, isFile } from "./paths.ts";
import type { Runtime } from "./project.ts";

/** The versions of protobuf-es that have all that generated code imports: 2.13 and later minor ones. */
const fits = /^2\.(1[3-9]|[2-9]\d|\d{3,})\./;

/** Not `require.resolve`, which also believes the NODE_PATH that pnpm sets for command-line tools. */
function installed(name: string, folder: string): string | undefined {
  const plugged = pluggedPackage(name, folder);
  if (plugged) return join(plugged, "package.json");
  return ancestors(folder)
    .map((above) => join(above, "node_modules", name, "package.json"))
    .find(isFile);
}

/** Whether code in a folder can import `grpckit`. */
export function reachesGrpckit(folder: string): boolean {
  return installed("grpckit", folder) !== undefined;
}

/**
 * How code in a folder can import protobuf-es: directly, or through grpckit where the package manager
 * hides indirect dependencies or the project has an older version.
 */
export function installedRuntime(folder: string): Runtime | undefined {
  const manifest = installed("@bufbuild/protobuf", folder);
  const version: unknown = manifest && JSON.parse(readText(manifest)).version;
  if (typeof version === "string" && fits.test(version)) return "@bufbuild/protobuf";
  return reachesGrpckit(folder) ? "grpckit" : undefined;
}

/** The name under which a runtime offers a module of protobuf-es. Other names are left alone. */
export function throughRuntime(specifier: string, runtime: Runtime | undefined): string {
  return runtime === "grpckit"
    ? specifier.replace(/^@bufbuild\/protobuf(?=$|\/)/, "grpckit/protobuf")
    : specifier;
}
