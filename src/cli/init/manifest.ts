import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { parseJsonObject } from "../../files/json.ts";
import { grpckitVersion, packageRoot } from "../../files/package.ts";
import { readText } from "../../files/text.ts";
import { statOf } from "../../schema/find/discover.ts";

const scripts = {
  build: "grpckit build",
  start: "grpckit build && tsx src/server.ts",
  client: "tsx src/client.ts",
  test: "grpckit build && tsc && tsx --test src/greeter.test.ts",
};

/** The `package.json` in a folder, or nothing but `{}`. */
export function readManifest(folder: string): JsonObject {
  const path = join(folder, "package.json");
  return statOf(path) ? parseJsonObject(readText(path), path) : {};
}

/** The `package.json` of a new project. What `npm init` and `npm install` have put there is kept. */
export function manifestFor(folder: string): JsonObject {
  const existing = readManifest(folder);
  const tools = tableIn(readManifest(packageRoot()), "devDependencies");
  const ownScripts = Object.entries(tableIn(existing, "scripts")).filter(([, command]) => {
    return !String(command).includes("no test specified");
  });
  return {
    name: packageNameOf(folder),
    version: "0.1.0",
    private: true,
    ...existing,
    type: "module",
    scripts: { ...scripts, ...Object.fromEntries(ownScripts) },
    dependencies: { grpckit: sourceOfGrpckit(folder), ...tableIn(existing, "dependencies") },
    devDependencies: {
      ...Object.fromEntries(["@types/node", "tsx", "typescript"].map((name) => [name, tools[name] ?? "*"])),
      ...tableIn(existing, "devDependencies"),
    },
  };
}

function tableIn(manifest: JsonObject, key: string): JsonObject {
  return Object(manifest[key] ?? {});
}

function packageNameOf(folder: string): string {
  const plain = basename(folder).normalize("NFD").replaceAll(/\p{M}/gu, "").toLowerCase();
  const name = plain.match(/[a-z0-9]+/g)?.join("-");
  return name && name !== "grpckit" ? name : "service";
}

/** The project gets grpckit from where this copy came: a checkout, a tarball, git or the registry. */
function sourceOfGrpckit(folder: string): string {
  const local = (path: string): string => `file:${relative(folder, path).replaceAll(sep, "/")}`;
  const root = packageRoot();
  if (basename(dirname(root)) !== "node_modules") return local(root);
  const [host = ""] = root.split(`${sep}node_modules${sep}`);
  const manifest = readManifest(host);
  const source = tableIn(manifest, "dependencies").grpckit ?? tableIn(manifest, "devDependencies").grpckit;
  if (typeof source !== "string") return `^${grpckitVersion}`;
  return source.startsWith("file:") ? local(resolve(host, source.slice("file:".length))) : source;
}
