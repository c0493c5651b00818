// The large schema: Google's Vertex AI API, from the google-proto-files package.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { findProtoFiles } from "../../src/schema/find/discover.ts";

export const googleProtos: string = resolve("node_modules/google-proto-files");
export const aiplatform: string = join(googleProtos, "google/cloud/aiplatform/v1");
export const aiplatformFiles: readonly string[] = findProtoFiles(aiplatform);

/** How many services it declares, by its text. */
export function aiplatformServices(): number {
  return aiplatformFiles.flatMap((path) => readFileSync(path, "utf8").match(/^service /gm) ?? []).length;
}

/** Writes copies of it below a folder, each as a version of its own. */
export function copyAiplatform(root: string, copies: number): void {
  for (let version = 1; version <= copies; version++) {
    const renamed = (text: string): string =>
      text.replaceAll(/(?<=aiplatform[./])v1\b/g, `v${100 + version}`);
    for (const path of aiplatformFiles) {
      const copy = join(root, renamed(relative(googleProtos, path)));
      mkdirSync(dirname(copy), { recursive: true });
      writeFileSync(copy, renamed(readFileSync(path, "utf8")));
    }
  }
}
