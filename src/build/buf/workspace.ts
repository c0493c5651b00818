// Reads buf.yaml (v1beta1, v1 and v2) and buf.work.yaml, as far as they say where schemas are.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ancestors, isFile, isFolder, isWithin } from "../paths.ts";
import type { BufModule } from "../project.ts";
import { isTable, listOf, oneOf, path, type Table, text } from "../settings/table.ts";
import { readYaml, tablesAt } from "./yaml-file.ts";

/** Modules that import each other. A lone module is a workspace of one. */
export interface Workspace {
  readonly folder: string;
  readonly modules: BufModule[];
  /** Each `buf.yaml` and `buf.work.yaml` that was read. */
  readonly files: string[];
  /** The modules that it needs from a registry, by the folder whose `buf.lock` pins them. */
  readonly dependencies: ReadonlyMap<string, string[]>;
}

const paths = listOf(path);

/** The workspace that a root is, or lies in, within its repository. */
export function workspaceOf(root: string): Workspace | undefined {
  let found: Workspace | undefined;
  for (const folder of ancestors(isFolder(root) ? root : dirname(root))) {
    const workspace = workspaceAt(folder);
    const holdsRoot = folder === root || workspace?.modules.some((module) => isWithin(module.folder, root));
    // A v1 module may be part of a workspace further up.
    if (workspace && holdsRoot && (!found || found.files.every((file) => workspace.files.includes(file)))) {
      found = workspace;
    }
    if (existsSync(join(folder, ".git"))) break;
  }
  return found;
}

/** Whether a folder has one of the files that make it a workspace. */
export function isWorkspace(folder: string): boolean {
  return ["buf.yaml", "buf.work.yaml"].some((name) => isFile(join(folder, name)));
}

function workspaceAt(folder: string): Workspace | undefined {
  if (!isWorkspace(folder)) return undefined;
  const file = join(folder, "buf.work.yaml");
  if (!isFile(file)) return configuredAt(folder);
  const directories = readYaml(file, (document) => paths(document.directories ?? [], "directories"));
  const members = directories.map((directory) => configuredAt(resolve(folder, directory)));
  return {
    folder,
    modules: members.flatMap((member) => member.modules),
    files: [file, ...members.flatMap((member) => member.files)],
    dependencies: new Map(members.flatMap((member) => [...member.dependencies])),
  };
}

/** What the `buf.yaml` of a folder describes. With none, the folder is one whole module. */
function configuredAt(folder: string): Workspace {
  const file = join(folder, "buf.yaml");
  if (!isFile(file)) {
    return { folder, modules: [{ folder, includes: [], excludes: [] }], files: [], dependencies: new Map() };
  }
  return readYaml(file, (document) => {
    const version = oneOf("v1beta1", "v1", "v2")(document.version ?? "v1beta1", "version");
    const names = listOf(text)(document.deps ?? [], "deps").map((name) => name.replace(/:[^/]*$/, ""));
    const modules = version === "v2" ? v2Modules(document, folder) : v1Modules(document, folder);
    return { folder, modules, files: [file], dependencies: new Map([[folder, names]]) };
  });
}

function v2Modules(document: Table, base: string): BufModule[] {
  const listed = tablesAt(document, "modules");
  return (listed.length > 0 ? listed : [{} as Table]).map((module) => ({
    folder: resolve(base, path(module.path ?? ".", "path")),
    includes: pathsAt(module, "includes", base),
    excludes: pathsAt(module, "excludes", base),
  }));
}

/** Only v1beta1 has `roots`. */
function v1Modules(document: Table, base: string): BufModule[] {
  const build = isTable(document.build) ? document.build : {};
  const roots = pathsAt(build, "roots", base);
  const excludes = pathsAt(build, "excludes", base);
  return (roots.length > 0 ? roots : [base]).map((folder) => ({ folder, includes: [], excludes }));
}

function pathsAt(table: Table, key: string, base: string): string[] {
  return paths(table[key] ?? [], key).map((each) => resolve(base, each));
}
