import { join } from "node:path";
import { ancestors, isFolder } from "../paths.ts";
import type { Project } from "../project.ts";

/** The include folders of a build, given where its Python has its packages. */
export function includeDirsOf(project: Project, sitePackages: readonly string[]): string[] {
  return [...project.includeDirs, ...(project.importSitePackages ? sitePackages : [])];
}

/** Where other imports are looked for: in buf's modules, in its cache, and in `node_modules` from `folder` up. */
export function fallbackDirsOf({ buf, folder: own }: Project, folder: string = own): string[] {
  return [
    ...buf.workspaces.flatMap(({ modules }) => modules.map((module) => module.folder)),
    ...buf.dependencies.flatMap((dependency) => dependency.folder ?? []),
    ...ancestors(folder).map((above) => join(above, "node_modules")),
  ].filter(isFolder);
}
