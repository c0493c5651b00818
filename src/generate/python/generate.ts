import type { DescFile } from "@bufbuild/protobuf";
import { grpcModule } from "./grpc-module.ts";
import type { Job } from "./job.ts";
import { messagesModule } from "./messages-module.ts";
import { isInRuntime, moduleParts } from "./module-name.ts";
import type { PythonFile, PythonOptions, PythonOutput } from "./options.ts";
import { SourceIndex } from "./source-index.ts";
import { grpcStub } from "./stubs/grpc-stub.ts";
import { messagesStub } from "./stubs/messages-stub.ts";

/**
 * Writes the Python modules and type stubs of `files`, whose descriptors should carry source info, for
 * the docstrings. Throws an error that names the schema if it cannot be expressed in Python.
 */
export function generatePython(files: readonly DescFile[], given: PythonOptions = {}): PythonOutput {
  const generated = given.generated ?? new Set(files.map((file) => file.proto.name));
  const options = { ...given, generated };
  const { messages = true, grpc = true, messageStubs = "strict", grpcStubs = true } = options;
  refuseSharedModules(generated);

  const written: PythonFile[] = [];
  const warnings = new Set(messages && !options.quiet ? poolWarnings(files, options) : []);
  for (const file of files) {
    const warn = (message: string): void => void warnings.add(`${file.proto.name}: ${message}`);
    const job: Job = { file, options, source: new SourceIndex(file), warn };
    const stem = moduleParts(file.proto.name).join("/");
    if (messages) written.push({ path: `${stem}.py`, content: messagesModule(job) });
    if (messageStubs) written.push({ path: `${stem}.pyi`, content: messagesStub(job) });
    if (grpc) written.push({ path: `${stem}_grpc.py`, content: grpcModule(job) });
    if (grpcStubs) written.push({ path: `${stem}_grpc.pyi`, content: grpcStub(job) });
  }
  return { files: written, warnings: [...warnings] };
}

function refuseSharedModules(protoNames: Iterable<string>): void {
  const owners = new Map<string, string>();
  for (const name of protoNames) {
    const module = moduleParts(name).join(".");
    const owner = owners.get(module);
    if (owner !== undefined) {
      throw new Error(`${owner} and ${name} would both be the Python module ${module}. Rename one of them.`);
    }
    owners.set(module, name);
  }
}

/** Python keeps every schema of a process in one pool, by import name. No package can keep two apart. */
function* poolWarnings(files: readonly DescFile[], { imports }: PythonOptions): Iterable<string> {
  const bare = files.map((file) => file.proto.name).filter((name) => !name.includes("/"));
  if (bare.length > 0 && imports !== "absolute") {
    const others = bare.length > 1 ? ` and ${bare.length - 1} more` : "";
    yield `${bare[0]}${others}: Python cannot load two schemas of one name, even from different packages. ` +
      `Before you publish this code, move the schemas into a folder named for your project.`;
  }
  for (const file of files.filter(isInRuntime)) {
    yield `${file.proto.name}: the protobuf package has its own module for this, which is the one imported. ` +
      "Leave the file out of the roots.";
  }
}
