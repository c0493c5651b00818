import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { debianPackage } from "../../test/interop/support/install.ts";
import { verify } from "../work.ts";
import { type Call, probe, requestHeaders } from "./calls.ts";
import { runOn } from "./cores.ts";
import type { Lab, Server } from "./lab.ts";
import type { Contender } from "./rounds.ts";

const secondsPer: Record<string, number> = { s: 1, ms: 1e-3, us: 1e-6 };

/** Checks a server's answer to a call. Returns a function that makes many, and gives the calls a second. */
export async function h2load(
  lab: Lab,
  { port }: Server,
  call: Call,
): Promise<(count: number) => Promise<number>> {
  const program = await debianPackage("nghttp2-client", "/usr/bin/h2load");
  const replyBytes = await probe(port, call);
  const body = join(lab.folder(), "request.frame");
  writeFileSync(body, call.frame);
  const headers = Object.entries(requestHeaders).map(([name, value]) => `--header=${name}: ${value}`);
  const fixed = [`--max-concurrent-streams=${call.inFlight}`, `--data=${body}`, ...headers];

  return async (count) => {
    const report = await runOn("load", [
      program,
      `--requests=${count}`,
      ...fixed,
      `http://127.0.0.1:${port}${call.path}`,
    ]);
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
  let rate = 0;
  const run = async (durationMs: number): Promise<number> => {
    rate = await send(Math.max(call.inFlight, Math.round((rate * durationMs) / 1000)));
    return rate * call.replyCount;
  };
  await lab.warmUp(run);
  return async () => {
    // A server that has waited for its turn starts slowly.
    await run(lab.roundMs / 2);
    return run(lab.roundMs);
  };
}
