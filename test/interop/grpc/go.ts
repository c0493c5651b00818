// Programs in Go. None gets an environment, and so no proxy.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { goBuild, goTools, grpcGo } from "../support/install.ts";

/** grpcurl, and the interop client of the grpc-go release that grpcurl is built on. */
export async function goPeers() {
  const [grpcurl, interopClient] = await goTools("grpc", [
    "github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.9.4",
    grpcGo.replace("@", "/interop/client@"),
  ]);
  return { grpcurl, interopClient };
}

export function buildGoPeer() {
  return goBuild("peer", [join(import.meta.dirname, "peer/main.go")], [grpcGo]);
}

/** Starts peer/main.go and waits for its first line. `stop` gives its last. */
async function startGoPeer(command, flags) {
  const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`);
  const child = spawn(await buildGoPeer(), [command, ...args], {
    env: {},
    stdio: ["pipe", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const { done, value: first } = await lines.next();
  if (done) throw new Error(`the Go peer did not start: ${command} ${args.join(" ")}`);
  const stop = async () => {
    child.stdin.end();
    const { value: last } = await lines.next();
    await closed;
    return last;
  };
  return { first, stop, [Symbol.asyncDispose]: stop };
}

/** Serves `TestService` with grpc-go, on loopback or on the socket `unix`. */
export async function startGoServer(flags = {}) {
  const peer = await startGoPeer("serve", flags);
  return { ...peer, port: Number(peer.first.split(":")[1]) };
}

/** Keeps making unary calls with grpc-go. `outcomes` stops that, and counts them by `"ok"` or their error. */
export async function startGoCalls(flags) {
  const peer = await startGoPeer("call", flags);
  return { ...peer, outcomes: async () => JSON.parse(await peer.stop()) };
}

/** Makes one call with grpc-go, and gives `"ok"` or its error. */
export async function callFromGo(flags) {
  const calls = await startGoCalls({ ...flags, calls: 1 });
  return Object.keys(await calls.outcomes())[0];
}
