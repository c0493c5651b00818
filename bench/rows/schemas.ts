// Loading schemas, each time in a new process.
import type { Lab } from "../harness/lab.ts";
import { interleave, pick } from "../harness/rounds.ts";
import { type Comparison, counted } from "../harness/table.ts";
import type { Loading } from "../programs/schema-loader.ts";
import { verify } from "../work.ts";
import {
  aiplatform,
  aiplatformFiles,
  aiplatformServices,
  copyAiplatform,
  googleProtos,
} from "./aiplatform.ts";
import { tenfold } from "./growth.ts";

interface Source {
  readonly folder: string;
  readonly includeDirs: readonly string[];
  readonly services: number;
}

async function load(
  lab: Lab,
  loader: string,
  source: Source,
  cache = "",
): Promise<Record<"ms" | "memory", number>> {
  const program = await lab.node("schema-loader");
  const before = await program.memory();
  const { ms, services } = await program.ask<Loading>(loader, source.folder, source.includeDirs, cache);
  verify(services === source.services, `${loader} found ${services} of ${source.services} services`);
  const memory = (await program.memory()).now - before.now;
  await program.stop();
  return { ms, memory };
}

export async function* schemaLoad(lab: Lab): AsyncIterable<Comparison> {
  const source = { folder: aiplatform, includeDirs: [googleProtos], services: aiplatformServices() };
  const cache = lab.folder();
  await load(lab, "grpckit", source, cache);
  const { cold, cached, theirs } = await interleave(lab.rounds, {
    cold: () => load(lab, "grpckit", source, lab.folder()),
    cached: () => load(lab, "grpckit", source, cache),
    theirs: () => load(lab, "protoLoader", source),
  });
  const common = { unit: "ms", baseline: ["proto-loader", pick(theirs, "ms")], speedUp: true } as const;
  yield {
    ...common,
    work: "Loading aiplatform/v1, cold",
    measured: pick(cold, "ms"),
    target: { atLeast: 1 },
  };
  yield {
    ...common,
    work: "Loading aiplatform/v1, cached",
    measured: pick(cached, "ms"),
    target: { atLeast: 3 },
  };
}

export function schemaGrowth(lab: Lab): AsyncIterable<Comparison> {
  return tenfold({
    rounds: lab.longRounds,
    size: 1,
    name: (copies) => `${counted(copies * aiplatformFiles.length)} schema files`,
    figures: { coldMs: ["cold", "ms"], cachedMs: ["cached", "ms"], memory: ["added memory", "MiB"] },
    async measure(copies) {
      const [folder, cache] = [lab.folder(), lab.folder()];
      copyAiplatform(folder, copies);
      const source = { folder, includeDirs: [folder, googleProtos], services: copies * aiplatformServices() };
      const cold = await load(lab, "grpckit", source, cache);
      const cached = await load(lab, "grpckit", source, cache);
      return { coldMs: cold.ms, cachedMs: cached.ms, memory: cached.memory };
    },
  });
}
