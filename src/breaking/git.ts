// Reads a commit with git's plumbing, which touches neither the working tree nor the index.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isWithin } from "../build/paths.ts";

/** A commit of the repository whose working tree starts at `top`. */
export interface Commit {
  readonly top: string;
  readonly id: string;
}

/** The files that a project's settings and schemas can be in. */
const wanted = /\.(proto(devel)?|toml|binpb|pb|desc|protoset|fds)$|[\\/]buf(\.work)?\.(ya?ml|lock)$/i;
const modes = { link: "120000", submodule: "160000" };

/** The commit that a name stands for in the repository around a folder, if both exist. */
export function findCommit(folder: string, ref: string): Commit | undefined {
  const args = ["rev-parse", "--show-toplevel", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`];
  const { status, stdout } = spawnSync("git", args, { cwd: folder, encoding: "utf8" });
  const [, top, id] = (status === 0 && /^(.+)\n(\w+)\n$/s.exec(stdout)) || [];
  return top && id ? { top: resolve(top), id } : undefined;
}

/** Why git cannot be asked about a folder, if it cannot. */
export function gitProblem(folder: string): string | undefined {
  const { status, stderr, error } = spawnSync("git", ["rev-parse", "--git-dir"], { cwd: folder });
  if (error) return "git is not installed";
  return status === 0 ? undefined : `git says: ${String(stderr).split("\n")[0]}`;
}

/** Those of some files that git ignores. */
export function ignoredAmong(top: string, paths: readonly string[]): Set<string> {
  const options = { cwd: top, input: paths.join("\0"), encoding: "utf8", maxBuffer: Infinity } as const;
  return new Set(spawnSync("git", ["check-ignore", "-z", "--stdin"], options).stdout.split("\0"));
}

/**
 * Writes a commit's schemas and settings to a folder, with those of its submodules that are checked out.
 * `named` are paths in that folder to write whatever they are called.
 */
export function writeTree({ top, id }: Commit, folder: string, named: readonly string[]): void {
  const listing = String(git(top, ["ls-tree", "-r", "-z", "--full-tree", id]));
  const entries = Array.from(listing.matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g), (match) => {
    const [, mode, object = "", path = ""] = match;
    return { mode, object, path, copy: join(folder, path) };
  }).filter(({ copy }) => isWithin(folder, copy));

  for (const { path, object, copy } of entries.filter(({ mode }) => mode === modes.submodule)) {
    if (!existsSync(join(top, path, ".git"))) continue;
    const commit = findCommit(join(top, path), object);
    if (!commit) throw new Error(`the submodule ${path} lacks its commit ${object}. Run git fetch in it.`);
    writeTree(commit, copy, named);
  }
  const files = entries.filter(
    ({ mode, copy }) => mode?.startsWith("100") && (wanted.test(copy) || named.includes(copy)),
  );
  for (const [{ copy }, content] of withContents(top, files)) {
    mkdirSync(dirname(copy), { recursive: true });
    writeFileSync(copy, content);
  }
  // Links come last, so that no file is written through one.
  const links = entries.filter(({ mode }) => mode === modes.link);
  for (const { copy } of links) mkdirSync(dirname(copy), { recursive: true });
  for (const [{ path, copy }, content] of withContents(top, links)) {
    const inside = resolve(dirname(copy), String(content));
    const known = isWithin(folder, inside) && !/(^|\/)node_modules(\/|$)/.test(String(content));
    symlinkSync(known ? inside : resolve(top, dirname(path), String(content)), copy, "junction");
  }
}

function* withContents<Entry extends { object: string }>(
  top: string,
  entries: readonly Entry[],
): Iterable<[Entry, Buffer]> {
  const output = git(top, ["cat-file", "--batch"], entries.map(({ object }) => `${object}\n`).join(""));
  let at = 0;
  for (const entry of entries) {
    const start = output.indexOf("\n", at) + 1;
    const size = Number(output.toString("latin1", at, start).split(" ")[2]);
    if (!Number.isInteger(size))
      throw new Error(`git does not have the object ${entry.object}. Run git fetch.`);
    yield [entry, output.subarray(start, start + size)];
    at = start + size + 1;
  }
}

function git(cwd: string, args: string[], input = ""): Buffer {
  const { status, stdout, stderr, error } = spawnSync("git", args, { cwd, input, maxBuffer: Infinity });
  if (status === 0) return stdout;
  throw new Error(`git ${args[0]} failed: ${error?.message ?? String(stderr).trim()}`);
}
