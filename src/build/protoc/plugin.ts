import {
  create,
  createFileRegistry,
  type DescFile,
  maximumEdition,
  minimumEdition,
} from "@bufbuild/protobuf";
import {
  type CodeGeneratorRequest,
  type CodeGeneratorResponse,
  CodeGeneratorResponse_Feature,
  CodeGeneratorResponseSchema,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { generatePython, initFiles, parsePythonParameter } from "../../generate/python/index.ts";

/** Folders whose schemas nearly always come with a Python package of their own. */
const knownLibrary = /^(google|grpc|buf|validate|mypy_protobuf|grpc_helper_api|protoc-gen-openapiv2)\//;

/** Answers protoc or buf with the four kinds of Python file. A failure is part of the response. */
export function answerPluginRequest(
  request: CodeGeneratorRequest,
  warn: (warning: string) => void,
): CodeGeneratorResponse {
  const { PROTO3_OPTIONAL, SUPPORTS_EDITIONS } = CodeGeneratorResponse_Feature;
  const abilities = {
    supportedFeatures: BigInt(PROTO3_OPTIONAL | SUPPORTS_EDITIONS),
    minimumEdition,
    maximumEdition,
  };
  try {
    // A plugin cannot see the output folder, and so a user's own `__init__.py`: these are on request.
    const words = request.parameter.split(",");
    const wantsInits = words.some((word) => /^generate_init_files(=true)?$/.test(word));
    const parameter = words.filter((word) => !/^generate_init_files(=true|=false)?$/.test(word)).join(",");
    const { options, warnings } = parsePythonParameter("all", parameter);

    const registry = createFileRegistry(create(FileDescriptorSetSchema, { file: request.protoFile }));
    const roots = request.fileToGenerate.map((name) => registry.getFile(name) as DescFile);
    const output = generatePython(roots, options);
    const doubts = options.imports === "absolute" || options.quiet ? [] : leftOut(roots);
    for (const warning of [...warnings, ...output.warnings, ...doubts]) warn(warning);

    const paths = output.files.map(({ path }) => path);
    const inits = wantsInits ? initFiles(paths, options).map((path) => ({ path, content: "" })) : [];
    const file = [...output.files, ...inits].map(({ path, content }) => ({ name: path, content }));
    return create(CodeGeneratorResponseSchema, { ...abilities, file });
  } catch (error) {
    return create(CodeGeneratorResponseSchema, { ...abilities, error: (error as Error).message });
  }
}

/** buf calls a plugin once per folder unless told otherwise, and other folders then look like libraries. */
function leftOut(roots: DescFile[]): string[] {
  const imported = roots.flatMap((file) => file.dependencies);
  const outside = imported.find((file) => !roots.includes(file) && !knownLibrary.test(file.name));
  if (!outside) return [];
  return [
    `${outside.proto.name} is not generated in this run, so it is imported as an installed library. ` +
      'If it is yours, generate all files at once (buf: "strategy: all"). The parameter "quiet" hides this.',
  ];
}
