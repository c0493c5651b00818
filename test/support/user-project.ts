import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { onTestFinished, vi } from "vitest";
import { tempFolder } from "./temp-folder.ts";

export const repository = resolve(import.meta.dirname, "../..");
export const cli = join(repository, "dist/cli/main.js");

/** The text of a proto3 file. */
export function proto(body, ...imports) {
  return `syntax = "proto3";\n${imports.map((name) => `import "${name}";\n`).join("")}${body}\n`;
}

/** A user's repository in a temporary folder. `installed` are linked into its node_modules. */
export function userProject(files = {}, installed = ["grpckit", "@bufbuild/protobuf"]) {
  const folder = tempFolder({ ".git/HEAD": "", ...files });
  const path = (name = "") => join(folder, name);
  vi.stubEnv("GRPCKIT_CACHE_DIR", tempFolder());
  vi.stubEnv("VIRTUAL_ENV", undefined);
  onTestFinished(() => void vi.unstubAllEnvs());

  function link(name, target) {
    mkdirSync(dirname(path(name)), { recursive: true });
    symlinkSync(target, path(name));
  }
  for (const name of installed) {
    link(`node_modules/${name}`, name === "grpckit" ? repository : join(repository, "node_modules", name));
  }

  function run(program, args, { cwd = "", env = {} } = {}) {
    return new Promise((done) => {
      const options = { cwd: path(cwd), env: { ...process.env, ...env }, maxBuffer: 1 << 26 };
      execFile(program, args, options, (error, stdout, stderr) => {
        done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr });
      });
    });
  }

  return {
    folder,
    path,
    link,
    run,
    grpckit: (...args) => run(process.execPath, [cli, ...args]),
    /** The output of a program that must succeed. */
    async output(program, args, options) {
      const { code, stdout, stderr } = await run(program, args, options);
      if (code !== 0) throw new Error(`${program} ${args[0]} ended with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
    read: (name) => readFileSync(path(name), "utf8"),
    write(name, content, options) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content, options);
    },
    /** The files below a folder, sorted, without manifests. */
    list: (name) =>
      readdirSync(path(name), { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile() && entry.name !== ".grpckit-manifest.json")
        .map((entry) => relative(path(name), join(entry.parentPath, entry.name)))
        .sort(),
  };
}
