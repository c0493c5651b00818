import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { proto, repository, userProject } from "../support/user-project.ts";

const tsc = join(repository, "node_modules/typescript/bin/tsc");
const strict = {
  module: "nodenext",
  target: "es2022",
  lib: ["es2023", "esnext.disposable"],
  types: ["node"],
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  verbatimModuleSyntax: true,
  // Declaration files are checked too, ours among them.
  skipLibCheck: false,
};

const till = proto(
  `import "google/api/field_behavior.proto";
   message Bill { Result r = 1; google.type.Date day = 2 [(google.api.field_behavior) = REQUIRED]; base.Currency in = 3; }
   service Till { rpc Pay(shop.v1.Order) returns (Bill); }`,
  "grpc_helper_api/common.proto",
  "google/type/date.proto",
  "money.proto",
  "shop/v1/order.proto",
);

const program = (from) => `
import { type Handlers, RpcClient, RpcServer } from "grpckit";
import { Currency } from "${from("money")}";
import { Orders } from "${from("shop/v1/order")}";
import { Till } from "${from("till")}";

const till: Handlers<typeof Till> = { pay: () => ({ day: { year: 2026 }, in: Currency.EUR }) };
const server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [
    { name: "till", service: Till, manager: till },
    { name: "orders", service: Orders, manager: { place: (order) => ({ from: order.note }) } },
  ],
});
const client = RpcClient.create({ host: "127.0.0.1", port: server.port, services: { till: Till, orders: Orders } });
const [bill, job] = [await client.till.pay({}), await client.orders.place({ note: "Ada" })];
const year: number | undefined = bill.day?.year;
console.log(year, Currency[bill.in], job.from);
// @ts-expect-error: Order has no such field.
void (() => client.orders.place({ notes: "" }));
// @ts-expect-error: nor has a library's Date.
void bill.day?.week;
client.close();
await server.shutdown();
`;

function shop(settings, from, compilerOptions, installed) {
  const user = userProject(
    {
      "package.json": { type: "module" },
      "grpckit.toml": `proto_paths = ["proto"]\nlibrary_paths = ["node_modules/google-proto-files"]\n${settings}`,
      "tsconfig.json": { compilerOptions: { ...strict, ...compilerOptions }, files: ["main.ts"] },
      "proto/till.proto": till,
      "main.ts": program(from),
    },
    ["grpckit", "google-proto-files", "@types/node", ...installed],
  );
  cpSync(join(repository, "test/cases/python-layout"), user.path("proto"), { recursive: true });
  return user;
}

test("generated code passes strict tsc and serves calls, where only grpckit is installed", async () => {
  const user = shop('ts_out = "gen"', (name) => `./gen/${name}_pb.js`, { outDir: "out" }, []);
  expect(await user.grpckit("build", "-q")).toMatchObject({ code: 0, stderr: "" });
  expect(user.read("gen/money_pb.ts")).toContain('from "grpckit/protobuf/codegenv2"');
  await user.output(process.execPath, [tsc]);
  expect(await user.output(process.execPath, ["out/main.js"])).toBe("2026 EUR Ada\n");
});

test("imports of .proto files are typed by declarations, and run through grpckit/register", async () => {
  const options = { allowArbitraryExtensions: true, rootDirs: [".", "types"] };
  const user = shop('declarations_out = "types"', (name) => `./proto/${name}.proto`, options, [
    "@bufbuild/protobuf",
  ]);
  expect(await user.grpckit("build", "-q")).toMatchObject({ code: 0, stderr: "" });
  expect(user.read("types/proto/money.d.proto.ts")).toContain('from "@bufbuild/protobuf/codegenv2"');
  await user.output(process.execPath, [tsc]);
  expect(await user.output(process.execPath, ["--import", "grpckit/register", "main.js"])).toBe(
    "2026 EUR Ada\n",
  );
});

test("a project without the runtime is told so", async () => {
  const old = { "a.proto": proto(""), "node_modules/@bufbuild/protobuf/package.json": { version: "1.10.0" } };
  const { stderr } = await userProject(old, []).grpckit("build", "a.proto", "--ts-out", "gen");
  expect(stderr).toContain("imports @bufbuild/protobuf 2.13 or later, which is not installed");
});
