import type { Project } from "../project.ts";
import { type BuildRecord, buildRecord } from "../records.ts";
import type { Claims } from "./batch.ts";

/** What protoc made of one file. It holds while the fingerprint does. */
export interface CompiledNote {
  fingerprint: string;
  claims: Claims;
  warnings: string[];
}

/** What one writer made of one file. */
export interface WrittenNote {
  fingerprint: string;
  files: { path: string; digest: string }[];
  warnings: string[];
}

/** What a build knows of each schema, by import name. */
export interface Notes {
  compiled: Map<string, CompiledNote>;
  /** For each writer. */
  written: Map<string, WrittenNote>[];
}

/** The notes of a project's last build. */
export function notesRecord(project: Project): BuildRecord<Notes> {
  type Stored = { compiled: [string, CompiledNote][]; written: [string, WrittenNote][][] };
  const record = buildRecord<Stored>(project, "schemas");
  return {
    read() {
      const stored = record.read();
      return (
        stored && { compiled: new Map(stored.compiled), written: stored.written.map((each) => new Map(each)) }
      );
    },
    write: ({ compiled, written }) =>
      record.write({ compiled: [...compiled], written: written.map((each) => [...each]) }),
  };
}

/** Notes by the name of their schema, and not by which batch ended first. */
export function inOrder<Note>(notes: ReadonlyMap<string, Note>): [string, Note][] {
  return [...notes].sort(([a], [b]) => (a < b ? -1 : 1));
}
