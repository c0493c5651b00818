import { type Command, Option } from "commander";
import type { BuildResult } from "../../build/build-result.ts";
import type { Project } from "../../build/project.ts";
import { BuildReport, counted } from "../build-report.ts";
import { type ProjectFlags, projectReader, withProjectFlags } from "../project-flags.ts";
import { safeLine } from "../terminal.ts";
import { UsageError } from "../usage-error.ts";

interface Flags extends ProjectFlags {
  watch?: boolean;
  check?: boolean;
  list?: boolean;
  hatchHook?: boolean;
}

/** Adds `grpckit build`. */
export function register(program: Command): void {
  withProjectFlags(program.command("build").description("generate TypeScript and Python from .proto files"))
    .addOption(
      new Option("--watch", "build again whenever a schema or the settings change").conflicts([
        "check",
        "list",
      ]),
    )
    .addOption(
      new Option("--check", "write nothing, and fail if the output is out of date").conflicts("list"),
    )
    .option("--list", "print the path of every generated file")
    .addOption(
      new Option(
        "--hatch-hook",
        "add a hook to this Python project, so that Hatch builds run grpckit",
      ).conflicts(["watch", "check", "list"]),
    )
    .action(async (roots: string[], flags: Flags) => {
      const report = new BuildReport();
      try {
        await (flags.hatchHook ? addHook(roots, flags, report) : run(roots, flags, report));
      } finally {
        report.endStep();
      }
    });
}

async function run(
  roots: string[],
  { watch, check, list, ...flags }: Flags,
  report: BuildReport,
): Promise<void> {
  const readAny = await projectReader(roots, flags);
  const read = (): Project => {
    const project = readAny();
    if (project.roots.length > 0) return project;
    throw new UsageError("no schemas are named. Give a .proto file or a folder, or set proto_paths.");
  };
  const project = read();
  const progress = project.quiet ? undefined : (step: string) => report.step(step);
  if (watch) return keepBuilding(read, progress, report);

  const { build } = await import("../../build/build.ts");
  const { pathFrom } = await import("../../build/paths.ts");
  const result = await build(project, { check, progress });
  const fromHere = (path: string): string => safeLine(pathFrom(process.cwd(), path));
  if (check) requireCurrent(result, fromHere, report);
  report.built(result, project.quiet);
  if (list) process.stdout.write(result.files.map((path) => `${fromHere(path)}\n`).join(""));
}

function requireCurrent(result: BuildResult, fromHere: (path: string) => string, report: BuildReport): void {
  const lines = [
    ...result.written.map((path) => `would write ${fromHere(path)}\n`),
    ...result.removed.map((path) => `would remove ${fromHere(path)}\n`),
  ];
  if (lines.length === 0) return;
  report.warn(result.warnings);
  report.endStep();
  process.stdout.write(lines.join(""));
  throw new Error(
    `generated code is out of date, in ${counted(lines.length, "file")}. Run this without --check.`,
  );
}

async function keepBuilding(
  read: () => Project,
  progress: ((step: string) => void) | undefined,
  report: BuildReport,
): Promise<void> {
  const { watchBuilds } = await import("../../build/watch.ts");
  const stop = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stop.abort());
  if (progress) report.say("Watching for changes. Press Ctrl+C to stop.");
  await watchBuilds(read, {
    signal: stop.signal,
    progress,
    onBuilt: (result, project) => report.built(result, project.quiet),
    onFailed: (error) => report.say(`error: ${(error as Error).message}`),
  });
}

async function addHook(roots: string[], flags: Flags, report: BuildReport): Promise<void> {
  const { hatchHook: _, quiet, ...others } = flags;
  if (roots.length > 0 || Object.keys(others).length > 0) {
    throw new UsageError("the hook builds from the settings alone. Put roots and outputs in [tool.grpckit].");
  }
  const { installHatchHook } = await import("../../build/hatch-hook.ts");
  const { shown } = await import("../../build/paths.ts");
  const changed = installHatchHook(process.cwd()).map(shown);
  if (!quiet) report.say(changed.length > 0 ? `Wrote ${changed.join(" and ")}` : "The hook is up to date");
}
