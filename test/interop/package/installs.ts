// The package as users get it. Everything happens in a copy, since packing rebuilds dist/.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";

export const repository = resolve(import.meta.dirname, "../../..");

/** What `npm run` and Vitest add to the environment would lead a program back to the repository. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(NODE_(PATH|ENV|OPTIONS)|npm_config_local_prefix)$/.test(name),
  ),
);

/** Gives what a program prints. A failure's message holds both of its outputs. */
export async function run(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 1 << 26 })).stdout.trim();
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** Makes a git repository of the working tree as it stands, without what is ignored. */
export async function copySource(folder) {
  const listed = await run(repository, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const path of listed.split("\0")) {
    if (path && existsSync(join(repository, path))) cpSync(join(repository, path), join(folder, path));
  }
  const settings = ["user.name=test", "user.email=test@localhost", "commit.gpgsign=false"];
  await run(folder, "git", "init", "-q");
  await run(folder, "git", "add", ".");
  await run(folder, "git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-qm", "Copy");
  return `git+${pathToFileURL(folder)}`;
}

/** Runs `npm pack` in a copy, with the repository's own tools. Returns the tarball's path. */
export async function pack(folder) {
  symlinkSync(join(repository, "node_modules"), join(folder, "node_modules"));
  return join(folder, (await run(folder, "npm", "pack", "--silent")).split("\n").at(-1));
}

/**
 * Installs into an empty project under npm's strictest policy, in which a script that is not named stops
 * the install. Only grpckit's own may run, which a git URL needs in order to build.
 */
export async function install(folder, spec) {
  const allowScripts = { [spec]: true, lmdb: false, "msgpackr-extract": false };
  mkdirSync(folder);
  writeFileSync(
    join(folder, "package.json"),
    JSON.stringify({ private: true, type: "module", allowScripts }),
  );
  await run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--strict-allow-scripts", spec);
}

/** Packs a copy of the working tree, below `scratch`. Returns the tarball's path. */
export async function packed(scratch) {
  await copySource(join(scratch, "source"));
  return pack(join(scratch, "source"));
}

/** Adds packages to a project, or with none named installs its own. No script of theirs runs. */
export function npmInstall(folder, ...specs) {
  return run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--ignore-scripts", ...specs);
}
