import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** `name:version` of the package that the running program belongs to, or of the one it was started in. */
export function programVersion(): string {
  const script = resolve(process.argv[1] ?? ".");
  // A script in node_modules is a tool, such as a test runner or `grpckit serve`, and not the program.
  const start = script.split(/[\\/]/).includes("node_modules") ? process.cwd() : script;
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
    try {
      const { name, version = "0.0.0" } = JSON.parse(
        readFileSync(join(folder, "package.json"), "utf8").trim(),
      );
      if (name) return `${name}:${version}`;
    } catch {
      // No package here: look above.
    }
  }
  return "unknown:0.0.0";
}
