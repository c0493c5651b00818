import type { DescFile } from "@bufbuild/protobuf";
import type { PythonOptions, PythonOutput } from "./options.ts";

export { parseImportMappings } from "./import-mappings.ts";
export { initFiles } from "./init-files.ts";
export type { PythonFile, PythonImports, PythonOptions, PythonOutput, StubOptions } from "./options.ts";
export {
  type PythonGenerator,
  parsePythonImports,
  parsePythonParameter,
  pythonGenerators,
} from "./parameters.ts";

/**
 * Writes the Python modules and type stubs of `files`, whose descriptors should carry source info, for
 * the docstrings. Throws an error that names the schema if it cannot be expressed in Python.
 */
export function generatePython(files: readonly DescFile[], options: PythonOptions = {}): PythonOutput {
  throw new Error(`not written yet: ${files.length} ${options.imports}`);
}
