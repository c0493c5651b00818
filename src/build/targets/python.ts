import { basename, dirname, join } from "node:path";
import type { DescFile } from "@bufbuild/protobuf";
import { generatePython, initFiles } from "../../generate/python/index.ts";
import type { OutputFile } from "../output/plan.ts";
import { isFile, isFolder } from "../paths.ts";
import type { PythonTarget } from "../project.ts";
import type { TargetInput } from "./target-input.ts";

/** The Python modules and stubs of a build, and the `__init__.py` files that they need. */
export function pythonFiles(target: PythonTarget, input: TargetInput): OutputFile[] {
  const { files, warnings } = generatePython(input.files, target.options);
  input.warnings.push(...warnings);
  if (!target.initFiles) return files;
  const paths = files.map((file) => file.path);
  const inits = neededInitFiles(paths, target, input);
  return [...files, ...inits.map((path) => ({ path, content: "", placeholder: true }))];
}

function neededInitFiles(paths: string[], target: PythonTarget, input: TargetInput): string[] {
  const { imports } = target.options;
  const isInstalledNamespace = (name: string): boolean =>
    input.sitePackages.some((site) => isFolder(join(site, name)) && !isFile(join(site, name, "__init__.py")));
  if (imports === "absolute") {
    const tops = new Set(paths.map(topFolder));
    const namespacePackages = [...[...tops].filter(isInstalledNamespace), ...libraryPackages(input.files)];
    return initFiles(paths, { imports, namespacePackages });
  }
  // The output folder may itself be a namespace, as `src/google` is.
  const own = basename(target.folder);
  const namespacePackages = [own].filter(isInstalledNamespace);
  const isTopLevel = !isFile(join(dirname(target.folder), "__init__.py"));
  const isShared = initFiles([`${own}/any.py`], { importRoot: true, namespacePackages }).length === 0;
  return isTopLevel && isShared ? [] : initFiles(paths, { imports });
}

/** The top-level packages of imported files that are not generated here, and so are installed elsewhere. */
function libraryPackages(files: readonly DescFile[]): string[] {
  const generated = new Set(files);
  const reached = new Set(files);
  for (const file of reached) for (const imported of file.dependencies) reached.add(imported);
  return [...reached]
    .filter((file) => !generated.has(file))
    .map((file) => topFolder(file.name.replaceAll("-", "_").replaceAll(".", "/")));
}

function topFolder(path: string): string {
  return path.split("/")[0] ?? "";
}
