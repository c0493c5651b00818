import { basename, dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { ancestors } from "../../build/paths.ts";
import { packageRoot } from "../../files/package.ts";
import { pluggedProject } from "../../files/plug-n-play.ts";
import { readManifest, tableIn } from "./package-json.ts";

/**
 * Where a new project in `folder` gets grpckit: from where this copy came, be that a checkout, a tarball, git or the
 * registry. `undefined` if nothing records it, as after a global install: a guess might name another's package.
 */
export function ownSource(folder: string): string | undefined {
  const way = (path: string): string => relative(folder, path).replaceAll(sep, "/") || ".";
  const root = packageRoot();
  if (basename(dirname(root)) !== "node_modules") return `file:${way(root)}`;
  const installer = pluggedProject(root) ?? (root.split(`${sep}node_modules${sep}`)[0] as string);
  // In a monorepo, it may be one of the workspaces that asked for it.
  const workspaces = ancestors(process.cwd()).filter((each) => !relative(installer, each).startsWith(".."));
  for (const project of [...workspaces, installer]) {
    const manifest = readManifest(project);
    const source = tableIn(manifest, "dependencies").grpckit ?? tableIn(manifest, "devDependencies").grpckit;
    if (typeof source !== "string") continue;
    const [, protocol = "file:", path = ""] = /^(file:|link:|portal:)?(.*)$/s.exec(source) ?? [];
    const isLocal = path !== source || isAbsolute(path) || /^\.\.?[\\/]|^[^:]*\.tgz$/.test(path);
    return isLocal ? protocol + way(resolve(project, path)) : source;
  }
  return undefined;
}
