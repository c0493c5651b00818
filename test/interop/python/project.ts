// A scratch Python project that code is generated into.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { generatePython, initFiles } from "../../../src/generate/python/index.ts";
import { loadSchema } from "../../../src/schema/load.ts";

export const repository = resolve(import.meta.dirname, "../../..");
export const layout = join(repository, "test/cases/python-layout");
export const googleapis = join(repository, "node_modules/google-proto-files");
export const aiplatform = join(googleapis, "google/cloud/aiplatform/v1");

/** Folders of schemas beside these tests. */
export function schemas(...names) {
  return names.map((name) => join(import.meta.dirname, "schemas", name));
}

/** The files of some folders, each of which is an import root. */
export async function load(...roots) {
  return (await loadSchema(roots, { includeDirs: roots, cache: false })).files;
}

/** aiplatform/v1, and what it imports besides the well-known types. */
export async function loadAiplatform() {
  const { files, registry } = await loadSchema(aiplatform, { includeDirs: [googleapis], cache: false });
  const library = [...registry.files].filter(
    (file) => !files.includes(file) && !file.name.startsWith("google/protobuf/"),
  );
  return { files, library };
}

/** Runs a program to its end, whatever its exit code. */
export function run(program, args, options) {
  return new Promise((done, fail) => {
    execFile(program, args, { maxBuffer: 1 << 28, ...options }, (error, stdout, stderr) => {
      if (error && typeof error.code !== "number") fail(error);
      else done({ code: error?.code ?? 0, stdout, stderr });
    });
  });
}

/** An empty project, but for the programs of these tests and the package `app`. */
export function newProject() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "grpckit-python-")));
  cpSync(join(import.meta.dirname, "programs"), root, { recursive: true });
  const write = (path, content) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  };
  return {
    root,
    write,
    /** Generates into `folder`, and returns the warnings. */
    generate(folder, files, options = {}) {
      const output = generatePython(files, options);
      for (const { path, content } of output.files) write(join(folder, path), content);
      const paths = output.files.map(({ path }) => path);
      for (const path of initFiles(paths, options)) write(join(folder, path), "");
      return output.warnings;
    },
    /** Runs Python in the project, and returns what it prints. Throws if it fails. */
    async python(python, args, implementation = "upb", env = {}) {
      const { code, stdout, stderr } = await run(python, ["-W", "error::SyntaxWarning", ...args], {
        cwd: root,
        env: {
          PATH: process.env.PATH,
          PYTHONUTF8: "1",
          PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION: implementation,
          ...env,
        },
      });
      if (code !== 0) throw new Error(`python ${args.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
    [Symbol.dispose]: () => rmSync(root, { recursive: true, force: true }),
  };
}
