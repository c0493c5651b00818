import type { Command } from "commander";
import { withExamples } from "../arguments.ts";
import { note, print } from "../output.ts";

export function register(program: Command): void {
  const command = program
    .command("init")
    .description("start a project: a schema, a typed server, a client and a test")
    .argument("[folder]", "a new or empty folder", ".");
  withExamples(command, "grpckit init my-service").action(async (folder: string) => {
    const { createProject, nextSteps } = await import("../init/create-project.ts");
    await print(createProject(folder).join("\n"));
    note(`Next${folder === "." ? "" : `, in ${folder}`}: ${nextSteps(folder)}`);
  });
}
