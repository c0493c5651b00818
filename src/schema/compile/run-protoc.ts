import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { messageOf } from "../../core/rpc-exception.ts";
import { SchemaError } from "../schema-error.ts";
import { protocPath } from "./protoc.ts";

/** What protoc is given: the names of the files to compile, and the text of those and their imports. */
export interface Staged {
  readonly roots: readonly string[];
  readonly files: ReadonlyMap<string, { readonly text: string }>;
}

/** What a successful run of protoc gives. */
export interface ProtocOutput {
  readonly descriptorSet: Uint8Array;
  readonly stderr: string;
}

/** The end of a run. There is no descriptor set if the schema was refused. */
export type ProtocResult = ProtocOutput | { readonly descriptorSet: undefined; readonly stderr: string };

/** Arguments go in a file, since a command line holds only so many. */
const commandLine = ["@../arguments"];

/** Compiles a view. */
export async function runProtoc(view: Staged): Promise<ProtocResult> {
  const program = protocPath();
  const stage = stageOf(view);
  try {
    const child = spawn(program, commandLine, {
      ...spawnOptions(stage),
      stdio: ["ignore", "ignore", "pipe"],
    });
    const stderr: Buffer[] = [];
    child.stderr?.on("data", (chunk) => stderr.push(chunk));
    await once(child, "close").catch((error) => Promise.reject(notStarted(program, error)));
    return resultOf(stage, child.exitCode, child.signalCode, Buffer.concat(stderr));
  } finally {
    remove(stage);
  }
}

/** The blocking form of `runProtoc`. */
export function runProtocSync(view: Staged): ProtocResult {
  const program = protocPath();
  const stage = stageOf(view);
  try {
    const ended = spawnSync(program, commandLine, { ...spawnOptions(stage), maxBuffer: Infinity });
    if (ended.error) throw notStarted(program, ended.error);
    return resultOf(stage, ended.status, ended.signal, ended.stderr);
  } finally {
    remove(stage);
  }
}

function spawnOptions(stage: string): { cwd: string; windowsHide: true } {
  return { cwd: join(stage, "files"), windowsHide: true };
}

/** Writes the view to a temporary folder. protoc so compiles exactly the text that was hashed. */
function stageOf(view: Staged): string {
  let stage: string | undefined;
  try {
    stage = mkdtempSync(join(tmpdir(), "grpckit-"));
    const files = join(stage, "files");
    const folders = new Set([...view.files.keys()].map((name) => dirname(join(files, name))));
    for (const folder of folders) mkdirSync(folder, { recursive: true });
    for (const [name, { text }] of view.files) writeFileSync(join(files, name), text, { flag: "wx" });
    const flags = [
      "-I.",
      "--include_imports",
      "--include_source_info",
      "--descriptor_set_out=../descriptors",
    ];
    // With "./" in front, a name that starts with "-" or "@" is not taken for an option.
    writeFileSync(join(stage, "arguments"), [...flags, ...view.roots.map((name) => `./${name}`)].join("\n"));
    return stage;
  } catch (cause) {
    if (stage) remove(stage);
    const problem = `cannot prepare the schema for protoc: ${messageOf(cause)}`;
    throw new SchemaError(`${problem}. TMPDIR must name a folder that can be written.`, { cause });
  }
}

function remove(stage: string): void {
  rmSync(stage, { recursive: true, force: true, maxRetries: 3 });
}

function resultOf(stage: string, code: number | null, signal: string | null, output: Buffer): ProtocResult {
  const stderr = output.toString();
  if (code === 0) return { descriptorSet: readFileSync(join(stage, "descriptors")), stderr };
  return { descriptorSet: undefined, stderr: signal ? `${stderr}\nprotoc was ended by ${signal}` : stderr };
}

function notStarted(program: string, cause: unknown): SchemaError {
  const advice = "Reinstall the package, or set GRPCKIT_PROTOC to a protoc that runs here.";
  return new SchemaError(`cannot run ${program}: ${messageOf(cause)}. ${advice}`, { cause });
}
