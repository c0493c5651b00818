import { join } from "node:path";
import { expect, test } from "vitest";
import { namedSamples } from "./support/samples.ts";
import { repository, userProject } from "./support/user-project.ts";

const samples = namedSamples("docs/from-node.md");
const programs = ["with-grpckit.mjs", "with-grpc-js.mjs", "with-nice-grpc.mjs", "with-nest.ts", "traps.mjs"];
const nest = ["@nestjs/common", "@nestjs/core", "@nestjs/microservices", "rxjs"];

test("every sample of docs/from-node.md is run", () => {
  expect(Object.keys(samples)).toEqual(["shop.proto", ...programs]);
});

test.each(programs)("%s prints what its comments say", async (name) => {
  const settings = {
    "package.json": { type: "module" },
    "tsconfig.json": { compilerOptions: { experimentalDecorators: true } },
  };
  const installed = ["grpckit", "@grpc/grpc-js", "@grpc/proto-loader", "nice-grpc", ...nest];
  const project = userProject({ ...samples, ...settings }, installed);
  const runner = name.endsWith(".ts") ? [join(repository, "node_modules/tsx/dist/cli.mjs")] : [];
  const output = await project.output(process.execPath, [...runner, name], { env: { FORCE_COLOR: "0" } });
  const promised = Array.from(samples[name].matchAll(/console\.log.*\/\/ (.*)/g), ([, line]) => line);
  expect(output.split("\n").filter((line) => line && !line.includes("[Nest]"))).toEqual(promised);
});
