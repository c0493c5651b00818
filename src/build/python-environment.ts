import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { isFile, isFolder } from "./paths.ts";
import type { Project } from "./project.ts";
import { attempt } from "./records.ts";

const onWindows = process.platform === "win32";

/** All of `sys.path` but the working folder: editable installs and isolated builds are not in `purelib`. */
const printSearchPath = `
import sys
sys.path[:] = [entry for entry in sys.path if entry]
import json, sysconfig
print(json.dumps([sysconfig.get_path("purelib"), *sys.path]))`;

/** The active virtual environment, or else the project's `.venv`. */
function virtualEnvironment(project: Project): string | undefined {
  return [process.env.VIRTUAL_ENV, join(project.folder, ".venv")].find((path) => path && isFolder(path));
}

/** The folder of programs in the project's virtual environment, if it has one. */
export function pythonPrograms(project: Project): string | undefined {
  const environment = virtualEnvironment(project);
  return environment && join(environment, onWindows ? "Scripts" : "bin");
}

/** The folders from which the project's Python imports. Runs the interpreter. */
export function sitePackages(project: Project): string[] {
  const programs = pythonPrograms(project);
  const inEnvironment = programs && join(programs, onWindows ? "python.exe" : "python");
  const onPath = onWindows ? "python" : "python3";
  const python = project.python ?? (inEnvironment && isFile(inEnvironment) ? inEnvironment : onPath);
  const { error, status, stdout, stderr } = spawnSync(python, ["-c", printSearchPath], { encoding: "utf8" });
  // A `sitecustomize` may print something first.
  const answer = stdout?.trim().split("\n").at(-1) ?? "";
  if (status !== 0 || !answer.startsWith("[")) {
    const reason = error?.message ?? (stderr.trim() || "it did not answer as Python does");
    throw new Error(
      `import_site_packages needs Python, but "${python}" failed: ${reason}. Name one with --python.`,
    );
  }
  return [...new Set<string>(JSON.parse(answer))].filter(isFolder);
}

/** Where the project's Python packages are, as far as the build needs to know and can find out. */
export function knownPackages(project: Project): string[] {
  if (project.importSitePackages) return sitePackages(project);
  const known = environmentPackages(project);
  // Only code on `sys.path` can hide a package, which is worth a run of Python if there is one.
  const isOnPath = project.targets.some(
    (target) => target.is === "python" && target.options.imports === "absolute",
  );
  const asks = isOnPath && (known.length === 0 || project.python !== undefined);
  return [...new Set([...known, ...((asks && attempt(() => sitePackages(project))) || [])])];
}

/** The `site-packages` of the project's virtual environment, found without running Python. */
function environmentPackages(project: Project): string[] {
  const environment = virtualEnvironment(project);
  if (!environment) return [];
  const lib = join(environment, onWindows ? "Lib" : "lib");
  const versions = isFolder(lib) ? ["", ...readdirSync(lib).sort()] : [];
  return versions.map((version) => join(lib, version, "site-packages")).filter(isFolder);
}
