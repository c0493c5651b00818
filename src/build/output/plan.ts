import { existsSync, lstatSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { isFolder, isWithin, pathFrom, shown } from "../paths.ts";
import type { Project } from "../project.ts";
import { linkGuard, manifestName, staysInside } from "./containment.ts";
import { contentOf, digestOf, hasDigest } from "./digest.ts";
import { type ManifestEntry, manifestText, readManifest } from "./manifest.ts";

/** A file that a generator made. */
export interface OutputFile {
  /** Below the output folder, with forward slashes. */
  path: string;
  content: string | Uint8Array;
  /** Of the content, if that is known already. */
  digest?: string;
  /** Written only where the user has no file of their own, as `__init__.py` is. */
  placeholder?: boolean;
}

/** A file from the last build, which was just found on disk as it should be. */
export interface KeptFile {
  path: string;
  digest: string;
  content?: never;
  placeholder?: never;
}

/** All that one generator made. */
export interface Output {
  generator: string;
  folder: string;
  files: (OutputFile | KeptFile)[];
}

/** What has to change on disk. All paths are absolute. */
export interface Plan {
  /** Every file that is the build's own, changed or not. */
  files: Set<string>;
  write: Map<string, string | Uint8Array>;
  remove: { folder: string; path: string }[];
  /** The manifests that change: new text, or nothing for one that is to go. */
  manifests: Map<string, string | undefined>;
  warnings: string[];
}

function emptyPlan(): Plan {
  return { files: new Set(), write: new Map(), remove: [], manifests: new Map(), warnings: [] };
}

/** Compares outputs with the disk, which it leaves alone. No manifest is read or written. */
export function planFiles(outputs: readonly Output[]): Plan {
  checkPaths(outputs);
  const plan = emptyPlan();
  for (const { folder, files } of outputs) for (const file of files) planFile(plan, folder, file, []);
  return plan;
}

/** Compares outputs with the disk, which it leaves alone, and finds what earlier builds left behind. */
export function planBuild(project: Project, outputs: readonly Output[]): Plan {
  const produced = checkPaths(outputs);
  const plan = emptyPlan();
  for (const folder of new Set(outputs.map((output) => output.folder))) {
    const earlier = readManifest(folder);
    const { settingsFile, wholeProject } = project;
    const settings = wholeProject && settingsFile ? pathFrom(folder, settingsFile) : undefined;
    const roots = project.roots.map((root) => pathFrom(folder, root) || ".").sort();
    const current: ManifestEntry[] = [];
    for (const { generator, files } of outputs.filter((output) => output.folder === folder)) {
      const digests = new Map<string, string>();
      for (const file of files) {
        const digest = planFile(plan, folder, file, earlier);
        if (digest) digests.set(file.path, digest);
      }
      current.push({ generator, settings, roots, files: digests });
    }

    const isCovered = (root: string): boolean =>
      !existsSync(root) || project.roots.some((built) => isWithin(built, root));
    const isReplaced = (entry: ManifestEntry): boolean =>
      (settings !== undefined && entry.settings === settings) ||
      (current.some(({ generator }) => generator === entry.generator) &&
        entry.roots.every((root) => isCovered(resolve(folder, root))));
    const others = earlier.filter((entry) => !isReplaced(entry));
    for (const [path, digest] of current.flatMap((entry) => [...entry.files])) {
      for (const other of others) if (other.files.has(path)) other.files.set(path, digest);
    }
    const isWanted = (path: string): boolean =>
      produced.has(join(folder, path)) || others.some((other) => other.files.has(path));
    planRemovals(plan, folder, earlier.filter(isReplaced), isWanted);
    planManifest(plan, folder, [...others, ...current]);
  }
  return plan;
}

/** Plans the removal of all that any build wrote to these folders. */
export function planClean(folders: Iterable<string>): Plan {
  const plan = emptyPlan();
  for (const folder of new Set(folders)) {
    planRemovals(plan, folder, readManifest(folder), () => false);
    planManifest(plan, folder, []);
  }
  return plan;
}

/** Refuses paths that cannot or may not be written. Gives the others, with the generator of each. */
function checkPaths(outputs: readonly Output[]): Map<string, string> {
  const produced = new Map<string, string>();
  for (const { generator, folder, files } of outputs) {
    const leavesByLink = linkGuard(folder);
    for (const { path, placeholder } of files) {
      const refuse = (problem: string): never => {
        throw new Error(`the generator "${generator}" cannot write ${JSON.stringify(path)}: ${problem}`);
      };
      if (!staysInside(path)) refuse(`that is not an ordinary path inside ${shown(folder)}`);
      if (leavesByLink(path)) refuse(`a link on the way leads out of ${shown(folder)}`);
      const target = join(folder, path);
      if (isFolder(target)) refuse(`${shown(target)} is a folder`);
      if (produced.has(target) && !placeholder) refuse(`"${produced.get(target)}" writes it too`);
      produced.set(target, generator);
    }
  }
  return produced;
}

/** Gives the file's digest, unless the file is left to the user. */
function planFile(
  plan: Plan,
  folder: string,
  file: OutputFile | KeptFile,
  earlier: ManifestEntry[],
): string | undefined {
  const target = join(folder, file.path);
  if (file.content === undefined) {
    plan.files.add(target);
    return file.digest;
  }
  const found = contentOf(target);
  if (file.placeholder) {
    const isOurs = (content: Buffer): boolean =>
      earlier.some((entry) => hasDigest(content, entry.files.get(file.path) ?? ""));
    if (plan.files.has(target) || (found && !isOurs(found))) return undefined;
  }
  const content = typeof file.content === "string" ? Buffer.from(file.content) : file.content;
  const digest = file.digest ?? digestOf(content);
  plan.files.add(target);
  if (!found || !(found.equals(content) || hasDigest(found, digest))) plan.write.set(target, content);
  return digest;
}

function planRemovals(
  plan: Plan,
  folder: string,
  entries: ManifestEntry[],
  isWanted: (path: string) => boolean,
): void {
  const leavesByLink = linkGuard(folder);
  for (const [name, digest] of new Map(entries.flatMap((entry) => [...entry.files]))) {
    if (isWanted(name) || leavesByLink(name)) continue;
    const path = join(folder, name);
    const found = contentOf(path);
    if (!found || !lstatSync(path).isFile()) continue;
    if (hasDigest(found, digest)) plan.remove.push({ folder, path });
    else if (basename(path) !== "__init__.py") {
      plan.warnings.push(`${shown(path)} was edited after it was generated, so it is not removed`);
    }
  }
}

function planManifest(plan: Plan, folder: string, entries: ManifestEntry[]): void {
  const path = join(folder, manifestName);
  const listed = entries.filter((entry) => entry.files.size > 0);
  const text = listed.length > 0 ? manifestText(listed) : undefined;
  const found = contentOf(path);
  const isCurrent = found && text ? hasDigest(found, digestOf(text)) : !found && !text;
  if (!isCurrent) plan.manifests.set(path, text);
}
