// Loads a folder of schemas, once in a process as a program would. Importing the library is not timed.
import { loadSync } from "@grpc/proto-loader";
import { loadSchemaSync } from "grpckit";
import { findProtoFiles } from "../../src/schema/find/discover.ts";
import { obey } from "./commands.ts";

/** The time that loading took, and how many services it found. */
export interface Loading {
  readonly ms: number;
  readonly services: number;
}

function timedLoad(countServices: () => number): Loading {
  const startedMs = performance.now();
  const services = countServices();
  return { ms: performance.now() - startedMs, services };
}

/** What is loaded stays in memory, to be measured. */
const kept: unknown[] = [];

await obey({
  grpckit: (folder: string, includeDirs: string[], cache: string): Loading =>
    timedLoad(() => {
      const schema = loadSchemaSync(folder, { includeDirs, cache });
      kept.push(schema);
      return schema.services.length;
    }),

  protoLoader(folder: string, includeDirs: string[]): Loading {
    const files = findProtoFiles(folder);
    return timedLoad(() => {
      const definitions = Object.entries(loadSync(files, { includeDirs }));
      // Only a service has no format. Those of imported files are not counted.
      return definitions.filter(([name, { format }]) => !format && name.includes("aiplatform")).length;
    });
  },
});
