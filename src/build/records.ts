import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeAtomicSync } from "../files/atomic.ts";
import { grpckitVersion } from "../files/package.ts";
import { defaultFolder as cacheFolder } from "../schema/compile/cache.ts";
import { protocIdentity } from "../schema/compile/protoc.ts";
import { digestOf } from "./output/digest.ts";
import type { Project } from "./project.ts";

/** Something that a build leaves in the cache for the next. Neither function ever fails: a loss only costs time. */
export interface BuildRecord<Content> {
  read(): Content | undefined;
  write(content: Content): void;
}

const keptRecords = 128;

/** A record of a project. It is read only by the grpckit that wrote it, in the same working folder. */
export function buildRecord<Content>(project: Project, kind: string): BuildRecord<Content> {
  const path = join(cacheFolder(), "builds", `${digestOf(kind + settingsText(project))}.json`);
  const sealOf = (body: string): string => digestOf(`${installation()}\n${body}`);
  return {
    read: () =>
      attempt(() => {
        const [seal, body = ""] = readFileSync(path, "utf8").split("\n");
        return seal === sealOf(body) ? JSON.parse(body) : undefined;
      }),
    write: (content) =>
      attempt(() => {
        const body = JSON.stringify(content);
        mkdirSync(dirname(path), { recursive: true });
        writeAtomicSync(path, `${sealOf(body)}\n${body}`, { flush: false });
        forgetOldest(dirname(path));
      }),
  };
}

/** Settings as text, with the content of their maps. */
export function settingsText(settings: object): string {
  return JSON.stringify(settings, (_, value) => (value instanceof Map ? [...value] : value));
}

/** The result of an action, or nothing if it fails. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function installation(): string {
  // A reinstall may change the generators and not the version. Warnings name files from the working folder.
  const installedMs = statSync(fileURLToPath(import.meta.url)).ctimeMs;
  return JSON.stringify([grpckitVersion, installedMs, protocIdentity(), process.cwd()]);
}

function forgetOldest(folder: string): void {
  const records = readdirSync(folder)
    .filter((name) => /^[0-9a-f]{20}\.json$/.test(name))
    .map((name) => ({ path: join(folder, name), written: statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.written - a.written);
  for (const { path } of records.slice(keptRecords)) rmSync(path, { force: true });
}
