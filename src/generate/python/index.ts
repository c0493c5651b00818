export { generatePython } from "./generate.ts";
export { parseImportMappings } from "./import-mappings.ts";
export { type InitFileOptions, initFiles } from "./init-files.ts";
export type { PythonFile, PythonImports, PythonOptions, PythonOutput, StubOptions } from "./options.ts";
export {
  type PythonGenerator,
  parsePythonImports,
  parsePythonParameter,
  pythonGenerators,
} from "./parameters.ts";
