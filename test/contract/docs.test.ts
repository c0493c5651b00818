import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { userProject } from "../support/user-project.ts";
import { breaking, repository } from "./breaking-support.ts";

const page = readFileSync("docs/contract.md", "utf8");
const blocks = (language) =>
  Array.from(page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, code]) => code);
const [schema] = blocks("proto");

test("the sample of validation prints what its comments say", async () => {
  const [code] = blocks("ts");
  const project = userProject({ "proto/orders.proto": schema, "sample.mjs": code });
  const promised = Array.from(code.matchAll(/console\.log.*\/\/ (.*\n)/g), ([, line]) => line);
  expect(await project.output(process.execPath, ["sample.mjs"])).toBe(promised.join(""));
});

const steps = [
  ["int32.gt = 0];\n", "$&  string note = 3;\n"],
  ["  ORDERS_API_1 = 1;\n", "$&  ORDERS_API_2 = 2;\n"],
  ["quantity", "count"],
  ["  ORDERS_API_1 = 1;\n", ""],
];

test("each step of the walk through a change prints what the page shows", async () => {
  const repo = repository({ "proto/orders.proto": schema });
  let text = schema;
  const sessions = [];
  for (const [from, to] of steps) {
    text = text.replace(from, to);
    repo.write({ "proto/orders.proto": text });
    const { stdout } = await breaking(repo.folder, "proto", "--against", "main");
    sessions.push(`$ grpckit breaking proto --against main\n${stdout}`);
  }
  expect(sessions).toEqual(blocks("console"));
});
