import { join } from "node:path";
import { contentOf, digestOf, hasDigest } from "../output/digest.ts";
import type { KeptFile, OutputFile } from "../output/plan.ts";
import { settingsText } from "../records.ts";
import type { SchemaFile, SchemaFiles } from "../schemas/schema-file.ts";
import type { Task, Writer, Written } from "./batch.ts";
import { fingerprints } from "./fingerprints.ts";
import { inOrder, type WrittenNote } from "./notes.ts";

/** A writer, the schemas that it has code for, and where that goes. */
export interface Assignment {
  writer: Writer;
  generated: ReadonlySet<string>;
  folder: string;
}

/** One writer's output. It starts as what the last build wrote and is still right, and batches add the rest. */
export class WriterOutput {
  readonly notes: Map<string, WrittenNote> = new Map();
  readonly #assignment: Assignment;
  readonly #fingerprints: Map<string, string>;
  readonly #fresh = new Map<string, OutputFile[]>();

  /** `compiled` has the fingerprint of each schema's descriptors. */
  constructor(
    assignment: Assignment,
    files: SchemaFiles,
    compiled: ReadonlyMap<string, string>,
    earlier: ReadonlyMap<string, WrittenNote> = new Map(),
  ) {
    const { writer, generated, folder } = assignment;
    const settings = digestOf(settingsText(writer));
    this.#assignment = assignment;
    // How a module imports another depends on whether that one is generated too.
    this.#fingerprints = fingerprints(
      files,
      (name) => `${settings} ${compiled.get(name)} ${generated.has(name)}`,
    );
    for (const [name, note] of earlier) {
      if (note.fingerprint === this.#fingerprints.get(name) && isIntact(note, folder))
        this.notes.set(name, note);
    }
  }

  /** Whether a schema's code is yet to be made. */
  isStale(name: string): boolean {
    return this.#assignment.generated.has(name) && !this.notes.has(name);
  }

  /** This writer's part of a batch of `names`, which with their imports are `reached`. */
  taskFor(names: readonly string[], reached: readonly SchemaFile[]): Task {
    const { writer, generated } = this.#assignment;
    return {
      writer,
      names: names.filter((name) => this.isStale(name)),
      generated: new Set(reached.map(({ name }) => name).filter((name) => generated.has(name))),
    };
  }

  add(written: ReadonlyMap<string, Written>): void {
    for (const [name, { files, warnings }] of written) {
      const listed = files.map(({ path, digest }) => ({ path, digest }));
      this.notes.set(name, { fingerprint: this.#fingerprints.get(name) ?? "", files: listed, warnings });
      this.#fresh.set(name, files);
    }
  }

  files(): (OutputFile | KeptFile)[] {
    return inOrder(this.notes).flatMap<OutputFile | KeptFile>(
      ([name, note]) => this.#fresh.get(name) ?? note.files,
    );
  }
}

/** Whether the files that a note lists are still in their folder, unedited. */
function isIntact({ files }: WrittenNote, folder: string): boolean {
  return files.every(({ path, digest }) => {
    const content = contentOf(join(folder, path));
    return content !== undefined && hasDigest(content, digest);
  });
}
