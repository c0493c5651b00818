import { copyFileSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, parse, relative, resolve, sep } from "node:path";
import { ancestors, isFile, isFolder, isWithin, shown } from "../build/paths.ts";
import type { Project } from "../build/project.ts";
import { type BuildFlags, resolveProject } from "../build/settings/resolve-project.ts";
import { messageOf } from "../core/rpc-exception.ts";
import { findProtoFiles } from "../schema/find/discover.ts";
import { type Commit, ignoredAmong, writeTree } from "./git.ts";
import { type CompiledSide, compileSide, type Side } from "./side.ts";
import { namedEnums } from "./versions.ts";

/** The project as it is now, and how it was asked for. */
export interface Present {
  readonly flags: BuildFlags;
  readonly project: Project;
  readonly side: CompiledSide;
}

/** The schemas of a commit, found with that commit's settings. `undefined` if it has no schemas at all. */
export async function gitSide(commit: Commit, ref: string, present: Present): Promise<Side | undefined> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "grpckit-")));
  const copy = new Copy(commit.top, scratch);
  try {
    mkdirSync(join(copy.top, ".git"), { recursive: true });
    const named = present.project.roots.map((root) => copy.of(root));
    writeTree(commit, copy.top, named);
    if (findProtoFiles(copy.top).length === 0 && !named.some(isFile)) return undefined;
    lendUntracked(copy, present.side);
    const project = pastProject(copy, present);
    const { registry, services, sources } = await compileSide(project);
    const names = new Map([...(present.project.apiVersions ?? []), ...(project.apiVersions ?? [])]);
    return {
      registry,
      services,
      versionEnums: namedEnums(names, registry),
      pathOf: ({ proto: { name } }) => shown(copy.original(sources.get(name) ?? name)),
    };
  } catch (cause) {
    const problem = messageOf(cause).replaceAll(`${copy.top}${sep}`, "").replaceAll(copy.top, ".");
    throw new Error(`cannot read the schemas at ${ref}: ${problem}`, { cause });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** A copy of a working tree, at its own absolute path below another folder, so that `..` can be traced back. */
class Copy {
  readonly top: string;
  readonly source: string;
  readonly #scratch: string;

  constructor(source: string, scratch: string) {
    this.source = source;
    this.#scratch = scratch;
    this.top = join(scratch, relative(parse(source).root, source));
  }

  original(path: string): string {
    return isWithin(this.#scratch, path)
      ? join(parse(this.source).root, relative(this.#scratch, path))
      : path;
  }

  /** Where a path of the tree is in the copy. Any other path is where it is. */
  of(path: string): string {
    const original = this.original(path);
    // The way to the repository may lead through a link.
    const top = ancestors(original).findLast(
      (each) => existsSync(each) && realpathSync(each) === this.source,
    );
    return top ? join(this.top, relative(top, original)) : original;
  }
}

/** What git does not keep, such as a vendored library, is taken to have been as it is now. */
function lendUntracked(copy: Copy, { sources, files }: CompiledSide): void {
  const roots = new Set(Array.from(files, ({ proto }) => sources.get(proto.name)));
  const absent = [...sources.values()].filter((path) => !existsSync(copy.of(path)));
  const ignored = ignoredAmong(copy.source, absent);
  for (const path of absent.filter((each) => ignored.has(each) || !roots.has(each))) {
    const target = copy.of(path);
    const holder = ancestors(target).find(existsSync) ?? target;
    if (!isWithin(copy.top, realpathSync(holder))) continue;
    mkdirSync(dirname(target), { recursive: true });
    // A link that leads nowhere must not be written through.
    rmSync(target, { force: true });
    copyFileSync(path, target);
  }
}

function pastProject(copy: Copy, { flags, project: present }: Present): Project {
  const outside = present.roots.find((root) => !isWithin(copy.top, copy.of(root)));
  if (outside) throw new Error(`${shown(outside)} is outside the repository ${copy.source}`);
  const settings = present.settingsFile && copy.of(present.settingsFile);
  const hadSettings = settings && isWithin(copy.top, settings) && existsSync(settings);
  const inCopy = (paths: string[] = []): string[] => paths.map((path) => copy.of(resolve(path)));
  const asked = hadSettings ? flags : present;
  const past = resolveProject({
    config: hadSettings ? settings : false,
    roots: inCopy(asked.roots),
    includeDirs: inCopy(asked.includeDirs),
  });
  const roots = past.roots
    .map((root) => copy.of(root))
    .filter((root) => (isFolder(root) ? findProtoFiles(root).length > 0 : existsSync(root)));
  if (roots.length === 0) {
    const names = past.roots.map((root) => shown(copy.original(root))).join(", ");
    throw new Error(`there were none in ${names}. If they have moved, compare with a descriptor set.`);
  }
  // Packages are installed, and so are the same for both sides.
  const isInstalled = (folder: string): boolean =>
    ancestors(folder).some((each) => basename(each) === "node_modules");
  const includeDirs = past.includeDirs.map((folder) =>
    isInstalled(folder) ? copy.original(folder) : copy.of(folder),
  );
  // What is left out now has not been deleted.
  const exclude = [...past.exclude, ...present.exclude].map((each) => ({
    ...each,
    folder: copy.of(each.folder),
  }));
  return { ...present, roots, includeDirs, exclude, buf: past.buf, apiVersions: past.apiVersions };
}
