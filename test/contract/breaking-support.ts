import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { grpckit } from "../cli/support.ts";
import { tempFolder } from "../support/temp-folder.ts";

/** A small API. `versions` are those of `Orders`; `Stock` has none, and shares `Money` with it. */
export function shop(versions = [1]) {
  return {
    "grpckit.toml": 'proto_paths = ["proto"]\n',
    "proto/money.proto": `syntax = "proto3";
package shop;
message Money {
  int64 cents = 1;
}
`,
    "proto/orders.proto": `syntax = "proto3";
package shop;
import "money.proto";
enum OrdersApiVersion { UNKNOWN = 0; ${versions.map((n) => `V${n} = ${n};`).join(" ")} }
message Order {
  string id = 1;
  repeated Money prices = 2;
}
service Orders {
  rpc Place(Order) returns (Order);
}
`,
    "proto/stock.proto": `syntax = "proto3";
package shop;
import "money.proto";
message Item { map<string, Money> prices = 1; }
service Stock { rpc Get(Item) returns (Item); }
`,
  };
}

/** The files, with one piece of text replaced in the one file that has it. */
export function edited(files, from, to) {
  const names = Object.keys(files).filter((name) => files[name].includes(from));
  expect(names).toHaveLength(1);
  return { ...files, [names[0]]: files[names[0]].replace(from, to) };
}

/** A repository whose branch `main` has these files. */
export function repository(files) {
  const folder = tempFolder(files);
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgSign=false"];
  const git = (...args) =>
    execFileSync("git", [...settings.flatMap((each) => ["-c", each]), ...args], {
      cwd: folder,
      encoding: "utf8",
      stdio: "pipe",
    });
  const commit = () => {
    git("add", "-A");
    git("commit", "--allow-empty", "-qm", "A step");
  };
  git("init", "-qb", "main");
  commit();
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
  };
  return { folder, git, commit, write };
}

export const breaking = (cwd, ...args) => grpckit(["breaking", ...args], { cwd });

/** The exit code, and each finding as `file:line level RULE service`. */
export async function judged(cwd, ...args) {
  const { code, stdout, stderr } = await breaking(cwd, ...args, "--json");
  expect(stdout, stderr).not.toBe("");
  const { ok, findings } = JSON.parse(stdout);
  expect(ok).toBe(code === 0);
  const lines = findings.map(
    (each) => `${each.file}:${each.line} ${each.level} ${each.rule} ${each.service}`,
  );
  return { code, lines, findings };
}
