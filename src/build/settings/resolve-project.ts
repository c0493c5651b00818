import { dirname, resolve, sep } from "node:path";
import { FileError } from "../../files/file-error.ts";
import type { PythonImports } from "../../generate/python/options.ts";
import { bufInputsOf, moduleFolders } from "../buf/inputs.ts";
import { isWorkspace } from "../buf/workspace.ts";
import { isFolder, shown } from "../paths.ts";
import type { Project, PythonLibraries, Target } from "../project.ts";
import type { Keys } from "./keys.ts";
import { findSettingsFile, readSettingsFile, type SettingsFile } from "./settings-file.ts";
import { targetsOf } from "./targets.ts";

/** What the command line says. It wins over the settings file, and its paths start at `cwd`. */
export interface BuildFlags {
  /** Default: the working folder. */
  cwd?: string;
  /** The settings file, or `false` for none. Default: the nearest. */
  config?: string | false;
  roots?: string[];
  exclude?: string[];
  includeDirs?: string[];
  tsOut?: string;
  declarationsOut?: string;
  openapiOut?: string;
  pythonOut?: string;
  pythonImports?: PythonImports;
  pythonLibraries?: PythonLibraries;
  python?: string;
  quiet?: boolean;
}

/** Puts flags and settings together. Throws a `FileError` for a mistake in the settings. */
export function resolveProject(flags: BuildFlags = {}): Project {
  const { cwd = process.cwd(), config, roots = [], exclude = [], includeDirs = [] } = flags;
  const file =
    config === false ? undefined : config ? readSettingsFile(resolve(cwd, config)) : findSettingsFile(cwd);
  const folder = file ? dirname(file.path) : cwd;
  const fromFile = (path: string): string => resolve(folder, path);
  const fromFlag = (path: string): string => resolve(cwd, path);

  const keys = withDefaults(file);
  const outputs = {
    output_path: flags.pythonOut,
    ts_out: flags.tsOut,
    declarations_out: flags.declarationsOut,
    openapi_out: flags.openapiOut,
  };
  // An output on the command line asks for that output alone: a one-off must not touch the others.
  const namesOutputs = Object.values(outputs).some((path) => path !== undefined);
  if (namesOutputs) {
    for (const [key, path] of Object.entries(outputs))
      keys[key as keyof typeof outputs] = path && fromFlag(path);
    keys.generators = [];
  }
  keys.python_imports = flags.pythonImports ?? keys.python_imports;
  keys.python_libraries = flags.pythonLibraries ?? keys.python_libraries;
  keys.quiet = flags.quiet ?? keys.quiet;

  const warnings: string[] = [];
  let targets: Target[];
  try {
    targets = targetsOf(keys, { folder, file, warnings });
  } catch (cause) {
    throw file ? new FileError(shown(file.path), (cause as Error).message, { cause }) : cause;
  }
  // With no settings, a buf workspace in the working folder says what there is to build.
  const protoPaths = keys.proto_paths?.map(fromFile) ?? [cwd].filter(isWorkspace);
  const built = [...new Set(roots.length > 0 ? roots.map(fromFlag) : protoPaths)];
  // A part of the project, built alone, keeps its import names.
  const named = ((roots.length > 0 ? file?.keys : keys)?.proto_paths ?? []).map(fromFile).filter(isFolder);
  const buf = bufInputsOf([...new Set([...built, ...named])], warnings);
  return {
    folder,
    settingsFile: file?.path,
    wholeProject: file !== undefined && roots.length === 0 && !namesOutputs,
    roots: built,
    exclude: [
      ...exclude.map((glob) => ({ folder: cwd, glob: sep === "/" ? glob : glob.replaceAll(sep, "/") })),
      ...(keys.exclude ?? []).map((glob) => ({ folder, glob })),
    ],
    buf,
    includeDirs: [
      ...includeDirs.map(fromFlag),
      ...(keys.include_dirs ?? []).map(fromFile),
      ...named.flatMap((path) => moduleFolders(path, buf)),
      ...(keys.library_paths ?? []).map(fromFile),
    ],
    importSitePackages: keys.import_site_packages ?? false,
    python: flags.python,
    targets,
    typeScript: {
      parameters: (keys.ts_options ?? []).flatMap((option) => option.split(",")),
      packages: keys.ts_packages ?? new Map(),
      runtime: keys.ts_runtime,
    },
    apiVersions: keys.api_versions,
    quiet: keys.quiet ?? false,
    warnings,
  };
}

function withDefaults(file: SettingsFile | undefined): Keys {
  if (!file) return {};
  const { kind, keys, sourceRoot } = file;
  const onlyTypeScript = keys.ts_out !== undefined || keys.declarations_out !== undefined;
  const writesPython = kind === "hatch" || (kind === "pyproject" && !onlyTypeScript);
  return { proto_paths: [sourceRoot], ...(writesPython && { output_path: sourceRoot }), ...keys };
}
