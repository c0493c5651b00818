import type { Command } from "commander";
import { findBuf } from "../../breaking/buf.ts";
import { findingsOf } from "../../breaking/findings.ts";
import { compileSide } from "../../breaking/side.ts";
import { checkNamedEnums, namedEnums } from "../../breaking/versions.ts";
import { resolveProject } from "../../build/settings/resolve-project.ts";
import type { RemoteFlags } from "../arguments.ts";
import { note } from "../output.ts";
import { UsageError } from "../usage-error.ts";
import { readerOf } from "./against.ts";
import { printFindings } from "./report.ts";

interface BreakingFlags extends RemoteFlags {
  readonly against: string;
  readonly include?: string[];
  readonly exclude?: string[];
  readonly config?: string | false;
}

/** Compares a project's schemas with older ones. The exit code is 1 if a break is not declared. */
export async function breaking(roots: string[], command: Command, signal: AbortSignal): Promise<void> {
  const { against, include = [], exclude = [], config, json = false } = command.opts<BreakingFlags>();
  // An unset shell variable must not turn into the working folder, or into a default.
  if ([against, config, ...roots, ...include, ...exclude].includes(""))
    throw new UsageError("an argument is empty");
  const flags = { roots, includeDirs: include, exclude, config };
  const project = resolveProject(flags);
  if (project.roots.length === 0) {
    throw new UsageError("no schemas are named. Give their folder, or set proto_paths in grpckit.toml.");
  }
  const readOldSide = readerOf(against, project, command, signal);
  const buf = findBuf(project.folder);

  const compiled = await compileSide(project);
  checkNamedEnums(project, compiled.registry);
  const after = { ...compiled, versionEnums: namedEnums(project.apiVersions, compiled.registry) };
  const before = await readOldSide({ flags, project, side: after });
  if (!before) note(`${against} has no schemas, so there is nothing to break.`);
  const findings = before ? findingsOf(before, after, buf) : [];
  if (findings.some(({ level }) => level === "error")) process.exitCode = 1;
  await printFindings(findings, against, json);
}
