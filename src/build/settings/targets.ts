import { basename, dirname, resolve } from "node:path";
import type { PythonOptions } from "../../generate/python/options.ts";
import { parsePythonParameter, pythonGenerators } from "../../generate/python/parameters.ts";
import type { PythonTarget, Target } from "../project.ts";
import type { GeneratorKeys, Keys } from "./keys.ts";
import type { SettingsFile } from "./settings-file.ts";

/** Where the settings come from, and where to put what is doubtful in them. */
export interface SettingsContext {
  folder: string;
  file: SettingsFile | undefined;
  warnings: string[];
}

/** The generators that the settings ask for. */
export function targetsOf(keys: Keys, context: SettingsContext): Target[] {
  const listed = (keys.generators ?? []).map((generator) => listedTarget(generator, keys, context));
  const targets: Target[] = [];
  if (keys.output_path !== undefined) {
    targets.push(pythonTarget(resolve(context.folder, keys.output_path), keys, listed, context));
  }
  for (const [is, path] of [
    ["typescript", keys.ts_out],
    ["declarations", keys.declarations_out],
  ] as const) {
    if (path !== undefined) targets.push({ is, name: is, folder: resolve(context.folder, path) });
  }
  if (keys.openapi_out !== undefined) {
    const path = resolve(context.folder, keys.openapi_out);
    targets.push({ is: "openapi", name: "openapi", folder: dirname(path), fileName: basename(path) });
  }
  return [...targets, ...listed];
}

function pythonTarget(folder: string, keys: Keys, listed: Target[], context: SettingsContext): PythonTarget {
  const asHatch = context.file?.kind === "hatch";
  const { generate_grpc: grpc = true, generate_pyi: stubs = true } = keys;
  // What a listed generator writes to the same folder is left to it.
  const taken = (...names: string[]): boolean =>
    listed.some((target) => target.folder === folder && names.includes(target.name));
  const options: PythonOptions = {
    ...sharedOptions(folder, keys, context),
    messages: !taken("python"),
    grpc: grpc && !taken("grpc_python"),
    messageStubs: stubs && !taken("mypy", "pyi") && (asHatch ? "protoc" : "strict"),
    grpcStubs: stubs && grpc && !asHatch && !taken("mypy_grpc"),
  };
  const initFiles = keys.generate_init_files ?? !asHatch;
  return { is: "python", name: "python", folder, options, initFiles, libraries: keys.python_libraries };
}

function sharedOptions(folder: string, keys: Keys, context: SettingsContext): PythonOptions {
  if (keys.only_sync && keys.only_async) {
    throw new Error("only_sync and only_async exclude each other; leave both out to get both");
  }
  const kind = context.file?.kind ?? "grpckit";
  // These two are on `sys.path`, and a relative import cannot cross from one top-level package to another.
  const isSourceRoot = [".", "src"].some((root) => resolve(context.folder, root) === folder);
  const absolute = kind === "hatch" || (kind === "pyproject" && isSourceRoot);
  return {
    imports: keys.python_imports ?? (absolute ? "absolute" : "relative"),
    replaceImportPackage: keys.replace_import_package,
    readableStubs: keys.readable_stubs,
    relaxStrictOptionalPrimitives: keys.relax_strict_optional_primitives,
    useDefaultDeprecationWarnings: keys.use_default_deprecation_warnings,
    generateConcreteServicerStubs: keys.generate_concrete_servicer_stubs,
    quiet: keys.quiet,
    only: keys.only_sync ? "sync" : keys.only_async ? "async" : undefined,
  };
}

function listedTarget(generator: GeneratorKeys, keys: Keys, context: SettingsContext): Target {
  const { name, protoc_plugin: executable, options: parameters = [], outputs = [] } = generator;
  const path = generator.output_path ?? keys.output_path;
  if (path === undefined) throw new Error(`the generator "${name}" needs an output_path`);
  const folder = resolve(context.folder, path);
  const writer = executable === undefined ? pythonGenerators.find((own) => own === name) : undefined;
  if (!writer) return { is: "plugin", name, folder, executable, parameters, outputs };

  // Stubs in a folder of their own must still import as the modules do.
  const shared = sharedOptions(resolve(context.folder, keys.output_path ?? path), keys, context);
  const { options, warnings } = parsePythonParameter(writer, parameters.join(","));
  if (!/(^|,)imports=/.test(parameters.join(","))) options.imports = shared.imports;
  context.warnings.push(...warnings);
  const libraries = keys.python_libraries;
  return { is: "python", name, folder, options: { ...shared, ...options }, initFiles: false, libraries };
}
