// Compiles and generates only the schemas that a change can affect, in batches that bound the memory.
import { availableParallelism } from "node:os";
import { digestOf } from "../output/digest.ts";
import type { KeptFile, OutputFile } from "../output/plan.ts";
import type { Schemas } from "../schemas/read-schemas.ts";
import { withImports } from "../schemas/schema-file.ts";
import type { Batch } from "./batch.ts";
import { clashingFiles } from "./clashes.ts";
import { fingerprints } from "./fingerprints.ts";
import { inOrder, type Notes } from "./notes.ts";
import { partition, sizeOf } from "./partition.ts";
import { sortWarnings } from "./protoc-warnings.ts";
import { ownLane, spread, workerLane } from "./threads.ts";
import { type Assignment, WriterOutput } from "./writer-output.ts";

/** The whole output of some writers, whether it was made now or kept. */
export interface Generated {
  /** For each assignment. */
  files: (OutputFile | KeptFile)[][];
  warnings: string[];
  notes: Notes;
}

/** In characters of schema text. A thread takes as long to start and warm up as `perThread` takes to generate. */
const sizes = { batch: 1_000_000, perThread: 1_500_000 };
/** Each thread has its own heap and its own protoc. */
const maxThreads = 4;

/** Gives the same as a build from nothing, whatever `earlier` holds. Throws a `SchemaError`. */
export async function generateChanged(
  schemas: Schemas,
  assignments: readonly Assignment[],
  earlier: Notes | undefined,
  progress: (step: string) => void,
): Promise<Generated> {
  const { files } = schemas;
  const roots = new Set(schemas.roots);
  const compiled = fingerprints(
    files,
    (name) => `${digestOf(files.get(name)?.content ?? "")} ${files.get(name)?.path}`,
  );
  // Only a root is warned of unused imports.
  const compiledPrint = (name: string): string => `${compiled.get(name)} ${roots.has(name)}`;
  const outputs = assignments.map(
    (each, index) => new WriterOutput(each, files, compiled, earlier?.written[index]),
  );
  const notes: Notes = {
    compiled: new Map(
      [...(earlier?.compiled ?? [])].filter(([name, note]) => note.fingerprint === compiledPrint(name)),
    ),
    written: outputs.map((output) => output.notes),
  };

  function batchOf(names: string[]): Batch {
    const reached = [...withImports(names, files)].sort().flatMap((name) => files.get(name) ?? []);
    const tasks = outputs.map((output) => output.taskFor(names, reached));
    return { names, contents: new Map(reached.map(({ name, content }) => [name, content])), tasks };
  }

  const stale = [...files.keys()].filter(
    (name) => !notes.compiled.has(name) || outputs.some((each) => each.isStale(name)),
  );
  const size = sizeOf(stale, files);
  const groups = partition(stale, files, sizes.batch);
  const threads = Math.min(
    availableParallelism(),
    maxThreads,
    groups.length,
    Math.floor(size / sizes.perThread),
  );
  const lanes = threads > 1 ? Array.from({ length: threads }, workerLane) : [ownLane(), ownLane()];
  let done = 0;
  const tell = (): void => progress(`Generating code: ${done} of ${stale.length} schemas`);
  tell();
  await spread(groups, lanes, async (names, lane) => {
    const result = await lane.run(batchOf(names));
    const { own } = sortWarnings(result, schemas);
    for (const [name, claims] of result.made?.claims ?? []) {
      notes.compiled.set(name, { fingerprint: compiledPrint(name), claims, warnings: own.get(name) ?? [] });
    }
    for (const [index, output] of outputs.entries()) output.add(result.made?.written[index] ?? new Map());
    done += names.length;
    tell();
  });

  // Shown such files together, protoc words the error or the warning.
  const clashing = clashingFiles(
    new Map(inOrder(notes.compiled).map(([name, { claims }]) => [name, claims])),
  );
  const shared =
    clashing.length > 0 ? sortWarnings(await ownLane().run(batchOf(clashing)), schemas).shared : [];
  const warnings = [notes.compiled, ...notes.written].flatMap((each) =>
    inOrder<{ warnings: string[] }>(each).flatMap(([, note]) => note.warnings),
  );
  return { files: outputs.map((output) => output.files()), warnings: [...warnings, ...shared], notes };
}
