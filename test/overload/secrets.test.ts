import { chmodSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import { SecretMask } from "../../src/config/secret-mask.ts";
import { Config, RpcException, RpcServer, StatusCode } from "../../src/index.ts";
import { Echo, echoClient, failureOf, rootLog, startEcho } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const long = Array.from({ length: 200 }, (_, index) => `s3cr${1000 + index}`).join("");
const secretItem = (defaultValue) => new Config({ name: "key", description: "", defaultValue, secret: true });
const Note = Echo.method.say.input;
const strangersOnly = { "rpc-admin-allow": "none" };

test("a long secret is masked before a trace, a caller's name or a quoted text is cut", async () => {
  let context: { connect; port };
  const handlers = {
    onLoad: (given) => {
      context = given;
    },
    look: () => ({ labels: { [long]: 1 } }),
  };
  await using rig = await startEcho(handlers, { staticItems: [secretItem(long)], withEvents: true });
  await rig.client.log.set({ items: [{ name: "", enabled: true, level: 10 }] });
  const outbound = context.connect({ host: "127.0.0.1", port: context.port, services: { echo: Echo } });
  for (const note of [
    { text: long },
    { labels: { [long]: "" } },
    { inner: { text: `${"x".repeat(900)}${long}` } },
  ]) {
    await outbound.echo.say(note, { metadata: { client: long } });
  }
  await outbound.echo.say({ data: Buffer.from(long) });
  const failures = [
    await failureOf(rig.client.echo.look({})),
    await failureOf(rig.client.events.send({ name: `a ${long}` })),
    await failureOf(rig.client.config.get({ names: [long] })),
    await failureOf(rig.client.srv.info({ names: [long] })),
  ];
  const log = rootLog(rig);
  expect(log).toMatch(/\[RpcClient\] .*Say >> { text: '\*{8}' }/);
  expect(log).toMatch(/client=\*{8}.* >> .*text: '\*{8}'/);
  expect(log + failures.map(({ message, remoteStack }) => message + remoteStack)).not.toMatch(
    /s3cr|73 33 63/,
  );
});

test.each([
  ["JSON within a quoted string", (text) => inspect(JSON.stringify({ text }))],
  ["a string with every kind of quote", (text) => inspect(`"\` ${text}`, { breakLength: Infinity })],
  ["the lines that inspect makes", (text) => inspect({ text }, { breakLength: 20 })],
  ["a form", (text) => String(new URLSearchParams({ text }))],
  ["a URL", (text) => encodeURI(`https://example.com/${text}`)],
])("a secret is masked in %s", (_, spell) => {
  for (const secret of ["s3cr's \\ & s3cr", `${"s3cr".repeat(8)}\n${"s3cr+".repeat(8)}\n`]) {
    expect(new SecretMask().add(secret).apply(spell(secret))).not.toContain("s3cr");
  }
});

test.each([
  ["a stranger", strangersOnly],
  ["a trusted caller", {}],
])("%s reads no secret in a deliberate failure, thrown or returned", async (_, cliConfig) => {
  const say = ({ text }) => {
    if (text === "return") return { r: { code: 30, msg: `no ${long}`, stack: long } };
    throw new RpcException(`no ${long}`, 30)
      .withDetail(Note, { text: long })
      .withDetail(Note, { text: "fine" });
  };
  await using rig = await startEcho({ say }, { staticItems: [secretItem(long)], cliConfig });
  const { echo, results } = echoClient(rig.server.port);
  for (const service of [echo, results]) {
    const failure = await failureOf(service.say({}));
    expect(failure).toMatchObject({ message: "no ********", rc: 30, code: StatusCode.NOT_FOUND });
    expect(failure.findDetails(Note)).toMatchObject([{ text: "fine" }]);
  }
  const returned = await failureOf(results.say({ text: "return" }));
  expect(returned.message).toBe("no ********");
  expect(String(returned.remoteStack)).not.toContain("s3cr");
});

test("only its owner can read a stored secret, also in a file that was there before", async () => {
  const workspace = tempFolder();
  const file = join(workspace, "config.json");
  const start = () =>
    RpcServer.start({
      host: "127.0.0.1",
      port: 0,
      services: [],
      folders: { workspace },
      userItems: [secretItem("a-default")],
    });
  {
    await using server = await start();
    await server.client.config.set({ items: [{ name: "key", value: "first-s3cr" }] });
    expect(statSync(file).mode & 0o777).toBe(0o600);
  }
  writeFileSync(file, '{"key": "second-s3cr"}');
  chmodSync(file, 0o644);
  await using server = await start();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(server.settings.of("key").strVal).toBe("second-s3cr");
});
