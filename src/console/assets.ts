import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { packageRoot } from "../files/package.ts";

export interface Asset {
  readonly type: string;
  readonly body: Buffer | string;
}

const files = [
  ["/", "index.html", "text/html; charset=utf-8"],
  ["/console.js", "console.js", "text/javascript; charset=utf-8"],
  ["/console.css", "console.css", "text/css; charset=utf-8"],
  ["/icon.svg", "icon.svg", "image/svg+xml"],
] as const;

/** The page's files by their URL paths. No path from a request ever reaches the disk. */
export async function readAssets(): Promise<ReadonlyMap<string, Asset>> {
  const folder = join(packageRoot(), "dist", "console", "assets");
  const read = files.map(async ([path, name, type]) => {
    return [path, { type, body: await readFile(join(folder, name)) }] as const;
  });
  return new Map(await Promise.all(read));
}

/** Holds the page to its own files and its own server, and lets no string become markup. */
export const securityHeaders: Readonly<Record<string, string>> = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "cache-control": "no-store",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};
