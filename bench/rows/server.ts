// A server's throughput under h2load.
import { type Call, calls } from "../harness/calls.ts";
import { loaded } from "../harness/h2load.ts";
import type { Lab, Server } from "../harness/lab.ts";
import { pythonHelper } from "../harness/python-helper.ts";
import { type Contender, interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

interface Peer {
  readonly name: string;
  start(lab: Lab): Promise<Server>;
  readonly atLeast?: number;
}

const grpcJs: Peer = { name: "grpc-js with proto-loader", start: (lab) => lab.server("grpc-js-server") };
const niceGrpc: Peer = { name: "nice-grpc", start: (lab) => lab.server("nice-grpc-server") };
const helper: Peer = { name: "Python grpc-helper", start: pythonHelper };
const transports: Peer[] = [
  { name: "our pipeline on grpc-js", start: (lab) => lab.server("pipeline-on-grpc-js") },
  { name: "bare node:http2, no codec", start: (lab) => lab.server("http2-server") },
];

async function* against(
  lab: Lab,
  work: string,
  call: Call,
  peers: readonly Peer[],
): AsyncIterable<Comparison> {
  const contenders: Record<string, Contender<number>> = {
    grpckit: await loaded(lab, await lab.server("grpckit-server"), call),
  };
  for (const { name, start } of peers) contenders[name] = await loaded(lab, await start(lab), call);
  const rates = await interleave(lab.rounds, contenders);
  const common = {
    work,
    unit: call.replyCount > 1 ? "messages/s" : "calls/s",
    measured: rates.grpckit ?? [],
  };
  for (const { name, atLeast } of peers) {
    yield { ...common, baseline: [name, rates[name] ?? []], target: atLeast ? { atLeast } : undefined };
  }
}

export function smallUnary(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, small unary", calls.small, [
    { ...grpcJs, atLeast: 0.9 },
    { ...niceGrpc, atLeast: 1.15 },
    ...transports,
  ]);
}

export function mediumUnary(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, medium unary", calls.medium, [
    { ...grpcJs, atLeast: 1.1 },
    { ...niceGrpc, atLeast: 1.5 },
    { ...helper, atLeast: 3 },
    ...transports,
  ]);
}

export function serverStream(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, stream of 100,000", calls.stream, [{ ...niceGrpc, atLeast: 1.1 }]);
}
