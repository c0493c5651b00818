import { type Command, Option } from "commander";
import type { Project, PythonLibraries } from "../build/project.ts";
import type { BuildFlags } from "../build/settings/resolve-project.ts";
import { UsageError } from "./usage-error.ts";

/** The flags that `build` and `clean` share, as commander gives them. */
export interface ProjectFlags {
  include?: string[];
  exclude?: string[];
  tsOut?: string;
  declarationsOut?: string;
  openapiOut?: string;
  pythonOut?: string;
  pythonImports?: string;
  pythonLibraries?: PythonLibraries;
  python?: string;
  config?: string | false;
  quiet?: boolean;
}

/** Adds the roots, and the flags that say what is built. */
export function withProjectFlags(command: Command): Command {
  return command
    .argument(
      "[roots...]",
      ".proto files, folders of them, or descriptor sets (default: proto_paths in the settings)",
    )
    .option("-I, --include <dir>", "a folder in which imports are looked for (repeatable)", collect)
    .option("--exclude <glob>", "schemas to generate no code for (repeatable)", collect)
    .option("--ts-out <dir>", "the folder for TypeScript")
    .option("--declarations-out <dir>", "the folder for declarations that type imports of .proto files")
    .option("--openapi-out <file>", "the file for an OpenAPI 3.1 description of the services")
    .option("--python-out <dir>", "the folder for Python modules and stubs")
    .option("--python-imports <how>", "relative (default), absolute, or the package that the folder is")
    .addOption(
      new Option(
        "--python-libraries <how>",
        "what becomes of imported schemas that have no PyPI package",
      ).choices(["generate", "import"]),
    )
    .option("--python <program>", "the interpreter whose packages import_site_packages searches")
    .option("--config <file>", "the settings (default: the nearest grpckit.toml or pyproject.toml)")
    .option("--no-config", "use no settings file")
    .option("-q, --quiet", "print no progress, summary or advice");
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function isBlank(value: unknown): boolean {
  return typeof value === "string" && value.trim() === "";
}

/** Gives a function that reads the project afresh, and throws if it names no output. */
export async function projectReader(roots: string[], flags: ProjectFlags): Promise<() => Project> {
  const { parsePythonImports } = await import("../generate/python/parameters.ts");
  const { resolveProject } = await import("../build/settings/resolve-project.ts");
  const { include, pythonImports, ...rest } = flags;
  // An unset shell variable must not turn into the working folder.
  if ([...roots, ...(include ?? []), ...Object.values(rest).flat()].some(isBlank)) {
    throw new UsageError('a path is empty. Write "." for the working folder.');
  }
  const given: BuildFlags = { ...rest, roots, includeDirs: include };
  try {
    if (pythonImports !== undefined) given.pythonImports = parsePythonImports(pythonImports);
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  return () => {
    const project = resolveProject(given);
    if (project.targets.length > 0) return project;
    throw new UsageError(
      "no output folder is named. Give --ts-out or --python-out, or set ts_out or python_out in grpckit.toml.",
    );
  };
}
