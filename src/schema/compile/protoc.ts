import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { statOf } from "../find/discover.ts";
import { SchemaError } from "../schema-error.ts";

interface Asset {
  readonly platform: string;
  readonly arch: string;
  readonly executable: string;
}

/** The protoc program: `GRPCKIT_PROTOC` if that is set, else the one that npm installed. */
export function protocPath(): string {
  const { GRPCKIT_PROTOC: chosen } = process.env;
  if (chosen) return /[\\/]/.test(chosen) ? resolve(chosen) : chosen;
  const assets: Asset[] = JSON.parse(readFileSync(join(protocPackage(), "assets.json"), "utf8"));
  // Windows on ARM runs the x64 program.
  const arch = process.platform === "win32" ? "x64" : process.arch;
  const asset = assets.find((each) => each.platform === process.platform && each.arch === arch);
  if (asset) return join(protocPackage(), "bin", asset.executable);
  throw new SchemaError(
    `npm has no protoc for ${process.platform} on ${process.arch}. Install one, and set GRPCKIT_PROTOC to it.`,
  );
}

/** The folder that holds the well-known types, `google/protobuf/*.proto`. */
export function protocIncludeDir(): string {
  return join(protocPackage(), "include");
}

/** Text that changes when the compiler does. */
export function protocIdentity(): string {
  const { GRPCKIT_PROTOC: chosen } = process.env;
  if (chosen) return `${chosen} ${statOf(chosen)?.mtimeMs}`;
  return JSON.parse(readFileSync(join(protocPackage(), "package.json"), "utf8")).version;
}

function protocPackage(): string {
  // Through a variable, so that a bundler does not take the package for a module to include.
  const manifest = "protoc/package.json";
  try {
    const finder = createRequire(import.meta.url);
    return dirname(finder.resolve(manifest));
  } catch (cause) {
    const advice = "In a bundle, use generated code (grpckit build) or a descriptor set.";
    throw new SchemaError(`.proto files need the npm package protoc, which is not here. ${advice}`, {
      cause,
    });
  }
}
