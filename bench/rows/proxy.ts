import { RpcClient } from "grpckit";
import { RpcServerService } from "grpckit/api";
import { calls } from "../harness/calls.ts";
import { loaded } from "../harness/h2load.ts";
import type { Lab } from "../harness/lab.ts";
import { pythonHelper } from "../harness/python-helper.ts";
import { interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

/** Each proxy has a core to itself. The one server behind them shares the other with h2load. */
export async function* proxy(lab: Lab): AsyncIterable<Comparison> {
  const behind = await lab.server("http2-server", { core: "load" });
  const ours = await lab.server("grpckit-server", { proxy: true, settings: { "rpc-web": "true" } });
  const theirs = await pythonHelper(lab, true);
  const bare = await lab.server("http2-forwarder", { behind });
  for (const { port } of [ours, theirs]) {
    using admin = RpcClient.create({ host: "127.0.0.1", port, services: { srv: RpcServerService } });
    await admin.srv.proxy_register({ names: ["bench"], version: "1", host: "127.0.0.1", port: behind.port });
  }
  for (const size of ["small", "medium"] as const) {
    const rates = await interleave(lab.rounds, {
      ours: await loaded(lab, ours, calls[size]),
      theirs: await loaded(lab, theirs, calls[size]),
      bare: await loaded(lab, bare, calls[size]),
    });
    const work = `Proxy, ${size} unary`;
    const small = size === "small";
    const common = {
      work,
      unit: "calls/s",
      measured: rates.ours,
      chart: small ? { panel: work } : undefined,
    };
    yield { ...common, baseline: ["Python grpc-helper", rates.theirs], target: { atLeast: 4 } };
    yield {
      ...common,
      baseline: ["bare node:http2", rates.bare],
      target: small ? { atLeast: 0.75 } : undefined,
    };
  }
}
