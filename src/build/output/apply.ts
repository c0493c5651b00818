import { randomBytes } from "node:crypto";
import { mkdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { ancestors, isWithin, shown } from "../paths.ts";
import type { Plan } from "./plan.ts";

/**
 * Carries out a plan. Every file is first written beside its place, and only then are all renamed, so
 * a full disk or a locked folder leaves the last output whole.
 */
export function applyPlan(plan: Plan): void {
  const contents = new Map(plan.write);
  for (const [path, text] of plan.manifests) if (text !== undefined) contents.set(path, text);
  const staged = new Map<string, string>();
  const folders = new Set<string>();
  const created: string[] = [];
  const tag = randomBytes(6).toString("hex");
  let current = "";
  try {
    for (const [path, content] of contents) {
      current = path;
      const folder = dirname(path);
      const first = folders.has(folder) ? undefined : mkdirSync(folder, { recursive: true });
      folders.add(folder);
      if (first) created.unshift(...ancestors(folder).filter((made) => isWithin(first, made)));
      const temporary = join(folder, `.grpckit-${tag}-${staged.size}.tmp`);
      staged.set(path, temporary);
      writeFileSync(temporary, content, { flag: "wx" });
    }
    // Before the renames: where case does not matter, a stale name can also be a new one.
    for (const { path } of plan.remove) {
      current = path;
      rmSync(path, { force: true });
    }
    for (const [path, temporary] of staged) {
      current = path;
      renameSync(temporary, path);
    }
  } catch (cause) {
    for (const temporary of staged.values()) quietly(() => rmSync(temporary));
    for (const folder of created) quietly(() => rmdirSync(folder));
    const { message } = cause as Error;
    const reason = /^\w+: ([^,]+)/.exec(message)?.[1] ?? message;
    throw new FileError(shown(current), `cannot be written: ${reason}`, { cause });
  }
  for (const [path, text] of plan.manifests) if (text === undefined) rmSync(path, { force: true });
  removeEmptied(plan);
}

function removeEmptied(plan: Plan): void {
  const parents = plan.remove.flatMap(({ folder, path }) =>
    ancestors(dirname(path)).filter((parent) => parent !== folder && isWithin(folder, parent)),
  );
  const deepestFirst = [...new Set(parents)].sort((a, b) => b.length - a.length);
  for (const parent of deepestFirst) quietly(() => rmdirSync(parent));
}

/** For tidying up, where a folder that is not empty or a file that is not there is no failure. */
function quietly(tidy: () => void): void {
  try {
    tidy();
  } catch {}
}
