import { basename } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { packageRoot } from "../../files/package.ts";
import { ownSource } from "./own-source.ts";
import { readManifest, tableIn } from "./package-json.ts";

const scripts = {
  dev: 'tsx watch --clear-screen=false --include "proto/**" --include grpckit.toml --exclude "src/gen/**" scripts/dev.mjs',
  test: "grpckit build && tsc && tsx --test src/*.test.ts",
  build: "grpckit build && tsc",
  start: "node dist/server.js",
  bundle: "grpckit build && node scripts/bundle.mjs",
  client: "tsx src/client.ts",
};

/** What `withValidation` needs. Yarn also wants the project itself to provide their peer, protobuf-es. */
const peers = ["@bufbuild/protovalidate", "@bufbuild/re2"];
const tools = ["@types/node", "esbuild", "tsx", "typescript"];

/** TypeScript 7 cannot read Yarn's Plug'n'Play installs. */
const toolsUnderYarn = { typescript: "~5.9.3" };

/** The `package.json` of a new project. What `npm init` and `npm install` have put there is kept. */
export function manifestFor(folder: string): JsonObject {
  const existing = readManifest(folder);
  const ranges = (table: string, names: string[]): JsonObject => {
    const own = tableIn(readManifest(packageRoot()), table);
    return Object.fromEntries(names.map((name) => [name, own[name] ?? "*"]));
  };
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
    dependencies: {
      ...ranges("dependencies", ["@bufbuild/protobuf"]),
      ...ranges("peerDependencies", peers),
      ...(grpckit && { grpckit }),
      ...tableIn(existing, "dependencies"),
    },
    devDependencies: {
      ...ranges("devDependencies", tools),
      ...(packageManager() === "yarn" && toolsUnderYarn),
      ...tableIn(existing, "devDependencies"),
    },
  };
}

/** The package manager that ran this command. */
export function packageManager(): string {
  return /^(yarn|pnpm)\//.exec(process.env.npm_config_user_agent ?? "")?.[1] ?? "npm";
}

function packageNameOf(folder: string): string {
  const plain = basename(folder).normalize("NFD").replaceAll(/\p{M}/gu, "").toLowerCase();
  const name = plain.match(/[a-z0-9]+/g)?.join("-");
  return name && name !== "grpckit" ? name : "service";
}
