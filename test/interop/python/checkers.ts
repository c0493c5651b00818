// Runs the real type checkers in a project. Each gives its findings as "path:line: message".
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { repository, run } from "./project.ts";

/** `mypy --strict`, with deprecations as errors. */
export async function mypy(python, { root }, args, env = {}) {
  const flags = ["--strict", "--enable-error-code=deprecated", "--no-error-summary", "--no-color-output"];
  const { code, stdout, stderr } = await run(python, ["-m", "mypy", ...flags, ...args], {
    cwd: root,
    env: { ...process.env, ...env },
  });
  if (code > 1 || stderr) throw new Error(`mypy failed:\n${stdout}${stderr}`);
  return stdout.split("\n").filter((line) => line.includes(": error: "));
}

/** pyright, with deprecations as errors. Also gives the number of files that it checked. */
export async function pyright(python, project, config) {
  project.write("pyrightconfig.json", JSON.stringify({ reportDeprecated: "error", ...config }));
  const program = join(repository, "node_modules/pyright/index.js");
  const args = [program, "--outputjson", "--pythonpath", python];
  const { code, stdout, stderr } = await run(process.execPath, args, { cwd: project.root });
  if (code > 1) throw new Error(`pyright failed:\n${stdout}${stderr}`);
  const { generalDiagnostics, summary } = JSON.parse(stdout);
  const findings = generalDiagnostics.map(
    ({ file, range, message }) => `${relative(project.root, file)}:${range.start.line + 1}: ${message}`,
  );
  return { findings, checked: summary.filesAnalyzed };
}

/** Holds findings against a program's `# wrong` marks: the wrong lines passed, the right ones refused. */
export function judge({ root }, program, findings) {
  const lines = readFileSync(join(root, program), "utf8").split("\n");
  const flagged = new Set(
    findings
      .filter((finding) => finding.startsWith(`${program}:`))
      .map((finding) => Number(finding.split(":")[1])),
  );
  const where = (wrong, isFlagged) =>
    lines
      .filter((line, index) => line.endsWith("# wrong") === wrong && flagged.has(index + 1) === isFlagged)
      .map((line) => line.replace("# wrong", "").trim());
  return { caught: where(true, true).length, missed: where(true, false), refused: where(false, true) };
}
