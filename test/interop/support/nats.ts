// Real NATS servers on loopback: one alone, or a cluster.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { debianPackage, goTool } from "./install.ts";

/** Debian's 2.9 is the oldest that a single server may be, and too old for a cluster. */
export async function installNats(old = false) {
  if (old) return debianPackage("nats-server", "/usr/sbin/nats-server");
  // The module's path ends in its major version, which is not the program's name.
  return join(dirname(await goTool("github.com/nats-io/nats-server/v2@v2.14.10")), "nats-server");
}

/**
 * A port for a server that must come back on it. It is below the range from which the system hands out
 * ports, so no other test is given it in the meantime.
 */
export async function lastingPort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 12_000);
    const server = createServer().listen(port, "127.0.0.1");
    if (await once(server, "listening").catch(() => false))
      return once(server.close(), "close").then(() => port);
  }
}

/** `config` is added to the server's configuration file. */
export async function startNats({ name = "alone", config = "", old = false } = {}) {
  const program = await installNats(old);
  const folder = mkdtempSync(join(tmpdir(), "grpckit-nats-"));
  const port = await lastingPort();
  const data = join(folder, "data");
  const file = join(folder, "nats.conf");
  writeFileSync(
    file,
    `server_name: ${name}\nlisten: "127.0.0.1:${port}"\njetstream { store_dir: "${data}" }\n${config}`,
  );
  let child: ChildProcess;
  const server = {
    name,
    port,
    data,
    url: `nats://127.0.0.1:${port}`,
    log: "",
    async start() {
      child = spawn(program, ["-c", file], { stdio: ["ignore", "ignore", "pipe"] });
      const from = server.log.length;
      await new Promise((resolve, reject) => {
        child.on("exit", () => reject(new Error(`nats-server did not start:\n${server.log}`)));
        child.stderr.on("data", (chunk) => {
          server.log += chunk;
          if (server.log.includes("Server is ready", from)) resolve(undefined);
        });
      });
    },
    async stop(signal = "SIGKILL") {
      if (child.exitCode === null && child.signalCode === null && child.kill(signal))
        await once(child, "exit");
    },
    async [Symbol.asyncDispose]() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

export async function startNatsCluster(size) {
  const ports = await Promise.all(Array.from({ length: size }, lastingPort));
  const routes = JSON.stringify(ports.map((port) => `nats://127.0.0.1:${port}`));
  const servers = await Promise.all(
    ports.map((port, index) =>
      startNats({
        name: `n${index}`,
        config: `cluster { name: test, listen: "127.0.0.1:${port}", routes: ${routes} }`,
      }),
    ),
  );
  return {
    servers,
    url: servers.map(({ url }) => url).join(","),
    async [Symbol.asyncDispose]() {
      for (const server of servers) await server[Symbol.asyncDispose]();
    },
  };
}
