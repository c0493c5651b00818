import { basename } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { packageRoot } from "../../files/package.ts";
import { ownSource } from "./own-source.ts";
import { readManifest, tableIn } from "./package-json.ts";

const scripts = {
  build: "grpckit build",
  start: "grpckit build && tsx src/server.ts",
  client: "tsx src/client.ts",
  test: "grpckit build && tsc && tsx --test src/greeter.test.ts",
};

/** The `package.json` of a new project. What `npm init` and `npm install` have put there is kept. */
export function manifestFor(folder: string): JsonObject {
  const existing = readManifest(folder);
  const tools = tableIn(readManifest(packageRoot()), "devDependencies");
  const ownScripts = Object.entries(tableIn(existing, "scripts")).filter(([, command]) => {
    return !String(command).includes("no test specified");
  });
  const grpckit = ownSource(folder);
  return {
    name: packageNameOf(folder),
    version: "0.1.0",
    private: true,
    ...existing,
    type: "module",
    scripts: { ...scripts, ...Object.fromEntries(ownScripts) },
    dependencies: { ...(grpckit && { grpckit }), ...tableIn(existing, "dependencies") },
    devDependencies: {
      ...Object.fromEntries(["@types/node", "tsx", "typescript"].map((name) => [name, tools[name] ?? "*"])),
      ...tableIn(existing, "devDependencies"),
    },
  };
}

function packageNameOf(folder: string): string {
  const plain = basename(folder).normalize("NFD").replaceAll(/\p{M}/gu, "").toLowerCase();
  const name = plain.match(/[a-z0-9]+/g)?.join("-");
  return name && name !== "grpckit" ? name : "service";
}
