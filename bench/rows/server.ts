// A server under h2load.
import { type Call, calls } from "../harness/calls.ts";
import { goServer } from "../harness/grpc-go.ts";
import { type Latency, loaded, oneAtATime } from "../harness/h2load.ts";
import type { Lab, Server } from "../harness/lab.ts";
import { pythonHelper } from "../harness/python-helper.ts";
import { type Contender, interleave, pick } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

const settings = { "rpc-web": "true" };

const servers = {
  grpckit: (lab: Lab) => lab.server("grpckit-server", { settings }),
  "grpckit with three middleware": (lab: Lab) => lab.server("grpckit-server", { settings, middleware: 3 }),
  "grpckit with a larger first heap": (lab: Lab) =>
    lab.server("grpckit-server", { settings, nodeFlags: ["--initial-old-space-size=128"] }),
  "grpc-js": (lab: Lab) => lab.server("grpc-js-server"),
  "nice-grpc": (lab: Lab) => lab.server("nice-grpc-server"),
  "Python grpc-helper": (lab: Lab) => pythonHelper(lab),
  "grpc-go": (lab: Lab) => goServer(lab),
  "bare node:http2": (lab: Lab) => lab.server("http2-server"),
} satisfies Record<string, (lab: Lab) => Promise<Server>>;

type Name = keyof typeof servers;

/** The servers to measure beside ours, each with the least ratio that we aim for, if any. */
type Peers = Partial<Record<Name, number | null>>;

const withMiddleware = "grpckit with three middleware";

async function measure<Result>(
  lab: Lab,
  names: readonly Name[],
  contenderOf: (server: Server) => Promise<Contender<Result>>,
): Promise<Record<Name, Result[]>> {
  const contenders = {} as Record<Name, Contender<Result>>;
  for (const name of ["grpckit", ...names] as const)
    contenders[name] = await contenderOf(await servers[name](lab));
  return interleave(lab.rounds, contenders);
}

async function* against(lab: Lab, work: string, call: Call, peers: Peers): AsyncIterable<Comparison> {
  const names = Object.keys(peers) as Name[];
  const rates = await measure(lab, names, (server) => loaded(lab, server, call));
  const unit = call.replyCount > 1 ? "messages/s" : "calls/s";
  for (const name of names) {
    const atLeast = peers[name];
    const common = { unit, target: atLeast ? { atLeast } : undefined };
    yield name.startsWith("grpckit ")
      ? {
          ...common,
          work: `${work},${name.slice("grpckit".length)}`,
          measured: rates[name],
          baseline: ["grpckit", rates.grpckit],
          chart: { panel: work, as: name },
        }
      : { ...common, work, measured: rates.grpckit, baseline: [name, rates[name]], chart: { panel: work } };
  }
}

export function smallUnary(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, small unary", calls.small, {
    "grpc-js": 1.2,
    "nice-grpc": 1.15,
    "grpc-go": null,
    "bare node:http2": 0.9,
    [withMiddleware]: 0.9,
  });
}

export function mediumUnary(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, medium unary", calls.medium, {
    "grpc-js": 2.3,
    "nice-grpc": 1.5,
    "Python grpc-helper": 3,
    "grpc-go": 0.8,
    "bare node:http2": null,
    [withMiddleware]: 0.9,
  });
}

export function largeUnary(lab: Lab): AsyncIterable<Comparison> {
  const peers = {
    "grpc-js": null,
    "grpc-go": 0.9,
    "bare node:http2": null,
    "grpckit with a larger first heap": null,
  };
  return against(lab, "Server, 1 MiB unary", calls.large, peers);
}

export function manyConnections(lab: Lab): AsyncIterable<Comparison> {
  const call = { ...calls.small, connections: calls.small.inFlight, inFlight: 1 };
  const peers = { "grpc-js": 1, "grpc-go": null, "bare node:http2": null };
  return against(lab, "Server, 64 connections with one call each", call, peers);
}

export function serverStream(lab: Lab): AsyncIterable<Comparison> {
  return against(lab, "Server, stream of 100,000", calls.stream, { "nice-grpc": 1.1, "grpc-go": null });
}

export async function* latency(lab: Lab): AsyncIterable<Comparison> {
  const names = ["grpc-js", "grpc-go", "bare node:http2"] as const;
  const times = await measure(lab, names, (server) => oneAtATime(lab, server, calls.small));
  const labels: Record<keyof Latency, string> = { median: "median", p99: "99th percentile" };
  for (const figure of ["median", "p99"] as const) {
    const work = `One call at a time, ${labels[figure]}`;
    for (const name of names) {
      yield {
        work,
        unit: "µs",
        measured: pick(times.grpckit, figure),
        baseline: [name, pick(times[name], figure)],
        target: name === "grpc-js" ? { atMost: 1 } : undefined,
        chart: figure === "median" ? { panel: work } : undefined,
      };
    }
  }
}
