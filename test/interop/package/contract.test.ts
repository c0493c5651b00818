// Validation and `grpckit breaking` from the installed package, first without their optional peers.
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { tempFolder } from "../../support/temp-folder.ts";
import { install, npmInstall, packed, repository, run } from "./installs.ts";

const scratch = mkdtempSync(join(tmpdir(), "grpckit-contract-"));
const project = join(scratch, "project");
const grpckit = (...args) => run(project, join(project, "node_modules/.bin/grpckit"), ...args);
const { peerDependencies } = JSON.parse(readFileSync(join(repository, "package.json"), "utf8"));
const addPeers = (...names) =>
  npmInstall(project, ...names.map((name) => `${name}@${peerDependencies[name]}`));

const programOf = (imports, service) => `${imports}
  async function main() {
    const services = [{ name: "orders", service: ${service}, manager: { place: () => ({}) } }];
    const server = await RpcServer.start({ host: "127.0.0.1", port: 0, withValidation: true, services });
    await server.client.orders.place({ email: "ada@example.com" }).catch((error) => console.log(error.message));
    await server.shutdown();
  }
  main();`;
const loaded = 'loadSchemaSync("proto").service("Orders")';
const programs = {
  "loaded.mjs": programOf('import { loadSchemaSync, RpcServer } from "grpckit";', loaded),
  "loaded.cjs": programOf('const { loadSchemaSync, RpcServer } = require("grpckit");', loaded),
  "generated.mts": programOf(
    'import { RpcServer } from "grpckit"; import { Orders } from "./gen/orders_pb.js";',
    "Orders",
  ),
};

beforeAll(async () => {
  await install(project, `file:${await packed(scratch)}`);
  mkdirSync(join(project, "proto"));
  copyFileSync(join(repository, "test/cases/contract/orders.proto"), join(project, "proto/orders.proto"));
  for (const [name, text] of Object.entries(programs)) writeFileSync(join(project, name), text);
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test("validation says what to install, and then works loaded, required, generated and bundled", async () => {
  const advice = "not installed. Run: npm install @bufbuild/protovalidate @bufbuild/re2 @bufbuild/protobuf";
  await expect(run(project, process.execPath, "loaded.mjs")).rejects.toThrow(advice);
  const serve = ["serve", "proto", "--mock", "--validate", "--host", "127.0.0.1", "-p", "0"];
  await expect(grpckit(...serve)).rejects.toThrow(advice);

  await addPeers("@bufbuild/protovalidate", "@bufbuild/re2");
  const refusal = "the request is not valid: lines: must contain at least 1 item(s)";
  expect(await run(project, process.execPath, "loaded.mjs")).toBe(refusal);
  expect(await run(project, process.execPath, "loaded.cjs")).toBe(refusal);

  await grpckit("build", "proto", "--ts-out", "gen");
  const outfile = join(tempFolder(), "bundle.mjs");
  const options = { absWorkingDir: project, outfile, bundle: true, platform: "node", format: "esm" };
  await build({ ...options, entryPoints: ["generated.mts"] });
  expect(await run(tmpdir(), process.execPath, outfile)).toBe(refusal);
});

test("breaking says what to install, and then works without buf's install script", async () => {
  const identity = ["user.name=test", "user.email=test@localhost", "commit.gpgsign=false"];
  await run(project, "git", "init", "-q");
  await run(project, "git", "add", "proto");
  await run(project, "git", ...identity.flatMap((each) => ["-c", each]), "commit", "-qm", "Release");
  const compare = () => grpckit("breaking", "proto", "--against", "HEAD");
  await expect(compare()).rejects.toThrow("which is not installed. Run: npm install -D @bufbuild/buf");

  await addPeers("@bufbuild/buf");
  expect(await compare()).toBe("Against HEAD: 0 errors, 0 warnings, 0 accepted changes.");
  const path = join(project, "proto/orders.proto");
  writeFileSync(path, readFileSync(path, "utf8").replace("string text", "bool text"));
  await expect(compare()).rejects.toThrow(/proto\/orders.proto:\d+:3: error: .*\n {2}orders.Orders: /);
});
