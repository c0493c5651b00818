import type { PythonOptions } from "../generate/python/options.ts";
import type { TypeScriptPackages } from "../generate/typescript/packages.ts";

/** Whether the Python of a library's schemas is written with the user's own, or left to be installed. */
export type PythonLibraries = "generate" | "import";

/** Python modules, stubs or both, from our own writers. */
export interface PythonTarget {
  is: "python";
  name: string;
  folder: string;
  options: PythonOptions;
  initFiles: boolean;
  /** What becomes of imported schemas that have no well-known package. See `pythonLibraries` for the default. */
  libraries: PythonLibraries | undefined;
}

/** The package through which generated TypeScript imports protobuf-es. */
export type Runtime = "@bufbuild/protobuf" | "grpckit";

/** protobuf-es code, or the declarations that type imports of `.proto` files. */
export interface TypeScriptTarget {
  is: "typescript" | "declarations";
  name: string;
  folder: string;
}

/** How protobuf-es code is made, for files and for imports of `.proto` files alike. */
export interface TypeScriptSettings {
  parameters: string[];
  packages: TypeScriptPackages;
  /** Default: whichever is installed. */
  runtime: Runtime | undefined;
}

/** A generator that protoc runs: one of its own, or a plugin. */
export interface PluginTarget {
  is: "plugin";
  name: string;
  folder: string;
  executable: string | undefined;
  parameters: string[];
  /** Templates of the paths that it is expected to write. */
  outputs: string[];
}

/** The OpenAPI document of all the services. */
export interface OpenApiTarget {
  is: "openapi";
  name: string;
  folder: string;
  fileName: string;
}

/** One generator, and the folder that it writes to. */
export type Target = PythonTarget | TypeScriptTarget | OpenApiTarget | PluginTarget;

/** A pattern of schemas to leave out, and the folder in which it was written. */
export interface Exclusion {
  folder: string;
  glob: string;
}

/** A folder that buf takes as the start of import names. */
export interface BufModule {
  folder: string;
  /** If there are any, the only folders in it that count. */
  includes: string[];
  excludes: string[];
}

/** A module from a buf registry. */
export interface BufDependency {
  name: string;
  /** The folder of the `buf.yaml` that needs it. */
  neededIn: string;
  isPinned: boolean;
  /** Its files in buf's cache, if they are there. */
  folder: string | undefined;
}

/** What buf's files say about a project's roots. */
export interface BufInputs {
  workspaces: { folder: string; modules: BufModule[] }[];
  dependencies: BufDependency[];
  /** Each `buf.yaml`, `buf.work.yaml` and `buf.lock` that counts. */
  files: string[];
}

/** What to build, from flags and settings together. All paths are absolute. */
export interface Project {
  /** The folder of the settings file, or the working folder. */
  folder: string;
  settingsFile: string | undefined;
  /** Whether the settings file alone says what is built, so that what it no longer names is stale. */
  wholeProject: boolean;
  /** Files, folders and descriptor sets to generate code for. */
  roots: string[];
  exclude: Exclusion[];
  buf: BufInputs;
  /** Searched for imports, in order. The first that holds a file decides its import name. */
  includeDirs: string[];
  importSitePackages: boolean;
  /** The Python interpreter whose packages are searched. Default: the project's environment. */
  python: string | undefined;
  targets: Target[];
  typeScript: TypeScriptSettings;
  /** For `grpckit breaking`: the full name of a service's version enum, by that of the service. */
  apiVersions?: ReadonlyMap<string, string>;
  quiet: boolean;
  /** About the settings themselves. */
  warnings: string[];
}
