import { expect, test } from "vitest";
import { Diagnostics } from "../../src/api/index.ts";
import { builtInServices } from "../../src/app/built-ins.ts";
import { Metadata } from "../../src/core/metadata.ts";
import { Config, StatusCode } from "../../src/index.ts";
import { Access } from "../../src/server/access.ts";
import { Echo, echoClient, failureOf, rootLog, startEcho } from "../support/echo.ts";

const token = "correct-horse-battery";
const whoAmI = { say: (_, { trusted }) => ({ text: String(trusted) }) };
const adminClient = (rig, options = {}) =>
  echoClient(rig.server.port, {
    services: { ...builtInServices, echo: Echo, diagnostics: Diagnostics },
    ...options,
  });

test("a stranger is told what to set, and can still use the service, info and events", async () => {
  await using rig = await startEcho({}, { withEvents: true, cliConfig: { "rpc-admin-token": token } });
  const { srv, config, log, diagnostics, events, echo } = adminClient(rig);
  for (const method of [
    srv.shutdown,
    srv.proxy_register,
    srv.proxy_forget,
    ...Object.values(config),
    ...Object.values(log),
    diagnostics.getSnapshot,
  ]) {
    expect(await failureOf(method({}))).toMatchObject({
      code: StatusCode.PERMISSION_DENIED,
      message: expect.stringMatching(/rpc-admin-token.*127\.0\.0\.1.*rpc-admin-allow/),
    });
  }
  await Promise.all([srv.info({}), events.send({ name: "open" }), echo.say({})]);
  expect((await adminClient(rig, { token }).diagnostics.getSnapshot({})).pendingCount).toBe(1);
});

test.each([
  [{}, {}, true],
  [{}, { token: "anything" }, true],
  [{ "rpc-admin-token": token }, {}, false],
  [{ "rpc-admin-token": token }, { token }, true],
  [{ "rpc-admin-token": `${token}\r\n` }, { token: `${token}\n` }, true],
  [{ "rpc-admin-token": token }, { token: token.slice(0, -1) }, false],
  [{ "rpc-admin-token": token, "rpc-admin-allow": "127.0.0.1" }, {}, true],
  [{ "rpc-admin-allow": "127.0.0.2/31, ::1" }, {}, false],
  [{ "rpc-admin-allow": "none" }, { token: "anything" }, false],
])("with %j, a loopback caller with %j is trusted: %s", async (cliConfig, options, trusted) => {
  await using rig = await startEcho(whoAmI, { cliConfig });
  expect((await adminClient(rig, options).echo.say({})).text).toBe(String(trusted));
  expect((await rig.server.client.echo.say({})).text).toBe("true");
});

test("metadata can take trust away, and never give it", async () => {
  const claims = {
    ip: "127.0.0.2",
    host: "localhost",
    "x-forwarded-for": "127.0.0.2",
    client: "auto-client",
  };
  await using closed = await startEcho(whoAmI, { cliConfig: { "rpc-admin-allow": "127.0.0.2" } });
  for (const from of ["127.0.0.2", "in-process", ""]) {
    expect(
      (await closed.client.echo.say({}, { metadata: { ...claims, "grpckit-forwarded-for": from } })).text,
    ).toBe("false");
  }
  await using open = await startEcho(whoAmI);
  for (const metadata of [{ "grpckit-forwarded-for": "192.0.2.1" }, { client: "shop(proxied)" }]) {
    expect((await open.client.echo.say({}, { metadata })).text).toBe("false");
  }
});

test("ranges cover both families, and a wrong one stops the start", async () => {
  const access = new Access("", "192.0.2.0/24 2001:db8::/32");
  const trusts = (address) => access.trusts({ peer: { address }, metadata: new Metadata() });
  expect(["192.0.2.9", "2001:db8::5", "192.0.3.1", "::1", "unknown"].map(trusts)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
  for (const range of ["localhost", "10.0.0.0/33", "10.0.0/8"]) {
    await expect(startEcho({}, { cliConfig: { "rpc-admin-allow": range } })).rejects.toThrow(
      /rpc-admin-allow/,
    );
  }
});

test("neither the token nor a secret reaches a log or a reply", async () => {
  const password = new Config({
    name: "password",
    description: "",
    defaultValue: "first-secret",
    secret: true,
  });
  const say = (_, { metadata }) =>
    Promise.reject(new Error(`${metadata.get("authorization")} ${password.strVal}`));
  await using rig = await startEcho(
    { say },
    { userItems: [password], cliConfig: { "rpc-admin-token": token } },
  );
  await rig.client.log.set({ items: [{ name: "", enabled: true, level: 10 }] });
  await rig.client.config.set({ items: [{ name: "password", value: "second-secret" }] });
  const { message, remoteStack } = await failureOf(rig.client.echo.say({}));
  expect(message).toMatch(/^Bearer /);
  expect([message, remoteStack, rootLog(rig)].join()).not.toMatch(/-secret|correct-horse/);
});
