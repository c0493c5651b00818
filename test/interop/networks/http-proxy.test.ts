// Calls through a tunnel of Tinyproxy, which asks for a password.
import { beforeAll, expect, test } from "vitest";
import { StatusCode } from "../../../src/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { echoClient, failureOf, startEcho, texts } from "../../support/echo.ts";
import { installProxies, startTinyproxy } from "./proxies.ts";

beforeAll(installProxies);

test.each(["plain text", "TLS"])("calls pass in %s", async (link) => {
  const authority = link === "TLS" ? await createAuthority() : undefined;
  await using rig = await startEcho({}, { tls: await authority?.issue("server") });
  const proxy = await startTinyproxy(rig.server.port, "ada", "sesame");
  const httpProxy = `http://ada:sesame@127.0.0.1:${proxy.port}`;
  const { echo } = echoClient(rig.server.port, { httpProxy, tls: authority && { ca: authority.ca } });
  const text = "x".repeat(1_000_000);
  expect(await texts(echo.chat([{ text }, { text: "b" }]))).toEqual([text, "b"]);
});

test("a refusal names the proxy's answer, and not the password", async () => {
  await using rig = await startEcho();
  const proxy = await startTinyproxy(rig.server.port, "ada", "sesame");
  const httpProxy = `http://ada:barley@127.0.0.1:${proxy.port}`;
  const { code, message } = await failureOf(
    echoClient(rig.server.port, { httpProxy, timeoutMs: 0 }).echo.say({}),
  );
  expect(code).toBe(StatusCode.UNAVAILABLE);
  expect(message).toMatch(/proxy.*40[17]/);
  expect(message).not.toContain("barley");
});
