import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../../core/rpc-exception.ts";
import { statOf } from "../../schema/find/discover.ts";

/** Imports a user's module. TypeScript goes through tsx where that is installed, else through Node itself. */
export async function importModule(given: string): Promise<Record<string, unknown>> {
  const path = resolve(given);
  if (!statOf(path)?.isFile()) throw new Error(`${given}: no such file`);
  if (/\.[cm]?tsx?$/.test(path)) {
    const tsx = findTsx([path, resolve("package.json"), import.meta.url]);
    if (tsx) {
      requireOwnEntries();
      await import(pathToFileURL(tsx).href);
    }
  }
  const url = pathToFileURL(path).href;
  try {
    return await import(url);
  } catch (cause) {
    const { code, stack = "" } = Object(cause);
    if (
      /^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_TYPESCRIPT_SYNTAX)$/.test(code) &&
      /\.[cm]?tsx?$/.test(path)
    ) {
      const advice = "Install tsx (npm install --save-dev tsx), or compile the module first.";
      throw new Error(`Node ${process.versions.node} cannot load ${given} by itself. ${advice}`, { cause });
    }
    // In place of a stack, the line of the module at which it failed.
    const [, below = ""] = String(stack).split(stack.includes(url) ? url : path);
    throw new Error(`cannot load ${given}${/^:\d+(:\d+)?/.exec(below)?.[0] ?? ""}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/**
 * For a CommonJS module, tsx would compile grpckit again, and the server would not know that copy's `RpcException`
 * or `Config`. It leaves alone what has been required before.
 */
function requireOwnEntries(): void {
  const require = createRequire(import.meta.url);
  for (const entry of ["../../index.js", "../../api/index.js"]) require(entry);
}

function findTsx(starts: readonly string[]): string | undefined {
  for (const start of starts) {
    try {
      return createRequire(start).resolve("tsx");
    } catch {
      // Not installed there.
    }
  }
  return undefined;
}
