import type { DescFile } from "@bufbuild/protobuf";
import { grpcModule } from "./grpc-module.ts";
import type { Job } from "./job.ts";
import { messagesModule } from "./messages-module.ts";
import { moduleParts } from "./module-name.ts";
import type { PythonFile, PythonOptions, PythonOutput } from "./options.ts";
import { checkSchemaNames } from "./schema-names.ts";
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
  const advice = checkSchemaNames(
    files.map((file) => file.proto.name),
    options,
  );
  const outputs = files.map((file) => pythonModules(file, options));
  return {
    files: outputs.flatMap((output) => output.files),
    warnings: [...advice, ...outputs.flatMap((output) => output.warnings)],
  };
}

/** The files of one schema. They depend only on it, its imports, and which of those are `generated`. */
export function pythonModules(file: DescFile, options: PythonOptions): PythonOutput {
  const { messages = true, grpc = true, messageStubs = "strict", grpcStubs = true } = options;
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(`${file.proto.name}: ${message}`);
  const job: Job = { file, options, source: new SourceIndex(file), warn };
  const stem = moduleParts(file.proto.name).join("/");
  const files: PythonFile[] = [];
  if (messages) files.push({ path: `${stem}.py`, content: messagesModule(job) });
  if (messageStubs) files.push({ path: `${stem}.pyi`, content: messagesStub(job) });
  if (grpc) files.push({ path: `${stem}_grpc.py`, content: grpcModule(job) });
  if (grpcStubs) files.push({ path: `${stem}_grpc.pyi`, content: grpcStub(job) });
  return { files, warnings: [...warnings] };
}
