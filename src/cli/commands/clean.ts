import type { Command } from "commander";
import { BuildReport, counted } from "../build-report.ts";
import { type ProjectFlags, projectReader, withProjectFlags } from "../project-flags.ts";

/** Adds `grpckit clean`. It takes the arguments of `build`, so that one word turns either into the other. */
export function register(program: Command): void {
  withProjectFlags(program.command("clean").description("remove the files that build wrote")).action(
    async (roots: string[], flags: ProjectFlags) => {
      const project = (await projectReader(roots, flags))();
      const { clean } = await import("../../build/clean.ts");
      const { removed, warnings } = clean(project);
      const report = new BuildReport();
      report.warn(warnings);
      if (!project.quiet) report.say(`${counted(removed.length, "file")} removed`);
    },
  );
}
