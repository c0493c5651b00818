import { constants, copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { writeAtomicSync } from "../../files/atomic.ts";
import { packageRoot } from "../../files/package.ts";
import { manifestFor, packageManager } from "./manifest.ts";
import { readManifest, tableIn } from "./package-json.ts";

/** What a new repository or `npm install` leaves in a folder. Such a folder still counts as empty. */
const harmless =
  /^(\..*|node_modules|package(-lock)?\.json|pnpm-lock\.yaml|yarn\.lock|(README|LICENSE)(\.\w+)?)$/;

/** Writes the starter project into an empty or missing folder. Gives the files written, sorted. */
export function createProject(given: string): string[] {
  const folder = resolve(given);
  if (existsSync(folder) && !statSync(folder).isDirectory())
    throw new Error(`${given} is a file, not a folder`);
  const present = existsSync(folder) ? readdirSync(folder) : [];
  const inTheWay = present.find((name) => !harmless.test(name));
  if (inTheWay !== undefined) {
    throw new Error(
      `${given} is not empty: it holds ${inTheWay}. Name a new folder: grpckit init my-service`,
    );
  }
  const manifest = manifestFor(folder);
  const template = join(packageRoot(), "templates", "starter");
  const written = ["package.json"];
  for (const path of readdirSync(template, { recursive: true, encoding: "utf8" })) {
    // npm leaves a file named .gitignore out of a package.
    const target = path === "gitignore" ? ".gitignore" : path;
    if (present.includes(target) || statSync(join(template, path)).isDirectory()) continue;
    mkdirSync(dirname(join(folder, target)), { recursive: true });
    copyFileSync(join(template, path), join(folder, target), constants.COPYFILE_EXCL);
    written.push(target.replaceAll(sep, "/"));
  }
  writeAtomicSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  return written.sort();
}

/** The commands that run a new project, for the package manager that ran this one. */
export function nextSteps(folder: string): string {
  const tool = packageManager();
  const steps = `${tool} install && ${tool} test && ${tool} run dev`;
  if (tableIn(readManifest(folder), "dependencies").grpckit) return steps;
  return `add grpckit from where you got this copy (${tool} add URL_OR_PATH), then ${steps}`;
}
