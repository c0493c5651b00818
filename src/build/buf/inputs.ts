import { join } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { shown } from "../paths.ts";
import type { BufInputs } from "../project.ts";
import { dependenciesOf } from "./dependencies.ts";
import { isWorkspace, type Workspace, workspaceOf } from "./workspace.ts";

/** Registry modules whose usual files come with grpckit, and the folder that those are in. */
const carried: readonly (readonly [RegExp, string])[] = [
  [/\/googleapis\/googleapis$/, "google/"],
  [/\/bufbuild\/protovalidate$/, "buf/"],
  [/\/protocolbuffers\/wellknowntypes$/, "google/protobuf/"],
];

/** What buf's files say about some roots. Throws a `FileError` for a mistake in a root's own. */
export function bufInputsOf(roots: readonly string[], warnings: string[]): BufInputs {
  const workspaces = new Map<string, Workspace>();
  for (const root of roots) {
    try {
      const workspace = workspaceOf(root);
      if (workspace) workspaces.set(workspace.folder, workspace);
    } catch (error) {
      // A file further up may have nothing to do with this build.
      if (isWorkspace(root) || !(error instanceof FileError)) throw error;
      warnings.push(error.message);
    }
  }
  const all = [...workspaces.values()];
  const dependencies = all.flatMap(dependenciesOf);
  return {
    workspaces: all.map(({ folder, modules }) => ({ folder, modules })),
    dependencies,
    files: [
      ...all.flatMap(({ files }) => files),
      ...new Set(dependencies.map(({ neededIn }) => join(neededIn, "buf.lock"))),
    ],
  };
}

/** The folders that a path stands for: the modules of a workspace, or else itself. */
export function moduleFolders(path: string, { workspaces }: BufInputs): string[] {
  const modules = workspaces.find(({ folder }) => folder === path)?.modules;
  return modules ? [...new Set(modules.map(({ folder }) => folder))] : [path];
}

/** What to say of imports that were not found, if a dependency that is not here may have them. */
export function missingDependencyAdvice(imports: readonly string[], { dependencies }: BufInputs): string[] {
  const mayHave = (module: string): boolean => {
    const prefix = carried.find(([pattern]) => pattern.test(module))?.[1] ?? "";
    return imports.some((name) => name.startsWith(prefix));
  };
  return dependencies
    .filter(({ name, folder }) => folder === undefined && mayHave(name))
    .map(({ name, neededIn, isPinned }) => {
      const where = shown(neededIn) === "." ? "" : ` in ${shown(neededIn)}`;
      return isPinned
        ? `the dependency ${name} is not in buf's cache. To download it, run "buf build"${where}.`
        : `the dependency ${name} is not in buf.lock. To download it, run "buf dep update"${where}.`;
    });
}
