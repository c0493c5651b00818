import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { echoClient, echoProto, failureOf, startEcho, until } from "../support/echo.ts";
import { tcpServer } from "../support/raw-http2.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startServerProcess } from "./start-server.ts";

test.each(["SIGTERM", "SIGINT"])(
  "%s lets a running call finish, and the process then exits by itself",
  async (signal) => {
    const cwd = tempFolder();
    const server = await startServerProcess({ withStopSignals: true, withEvents: true }, cwd);
    const { echo } = echoClient(server.port);
    const stream = echo.download({});
    await stream.next();
    const call = echo.say({ text: "late", count: 300 });
    expect(await server.nextLine()).toBe("busy");
    server.child.kill(signal);
    expect((await call).text).toBe("late");
    expect((await failureOf(stream.next())).code).toBe(StatusCode.UNAVAILABLE);
    expect(await server.nextLine()).toBe("stopped");
    expect(await server.exited).toEqual([0, null]);
    // With no workspace, logs go to stderr and nothing to disk.
    expect(server.stderr()).toContain("shutting down");
    expect(readdirSync(cwd)).toEqual([]);
  },
);

test("a second signal ends the process at once", async () => {
  const server = await startServerProcess({ withStopSignals: true });
  const call = failureOf(echoClient(server.port).echo.say({ count: 600_000 }));
  await server.nextLine();
  server.child.kill("SIGTERM");
  await until(server.stderr).toContain("shutting down");
  server.child.kill("SIGTERM");
  expect(await server.exited).toEqual([null, "SIGTERM"]);
  expect((await call).code).toBe(StatusCode.UNAVAILABLE);
});

test("SIGUSR2 writes a dump of the pending calls, without secrets; SIGTERM is not ours unless asked", async () => {
  const workspace = tempFolder();
  const server = await startServerProcess({
    folders: { workspace },
    cliConfig: { "rpc-admin-token": "hush-hush" },
  });
  await echoClient(server.port, { name: "till hush-hush" }).echo.download({}).next();
  server.child.kill("SIGUSR2");
  const dump = () => {
    const name = readdirSync(join(workspace, "logs")).find((file) =>
      /^RpcServerDump-\d{14}\.txt$/.test(file),
    );
    return name ? readFileSync(join(workspace, "logs", name), "utf8") : "";
  };
  await until(dump).toMatch(
    /\/test.Echo\/Download for [\d.]+ s, from 127.0.0.1:\d+ client=till.*TCPServerWrap: 1.*Stack:\n +at /s,
  );
  expect(dump()).not.toContain("hush-hush");
  server.child.kill("SIGTERM");
  expect(await server.exited).toEqual([null, "SIGTERM"]);
});

test("a client keeps its process alive during a call, and not after, even if it is never closed", async () => {
  await using rig = await startEcho();
  const silent = await tcpServer((socket) => socket.resume());
  const program = `
    import { RpcClient, services } from "grpckit";
    const { Echo } = services(process.argv[1]);
    for (const port of process.argv.slice(2).map(Number)) {
      const timeoutMs = port === ${silent.port} ? 200 : 60000;
      const client = RpcClient.create({ host: "127.0.0.1", port, timeoutMs, connectTimeoutMs: 600000, services: { Echo } });
      console.log(await client.Echo.say({ text: "hi" }, { timeoutMs: 600000 }).then(({ text }) => text, ({ code }) => code));
    }`;
  const args = ["--input-type=module", "-e", program, echoProto, rig.server.port, silent.port];
  expect((await promisify(execFile)(process.execPath, args, { timeout: 50_000 })).stdout).toBe("hi\n14\n");
});
