// One Nest application, served by Nest's own gRPC transport and by the packed grpckit: callers see the same.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Health } from "../../../src/api/index.ts";
import { builtInServices } from "../../../src/app/built-ins.ts";
import { RpcClient, StatusCode, services } from "../../../src/index.ts";
import { until, unusedPort } from "../../support/echo.ts";
import { npmInstall, packed, repository, run } from "./installs.ts";

const scratch = mkdtempSync(join(tmpdir(), "grpckit-nest-"));
const source = join(import.meta.dirname, "nest");
const { Heroes } = services(join(source, "heroes.proto"));
let tarball = "";

beforeAll(async () => {
  tarball = await packed(scratch);
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function serve(project, transport, loader = {}) {
  const address = `127.0.0.1:${await unusedPort()}`;
  const args = ["out/main.js", transport, address, JSON.stringify(loader)];
  const child = spawn(process.execPath, args, { cwd: project, stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const client = RpcClient.create({
    addresses: [address],
    services: { heroes: Heroes, health: Health, ...builtInServices },
  });
  onTestFinished(() => {
    client.close();
    child.kill();
  });
  expect(String(await Promise.race([once(child.stdout, "data"), exited]))).toBe("listening\n");
  return { client, address, child, exited };
}

/** All that a caller sees of one call. */
async function outcomeOf(method, input, metadata = {}) {
  const seen = { names: [] };
  const onHeaders = (headers) => Object.assign(seen, { mark: headers.get("seen-bin")?.join() });
  const onTrailers = (trailers) => Object.assign(seen, { why: trailers.get("why") });
  try {
    const result = method(input, { metadata, onHeaders, onTrailers });
    for await (const { name } of result.then ? [result] : result) seen.names.push(name);
  } catch ({ code, message }) {
    Object.assign(seen, {
      code: StatusCode[code],
      message: code === StatusCode.UNIMPLEMENTED ? "" : message,
    });
  }
  return seen;
}

const mark = { "mark-bin": Uint8Array.of(1, 255) };

async function transcript({ heroes }) {
  const two = [{ name: "a" }, { name: "b" }];
  return {
    findOne: await outcomeOf(heroes.findOne, {}, mark),
    shape: await outcomeOf(heroes.describe, {
      heroId: 2n ** 60n,
      power: 1,
      home: { case: "city", value: "Oz" },
    }),
    admitted: await outcomeOf(heroes.secret, { name: " a " }, { key: "open" }),
    refused: await outcomeOf(heroes.secret, { name: "a" }),
    filtered: await outcomeOf(heroes.fail, { name: "range" }),
    bug: await outcomeOf(heroes.fail, { name: "bug" }),
    thrown: await outcomeOf(heroes.fail, {}),
    missing: await outcomeOf(heroes.missing, {}),
    list: await outcomeOf(heroes.list, {}),
    failingList: await outcomeOf(heroes.list, { name: "fail" }),
    team: await outcomeOf(heroes.team, two),
    emptyTeam: await outcomeOf(heroes.team, []),
    greet: await outcomeOf(heroes.greet, two),
    count: await outcomeOf(heroes.count, two),
    repeat: await outcomeOf(heroes.repeat, two),
  };
}

describe.each([
  [11, "commonjs"],
  [12, "module"],
])("Nest %i, in a package of type %s", (version, type) => {
  const project = join(scratch, `nest-${version}`);

  beforeAll(async () => {
    cpSync(source, project, { recursive: true });
    writeFileSync(join(project, "package.json"), JSON.stringify({ type }));
    const nest = ["core", "common", "microservices"].map((name) => `@nestjs/${name}@${version}`);
    await npmInstall(
      project,
      tarball,
      ...nest,
      "@grpc/grpc-js@1",
      "@grpc/proto-loader@0.8",
      "@types/node@20",
    );
    const flags = "--module nodenext --target es2022 --strict false --types node --skipLibCheck --outDir out";
    const decorators = ["--experimentalDecorators", "--emitDecoratorMetadata"];
    const tsc = join(repository, "node_modules/typescript/bin/tsc");
    await run(project, process.execPath, tsc, ...flags.split(" "), ...decorators, "main.ts");
  });

  test.each([{}, { keepCase: true, defaults: true, oneofs: true, includeDirs: ["."] }])(
    "callers see what they do on Nest's own transport, with the loader options %j",
    async (loader) => {
      const ours = await transcript((await serve(project, "grpckit", loader)).client);
      expect(ours).toEqual(await transcript((await serve(project, "nest", loader)).client));
      expect(ours).toMatchObject({
        findOne: { names: ["/heroes.Heroes/FindOne 0"], mark: "1,255" },
        shape: { names: [expect.stringContaining(loader.keepCase ? '"hero_id"' : '"heroId"')] },
        admitted: { names: ["a!"] },
        refused: { message: "Forbidden resource" },
        filtered: { code: "OUT_OF_RANGE", message: "too far" },
        bug: { code: "UNKNOWN", message: "Internal server error" },
        thrown: { code: "NOT_FOUND", why: "gone" },
        failingList: { names: { length: 200 }, code: "ABORTED" },
        team: { names: ["ab"] },
        greet: { names: ["Hello, a", "Hello, b"] },
        count: { names: ["2"], why: "counted" },
        repeat: { names: ["a", "b"], why: "repeated" },
      });
    },
  );

  test("leaving a stream unsubscribes from its Observable", async () => {
    const { heroes } = (await serve(project, "grpckit")).client;
    const watchers = async () => (await heroes.findOne({}, { metadata: mark })).name.at(-1);
    for await (const _ of heroes.watch({})) {
      expect(await watchers()).toBe("1");
      break;
    }
    await until(watchers).toBe("0");
  });

  test("the built-in services answer, and closing the application ends the process", async () => {
    const { client, address, child, exited } = await serve(project, "grpckit");
    expect((await client.health.check({ service: "heroes.Heroes" })).status).toBe(1);
    expect((await client.srv.info({})).items.map(({ name }) => name)).toContain("heroes.Heroes");
    const command = ["node_modules/.bin/grpckit", "call", address, "Heroes/Team", "-d", '{"name": "a"}'];
    expect(JSON.parse(await run(project, process.execPath, ...command))).toEqual({ name: "a" });
    child.stdin.end();
    expect(await exited).toEqual([0, null]);
  });
});
