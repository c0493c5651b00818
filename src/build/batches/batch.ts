// What passes between the main thread and a worker. All of it is plain data.
import type { PythonOptions } from "../../generate/python/options.ts";
import type { TypeScriptPackages } from "../../generate/typescript/packages.ts";
import type { Runtime } from "../project.ts";

/** A generator that makes each schema's files from that schema and its imports alone. */
export type Writer =
  | { is: "python"; options: PythonOptions }
  | {
      is: "typescript";
      version: string;
      parameters: string[];
      packages: TypeScriptPackages;
      runtime: Runtime | undefined;
    };

/** One writer's part of a batch. */
export interface Task {
  writer: Writer;
  /** The schemas to write code for now. */
  names: string[];
  /** Those among the batch's files that have code in this output, from this batch or another. */
  generated: Set<string>;
}

/** Schemas that are compiled and generated together. */
export interface Batch {
  /** The files that this batch answers for. */
  names: string[];
  /** The content of those and of all that they import. */
  contents: Map<string, string | Uint8Array>;
  /** One for each of the build's writers. */
  tasks: Task[];
}

/** What a writer made of one schema. */
export interface Written {
  files: { path: string; content: Uint8Array; digest: string }[];
  warnings: string[];
}

/** What a file claims for itself among all the files of a build. */
export interface Claims {
  packageName: string;
  /** The names that it declares directly in its package. */
  names: string[];
  /** The extension numbers that it takes, each after the name of the message. */
  numbers: string[];
}

/** The outcome of a batch. It has only `stderr` if protoc refused the schemas. */
export interface BatchResult {
  stderr: string;
  made?: {
    claims: Map<string, Claims>;
    /** For each task, by schema. */
    written: Map<string, Written>[];
  };
}
