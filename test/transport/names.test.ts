// A DNS name with several addresses. Linux answers on all of 127.0.0.0/8.
import { lookup } from "node:dns/promises";
import { expect, test, vi } from "vitest";
import { echoClient, startEcho, until, unusedPort } from "../support/echo.ts";

vi.mock("node:dns/promises", () => ({ lookup: vi.fn() }));

const resolveTo = (...addresses) =>
  vi.mocked(lookup).mockResolvedValue(addresses.map((address) => ({ address })));
const failLookups = () => vi.mocked(lookup).mockRejectedValue(new Error("getaddrinfo ENOTFOUND shop.test"));
const replica = (host, port) => startEcho({ say: () => ({ text: host }) }, { host, port });

async function answering({ echo }) {
  const replies = await Promise.all(Array.from({ length: 6 }, () => echo.say({})));
  return [...new Set(replies.map(({ text }) => text))].sort();
}

test("calls go to every address of a name, and follow it when a replica is replaced", async () => {
  const port = await unusedPort();
  await using first = await replica("127.0.0.1", port);
  await using _second = await replica("127.0.0.2", port);
  await using _third = await replica("127.0.0.3", port);
  resolveTo("127.0.0.1", "127.0.0.2");
  const client = echoClient(port, { host: "shop.test" });
  await until(() => answering(client)).toEqual(["127.0.0.1", "127.0.0.2"]);
  resolveTo("127.0.0.2", "127.0.0.3");
  await first.server.shutdown();
  expect(await answering(client)).not.toContain("127.0.0.1");
  await until(() => answering(client)).toEqual(["127.0.0.2", "127.0.0.3"]);
});

test("a name that is unknown is the cause of the failure, or is waited for", async () => {
  await using rig = await startEcho();
  failLookups();
  const client = (timeoutMs) => echoClient(rig.server.port, { host: "shop.test", timeoutMs });
  const patient = client(20_000).echo.say({ text: "found" });
  await expect(client(0).echo.say({})).rejects.toThrow(/cannot reach shop.test.*ENOTFOUND/);
  resolveTo("127.0.0.1");
  expect((await patient).text).toBe("found");
});

test("a server binds each address of its name", async () => {
  resolveTo("127.0.0.1", "127.0.0.2");
  await using rig = await startEcho({}, { host: "shop.test" });
  expect(rig.server.addresses).toEqual(["127.0.0.1", "127.0.0.2"].map((ip) => `${ip}:${rig.server.port}`));
});
