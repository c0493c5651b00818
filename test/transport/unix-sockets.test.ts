import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ResultCode, StatusCode } from "../../src/index.ts";
import { startServerProcess } from "../process/start-server.ts";
import { createAuthority } from "../support/certificates.ts";
import { echoClient, failureOf, startEcho, texts } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const whoCalls = { say: (_, { peer, trusted }) => ({ text: `${peer.address} ${trusted}` }) };
const say = async (address, options = {}) =>
  (await echoClient(0, { addresses: [address], ...options }).echo.say({})).text;

test("a server listens on a private socket beside its port, and removes it when it stops", async () => {
  const path = join(tempFolder(), "a 100%.sock");
  await using rig = await startEcho(whoCalls, { unixSocket: path });
  expect(rig.server.addresses).toEqual([`127.0.0.1:${rig.server.port}`, `unix:${path}`]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(await say(`unix:${path}`)).toBe("unix true");
  expect(await say(`unix://${encodeURI(path)}`)).toBe("unix true");
  expect(await say(rig.address)).toBe("127.0.0.1 true");
  await rig.server.shutdown();
  expect(existsSync(path)).toBe(false);
});

test("a socket alone, in the abstract namespace or with wider permissions, and under TLS", async () => {
  const { ca, issue } = await createAuthority();
  const path = join(tempFolder(), "s");
  await using shared = await startEcho(
    {},
    { port: null, unixSocket: { path, mode: 0o660 }, tls: await issue("server"), client: { tls: { ca } } },
  );
  expect([shared.server.port, shared.server.addresses, statSync(path).mode & 0o777]).toEqual([
    0,
    [`unix:${path}`],
    0o660,
  ]);
  expect(await texts(shared.client.echo.chat([{ text: "a" }]))).toEqual(["a"]);

  const name = `unix-abstract:grpckit-${crypto.randomUUID()}`;
  await using abstract = await startEcho(whoCalls, { port: null, unixSocket: name });
  expect([abstract.address, await say(name)]).toEqual([name, "unix true"]);
  expect((await failureOf(startEcho({}, { unixSocket: name }))).rc).toBe(ResultCode.ERROR_PORT_BUSY);
});

test.each([
  [{ "rpc-admin-token": "secret" }, false],
  [{ "rpc-admin-allow": "127.0.0.1" }, false],
  [{ "rpc-admin-token": "secret", "rpc-admin-allow": "unix" }, true],
])("with %j, trusting a caller on the socket is %s", async (cliConfig, trusted) => {
  const path = join(tempFolder(), "s");
  await using _ = await startEcho(whoCalls, { unixSocket: path, cliConfig });
  expect(await say(`unix:${path}`)).toBe(`unix ${trusted}`);
});

test("the file of a killed server is replaced, and that of a live one is not", async () => {
  const path = join(tempFolder(), "s");
  const { child, exited } = await startServerProcess({ unixSocket: path });
  expect(await failureOf(startEcho({}, { unixSocket: path }))).toMatchObject({
    rc: ResultCode.ERROR_PORT_BUSY,
    message: `cannot listen on unix:${path}: another server is listening on it`,
  });
  expect(await say(`unix:${path}`)).toBe("");
  child.kill("SIGKILL");
  await exited;
  expect(await failureOf(say(`unix:${path}`, { timeoutMs: 0 }))).toMatchObject({
    code: StatusCode.UNAVAILABLE,
    message: expect.stringMatching(/cannot reach unix:.*ECONNREFUSED/),
  });
  await using _ = await startEcho(whoCalls, { unixSocket: path });
  expect(await say(`unix:${path}`)).toBe("unix true");
});

test("another kind of file is left alone, and a missing folder is named as a likely cause", async () => {
  const folder = tempFolder({ notes: "keep me" });
  await expect(startEcho({}, { unixSocket: join(folder, "notes") })).rejects.toThrow(/not a socket/);
  expect(readFileSync(join(folder, "notes"), "utf8")).toBe("keep me");
  await expect(startEcho({}, { unixSocket: join(folder, "none/s") })).rejects.toThrow(
    /Does its folder exist/,
  );
});
