// Each kind of change has a package and a service of its own, so that one run of the command judges them all.
import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { startTestServer } from "../../src/testing/index.ts";
import { load } from "../schema/support.ts";
import { judged, repository } from "./breaking-support.ts";

const field = (before, after) => [`message M { ${before} }`, `message M { ${after} }`];
const value = (before, after) =>
  [before, after].map((each) => `message M { E e = 1; enum E { A = 0; ${each} } }`);
const rpc = (before, after) =>
  [before, after].map((each) => `message M {} message N {} service T { ${each} }`);
const get = "rpc Get(M) returns (M)";
const route = (path) => `${get} { option (google.api.http).get = "${path}"; }`;
const rule = (text) => `[(buf.validate.field).${text}]`;

const breaks = [
  ["FIELD_WIRE_JSON_COMPATIBLE_TYPE", ...field("int32 a = 1;", "string a = 1;")],
  ["FIELD_WIRE_JSON_COMPATIBLE_TYPE", ...field("int32 a = 1;", "int64 a = 1;")],
  ["FIELD_WIRE_JSON_COMPATIBLE_TYPE", ...field("map<int32, bool> a = 1;", "map<int32, string> a = 1;")],
  ["FIELD_WIRE_JSON_COMPATIBLE_CARDINALITY", ...field("string a = 1;", "repeated string a = 1;")],
  ["FIELD_NO_DELETE_UNLESS_NUMBER_RESERVED", ...field("int32 a = 1;", "")],
  ["FIELD_NO_DELETE_UNLESS_NAME_RESERVED", ...field("int32 a = 1;", "reserved 1;")],
  ["FIELD_SAME_NAME", ...field("int32 a = 1;", "int32 b = 1;")],
  ["FIELD_SAME_JSON_NAME", ...field("int32 a = 1;", 'int32 a = 1 [json_name = "b"];')],
  ["FIELD_SAME_ONEOF", ...field("int32 a = 1;", "oneof o { int32 a = 1; }")],
  ["RESERVED_MESSAGE_NO_DELETE", ...field("reserved 1;", "")],
  [
    "FIELD_SAME_DEFAULT",
    ...field("optional int32 a = 1 [default = 1];", "optional int32 a = 1 [default = 2];"),
  ],
  ["MESSAGE_SAME_REQUIRED_FIELDS", ...field("", "required int32 a = 1;")],
  ["ENUM_VALUE_NO_DELETE_UNLESS_NUMBER_RESERVED", ...value("B = 1;", "")],
  ["ENUM_VALUE_NO_DELETE_UNLESS_NAME_RESERVED", ...value("B = 1;", "reserved 1;")],
  ["ENUM_VALUE_SAME_NAME", ...value("B = 1;", "C = 1;")],
  ["RESERVED_ENUM_NO_DELETE", ...value("reserved 1;", "")],
  ["RPC_NO_DELETE", ...rpc(`${get}; rpc Put(M) returns (M);`, `${get};`)],
  ["RPC_SAME_REQUEST_TYPE", ...rpc(`${get};`, "rpc Get(N) returns (M);")],
  ["RPC_SAME_RESPONSE_TYPE", ...rpc(`${get};`, "rpc Get(M) returns (N);")],
  ["RPC_SAME_CLIENT_STREAMING", ...rpc(`${get};`, "rpc Get(stream M) returns (M);")],
  ["RPC_SAME_SERVER_STREAMING", ...rpc(`${get};`, "rpc Get(M) returns (stream M);")],
  ["RPC_SAME_IDEMPOTENCY_LEVEL", ...rpc(`${get} { option idempotency_level = IDEMPOTENT; }`, `${get};`)],
  ["SERVICE_NO_DELETE", `message M {} service T { ${get}; }`, "message M {} // no service T"],
];

const warnings = [
  ["FIELD_ADDED", ...field("", "int32 a = 1;")],
  ["ENUM_VALUE_ADDED", ...value("", "B = 1;")],
  ["RPC_ADDED", ...rpc(`${get};`, `${get}; rpc Put(M) returns (M);`)],
  ["ROUTE_REMOVED", ...rpc(route("/v1/a"), route("/v2/a"))],
  [
    "RULES_CHANGED",
    ...field(`string a = 1 ${rule("string.max_len = 9")};`, `string a = 1 ${rule("string.max_len = 5")};`),
  ],
];

const harmless = [
  field("int32 a = 1;", 'reserved 1; reserved "a";'),
  field("int32 a = 1; int32 b = 2;", "/* A comment. */ int32 b = 2; int32 a = 1 [deprecated = true];"),
  field("int32 a = 1;", "optional int32 a = 1;"),
  field(`string a = 1 ${rule("string.max_len = 9")};`, "string a = 1;"),
  value("B = 1;", 'reserved 1; reserved "B";'),
  ["message M {} message Unused {}", "message M {}"],
].map((pair) => [undefined, ...pair]);

const all = [...breaks, ...warnings, ...harmless];

/** Each case's declarations are on line 3 of its file. */
function files(side, versions) {
  const entries = all.map((each, index) => {
    const syntax = /default|required/.test(each.join()) ? "proto2" : "proto3";
    const service = each[side].includes("service T") ? "" : `service T { ${get}; }`;
    const text = `syntax = "${syntax}"; package p${index};
      import "buf/validate/validate.proto"; import "google/api/annotations.proto";
      ${each[side]}
      enum TApiVersion { NONE = 0; ${versions.map((n) => `V${n} = ${n};`).join(" ")} } ${service}`;
    return [`proto/${String(index).padStart(2, "0")}.proto`, text];
  });
  return Object.fromEntries(entries);
}

const expected = (levelOfBreaks, levelOfOthers) =>
  [...breaks, ...warnings].map(([name], index) => {
    const level = index < breaks.length ? levelOfBreaks : (levelOfOthers[name] ?? levelOfOthers.rest);
    const line = name === "SERVICE_NO_DELETE" ? 1 : 3;
    return `proto/${String(index).padStart(2, "0")}.proto:${line} ${level} ${name} p${index}.T`;
  });

const olds = {
  "a git ref": () => ({ against: "main" }),
  "a descriptor set"(repo) {
    const file = Array.from(load(join(repo.folder, "proto")).registry.files, ({ proto }) => proto);
    repo.write({ "old.binpb": toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file })) });
    return { against: "old.binpb" };
  },
  async "a running server"(repo) {
    const services = load(join(repo.folder, "proto")).services.map((service, index) => {
      return { name: `service ${index}`, service, apiVersion: service.file.enums[0], manager: { get() {} } };
    });
    const rig = await startTestServer({ services });
    return { against: rig.address, [Symbol.asyncDispose]: rig.close };
  },
};

test.each(Object.keys(olds))(
  "every kind of change is judged against %s",
  async (name) => {
    const repo = repository(files(1, [1, 2]));
    await using old = { [Symbol.asyncDispose]: async () => {}, ...(await olds[name](repo)) };
    const run = async (side, versions) => {
      repo.write(files(side, versions));
      const { code, lines } = await judged(repo.folder, "proto", "--against", old.against);
      return { code, lines };
    };
    expect(await run(1, [2, 3])).toEqual({ code: 0, lines: [] });
    expect(await run(2, [1, 2])).toEqual({ code: 1, lines: expected("error", { rest: "warning" }) });
    // A new version covers additions. It does not cover a break while the old current one is still supported.
    const cautions = { ROUTE_REMOVED: "warning", RULES_CHANGED: "warning", rest: "accepted" };
    expect(await run(2, [2, 3])).toEqual({ code: 1, lines: expected("error", cautions) });
    expect(await run(2, [3])).toEqual({ code: 0, lines: expected("accepted", { rest: "accepted" }) });
  },
  180_000,
);
