import { expect, test } from "vitest";
import { builtInServices } from "../../src/app/built-ins.ts";
import { StatusCode } from "../../src/index.ts";
import { Echo, echoClient, failureOf, startEcho } from "../support/echo.ts";

const handlers = {
  say: (_, { trusted }) => ({ text: String(trusted) }),
  look: () => Promise.reject(new Error("a bug")),
};

test("a call that a local reverse proxy forwards is a stranger's", async () => {
  await using rig = await startEcho(handlers);
  const { srv, config, echo } = echoClient(rig.server.port, { services: { ...builtInServices, echo: Echo } });
  const options = { metadata: { "x-forwarded-for": "203.0.113.9" } };
  for (const method of [srv.shutdown, config.reset]) {
    expect(await failureOf(method({}, options))).toMatchObject({
      code: StatusCode.PERMISSION_DENIED,
      message: expect.stringContaining("add 203.0.113.9 to its rpc-admin-allow"),
    });
  }
  expect(await failureOf(echo.look({}, options))).toMatchObject({ remoteStack: undefined });
});

test("every address in the forwarding headers must be allowed, and a proxy must name one", async () => {
  const cliConfig = { "rpc-admin-allow": "127.0.0.1, ::1, 192.0.2.0/24", "rpc-admin-token": "open-sesame" };
  await using rig = await startEcho(handlers, { cliConfig });
  const { echo } = echoClient(rig.server.port);
  for (const [metadata, trusted] of [
    [{ "x-forwarded-for": "192.0.2.7, 127.0.0.1", "x-forwarded-proto": "https" }, true],
    [{ "x-forwarded-for": "192.0.2.7:4711, [::1]:80, ::ffff:192.0.2.7" }, true],
    [{ forwarded: 'For="[::1]:4711";proto=https, for=192.0.2.7' }, true],
    [{ "x-forwarded-for": "203.0.113.9", authorization: "Bearer open-sesame" }, true],
    [{ "x-forwarded-for": "127.0.0.1, 203.0.113.9" }, false],
    [{ "x-forwarded-for": ["127.0.0.1", "203.0.113.9"] }, false],
    [{ "x-forwarded-for": "127.0.0.1", "x-real-ip": "203.0.113.9" }, false],
    [{ "x-forwarded-for": "127.0.0.1", client: "shop(proxied)" }, false],
    [{ "x-forwarded-for": "in-process" }, false],
    [{ "x-forwarded-for": "" }, false],
    [{ "x-envoy-external-address": "203.0.113.9" }, false],
    [{ "cf-connecting-ip": "2001:db8::1" }, false],
    [{ forwarded: "for=127.0.0.1, for=_hidden" }, false],
    [{ forwarded: "for=127.0.0.1, proto=https" }, false],
    [{ "x-forwarded-proto": "http" }, false],
    [{ "x-envoy-expected-rq-timeout-ms": "15000", "grpckit-forwarded-for": "127.0.0.1" }, false],
    [{ via: "2 proxy" }, false],
  ]) {
    expect([metadata, (await echo.say({}, { metadata })).text]).toEqual([metadata, String(trusted)]);
  }
});
