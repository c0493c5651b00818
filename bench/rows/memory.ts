import { calls, probe } from "../harness/calls.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave, pick } from "../harness/rounds.ts";
import { type Comparison, counted } from "../harness/table.ts";

export async function* idleMemory(lab: Lab): AsyncIterable<Comparison> {
  const afterOneCall = (name: string) => async (): Promise<number> => {
    const { program, port } = await lab.server(name);
    await probe(port, calls.small);
    const { now } = await program.memory();
    await program.stop();
    return now;
  };
  const { ours, theirs } = await interleave(lab.longRounds, {
    ours: afterOneCall("grpckit-server"),
    theirs: afterOneCall("grpc-js-bare-server"),
  });
  yield {
    work: "Memory, idle server",
    unit: "MiB",
    measured: ours,
    baseline: ["bare grpc-js", theirs],
    target: { atMost: 1.5 },
  };
}

/** If anything piled up, the peak would follow the size of the stream. */
export async function* streamMemory(lab: Lab): AsyncIterable<Comparison> {
  const megabytes = lab.quick ? 200 : 1000;
  const peaksFor = (size: number) => async (): Promise<Record<"server" | "client", number>> => {
    const server = await lab.server("grpckit-server");
    const reader = await lab.node("slow-reader", "load", server);
    await reader.ask("read", size);
    const peaks = { server: (await server.program.memory()).peak, client: (await reader.memory()).peak };
    await lab.stopAll();
    return peaks;
  };
  const { whole, tenth } = await interleave(lab.longRounds, {
    whole: peaksFor(megabytes),
    tenth: peaksFor(megabytes / 10),
  });
  for (const side of ["server", "client"] as const) {
    yield {
      work: `Peak memory of the ${side}, ${counted(megabytes)} MB to a slow reader`,
      unit: "MiB",
      measured: pick(whole, side),
      baseline: [`${megabytes / 10} MB`, pick(tenth, side)],
      target: { atMost: 1.25 },
    };
  }
}
