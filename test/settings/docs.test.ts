import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { transform } from "esbuild";
import { expect, test } from "vitest";
import { rpcItems } from "../../src/config/rpc-items.ts";

const page = (name) => readFileSync(`docs/${name}.md`, "utf8");

test("the table of built-in settings is the code's", () => {
  const rows = Object.values(rpcItems).map(({ name, defaultValue, description, secret }) => {
    return `| \`${name}\` | ${defaultValue && `\`${defaultValue}\` `}| ${description}${secret ? " (secret)" : ""} |`;
  });
  expect(page("settings").match(/^\| `rpc-.*/gm)).toEqual(rows);
});

test.each([
  ["settings", "batch-size: 10 -> 20\nbatch-size: 20 -> 25\n25\n", /set batch-size/],
  ["logging", "true\n", /WARNING \[Orders\.db\] the pool is full\n {2}\| Error: no free connection\n/],
])("the sample in %s.md runs", async (name, printed, logged) => {
  const [, sample] = /```ts\n(.*?)```/s.exec(page(name));
  const { code } = await transform(sample, { loader: "ts", target: "node20" });
  const args = ["--input-type=module", "--eval", code, "--", "-p", "0", "-c", "batch-size=20"];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 50_000 });
  expect(stdout).toBe(printed);
  expect(stderr).toMatch(logged);
});

test("the pino sample in logging.md runs, and pino alone writes the lines", async () => {
  const [, sample] = /```ts\n([^`]*"pino"[^`]*)```/.exec(page("logging"));
  const { code } = await transform(sample, { loader: "ts", target: "node20" });
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    "--input-type=module",
    "--eval",
    code,
  ]);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toContainEqual(expect.objectContaining({ level: 40, logger: "Orders", msg: "out of stock", sku: "A-1" }));
  expect(stderr).toBe("");
});
