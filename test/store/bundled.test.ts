import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { tempFolder } from "../support/temp-folder.ts";

const program = `
  import { openStore } from "./src/store/open.ts";
  const store = await openStore({ workspace: "state", logger: console });
  const nats = { url: "127.0.0.1:1", prefix: "p", replicas: 1 };
  console.log(JSON.stringify([
    await store.document("config").update(() => ({ a: "1" })),
    await store.openEvents({ count: 1, bytes: 1 }).catch(({ message }) => message),
    await openStore({ nats, logger: console }).catch(({ message }) => message),
  ]));
  await store.close();`;

test("a store bundles into one file, and names the package that events or NATS would need", async () => {
  const folder = tempFolder();
  const outfile = join(folder, "bundle.mjs");
  const stdin = { contents: program, resolveDir: join(import.meta.dirname, "../..") };
  const { warnings } = await build({ stdin, outfile, bundle: true, platform: "node", format: "esm" });
  expect(warnings).toEqual([]);
  expect(JSON.parse(execFileSync(process.execPath, [outfile], { cwd: folder, encoding: "utf8" }))).toEqual([
    { a: "1" },
    expect.stringContaining("the package lmdb is not installed. Events in a workspace need it."),
    expect.stringContaining("npm install @nats-io/transport-node @nats-io/jetstream @nats-io/kv"),
  ]);
});
