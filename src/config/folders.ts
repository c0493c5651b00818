import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** Where a server's files are. Each may be left out, be relative, or start with `~`. */
export interface FoldersInit {
  /** Settings and log levels for every user of the machine. Only ever read. */
  readonly system?: string | URL | undefined;
  /** Settings and log levels of one user. */
  readonly user?: string | URL | undefined;
  /** The server's own state and logs. */
  readonly workspace?: string | URL | undefined;
}

/** A server's folders, as absolute paths. */
export class Folders {
  /** The three paths, for code that only reads and must create nothing. */
  readonly paths: Readonly<Record<keyof FoldersInit, string | undefined>>;

  constructor(init: FoldersInit = {}) {
    const { system, user, workspace } = init instanceof Folders ? init.paths : init;
    this.paths = {
      system: absolute("system", system),
      user: absolute("user", user),
      workspace: absolute("workspace", workspace),
    };
  }

  get system(): string | undefined {
    return this.paths.system;
  }

  /** Asking for it creates it. */
  get user(): string | undefined {
    return created(this.paths.user);
  }

  /** Asking for it creates it. */
  get workspace(): string | undefined {
    return created(this.paths.workspace);
  }
}

/** Puts the home folder for a leading `~`, which a shell leaves alone in `--user=~/x` and in files. */
export function expandHome(path: string): string {
  const atHome = path === "~" || path.startsWith("~/") || path.startsWith(`~${sep}`);
  return atHome ? join(homedir(), path.slice(1)) : path;
}

function absolute(option: string, path: string | URL | undefined): string | undefined {
  if (path === undefined) return undefined;
  if (path instanceof URL) return resolve(fileURLToPath(path));
  // An empty path is usually an unset variable, and would put the state in the current folder.
  if (typeof path !== "string" || path === "") {
    throw new TypeError(`folders.${option} must be a path. Leave it out for none.`);
  }
  return resolve(expandHome(path));
}

function created(path: string | undefined): string | undefined {
  try {
    if (path !== undefined) mkdirSync(path, { recursive: true });
  } catch {
    // The path is still the right answer on a read-only disk. Whoever writes there gets the error.
  }
  return path;
}
