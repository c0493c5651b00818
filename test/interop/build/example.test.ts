import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { repository, userProject } from "../../support/user-project.ts";
import { currentPython } from "../support/install.ts";

let python: string;
beforeAll(async () => {
  python = await currentPython();
});

test("the example's generated Python client calls its generated TypeScript server", async () => {
  const user = userProject({ "package.json": { type: "module" } }, ["grpckit", "@bufbuild/protobuf", "tsx"]);
  cpSync(join(repository, "examples/python-client"), user.folder, { recursive: true });
  expect(await user.grpckit("build", "--check", "--ts-out", "gen")).toMatchObject({ code: 0, stdout: "" });
  expect(await user.grpckit("build")).toMatchObject({ code: 0 });

  const server = spawn(process.execPath, ["--import", "tsx", "server.ts"], {
    cwd: user.folder,
    env: { ...process.env, TSX_DISABLE_CACHE: "1" },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(server, "exit");
  onTestFinished(async () => {
    server.kill("SIGKILL");
    await ended;
  });
  const [line] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
  expect(line).toMatch(/^listening on /);
  const printed = await user.output(python, ["-m", "till", line.split(" ").at(-1)]);
  expect(printed).toBe("2 x tea: 7.00\n2 x rum: NOT_FOUND, we sell no rum\n");
});
