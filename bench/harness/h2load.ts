import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { debianPackage } from "../../test/interop/support/install.ts";
import { verify } from "../work.ts";
import { type Call, probe, requestHeaders } from "./calls.ts";
import { runOn } from "./cores.ts";
import type { Lab, Server } from "./lab.ts";
import { type Contender, median } from "./rounds.ts";

const secondsPer: Record<string, number> = { s: 1, ms: 1e-3, us: 1e-6 };

/** Checks a server's answer to a call. Returns a function that makes many, and gives the calls a second. */
export async function h2load(
  lab: Lab,
  { port }: Server,
  call: Call,
): Promise<(count: number, ...flags: string[]) => Promise<number>> {
  const program = await debianPackage("nghttp2-client", "/usr/bin/h2load");
  const replyBytes = await probe(port, call);
  const body = join(lab.folder(), "request.frame");
  writeFileSync(body, call.frame);
  const headers = Object.entries(requestHeaders(call)).map(([name, value]) => `--header=${name}: ${value}`);
  const load = [`--clients=${call.connections ?? 1}`, `--max-concurrent-streams=${call.inFlight}`];
  const fixed = [...load, `--data=${body}`, ...headers, `http://127.0.0.1:${port}${call.path}`];

  return async (count, ...flags) => {
    const report = await runOn("load", [program, `--requests=${count}`, ...flags, ...fixed]);
    // h2load knows nothing of gRPC's status, but a failed call lacks its reply.
    const [, succeeded, bytes] = /(\d+) succeeded.*\((\d+)\) data/s.exec(report) ?? [];
    verify(
      Number(succeeded) === count && Number(bytes) === count * replyBytes,
      `${call.path} under load:\n${report}`,
    );
    const [, time, unit = ""] = /finished in ([\d.]+)(\w+)/.exec(report) ?? [];
    return count / (Number(time) * (secondsPer[unit] as number));
  };
}

/** Warms a server up. Each round then makes as many calls as fill its time, and gives the replies a second. */
export async function loaded(lab: Lab, server: Server, call: Call): Promise<Contender<number>> {
  const send = await h2load(lab, server, call);
  const fewest = call.inFlight * (call.connections ?? 1);
  let rate = 0;
  const run = async (durationMs: number): Promise<number> => {
    rate = await send(Math.max(fewest, Math.round((rate * durationMs) / 1000)));
    return rate * call.replyCount;
  };
  await lab.warmUp(run, server.startsWarm ? 0 : call.warmUpReplies);
  // Each run opens its connections anew, which must not count for much.
  return lab.round((durationMs) => run(call.connections ? 3 * durationMs : durationMs));
}

/** How long a call takes, in microseconds. */
export type Latency = Record<"median" | "p99", number>;

/** Warms a server up. Each round then times 3,000 calls, each sent when the one before has ended. */
export async function oneAtATime(lab: Lab, server: Server, call: Call): Promise<Contender<Latency>> {
  await loaded(lab, server, call);
  const send = await h2load(lab, server, { ...call, inFlight: 1 });
  const log = join(lab.folder(), "calls.tsv");
  return async () => {
    rmSync(log, { force: true });
    await send(3500, `--log-file=${log}`);
    const lines = readFileSync(log, "utf8").trim().split("\n").slice(-3000);
    const times = lines.map((line) => Number(line.split("\t")[2])).sort((a, b) => a - b);
    return { median: median(times), p99: times[Math.floor(0.99 * times.length)] as number };
  };
}
