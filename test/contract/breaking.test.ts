import { readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { describe, expect, onTestFinished, test } from "vitest";
import { startTestServer } from "../../src/testing/index.ts";
import { grpckit, shopProto } from "../cli/support.ts";
import { load } from "../schema/support.ts";
import { unusedPort } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { breaking, edited, judged, repository, shop } from "./breaking-support.ts";

const retyped = (files) => edited(files, "string id", "int32 id");
const retype = "FIELD_WIRE_JSON_COMPATIBLE_TYPE";
const undeclared = [`proto/orders.proto:6 error ${retype} shop.Orders`];

/** The verdict on a change from one set of files to another. */
function change(before, after, ...args) {
  const repo = repository(before);
  repo.write(after);
  return judged(repo.folder, "--against", "main", ...args);
}

describe("services and versions", () => {
  test("a change names each service that it reaches, and what to do about it", async () => {
    const repo = repository(shop());
    repo.write(edited(shop(), "int64 cents", "double cents"));
    const { code, stdout } = await breaking(repo.folder, "--against", "HEAD");
    expect(code).toBe(1);
    const keep = "keep the field as it was and add one with a new number";
    expect(stdout.split("\n")).toEqual([
      expect.stringMatching(/^proto\/money.proto:4:3: error: Field "1" .* from "int64" to "double"\./),
      `  shop.Orders: Either ${keep}, or turn old clients away: make 2 the lowest value above zero of OrdersApiVersion.`,
      `  shop.Stock: It has no API versions: ${keep}. To be able to declare a break, release an enum StockApiVersion first.`,
      "Against HEAD: 2 errors, 0 warnings, 0 accepted changes.",
      "",
    ]);
  });

  test("one service's new version does not cover another", async () => {
    const { code, findings } = await change(shop(), edited(shop([2]), "int64 cents", "double cents"));
    expect(code).toBe(1);
    const versions = { before: { supported: 1, current: 1 }, after: { supported: 2, current: 2 } };
    expect(findings).toMatchObject([
      { service: "shop.Orders", level: "accepted", versions },
      { service: "shop.Stock", level: "error", versions: { before: null, after: null } },
    ]);
  });

  test("an enum of SUPPORTED and CURRENT can be renumbered", async () => {
    const withRange = (supported, current) =>
      edited(
        shop(),
        "V1 = 1;",
        `option allow_alias = true; NO = 0; SUPPORTED = ${supported}; CURRENT = ${current};`,
      );
    expect((await change(withRange(1, 2), retyped(withRange(3, 3)))).code).toBe(0);
  });

  test("versions that arrive with a break cannot turn away clients that send none", async () => {
    const { code, findings } = await change(shop([]), retyped(shop([5])));
    expect([code, findings[0].advice]).toEqual([1, expect.stringContaining("send no API version yet")]);
  });

  test.each([
    [[2], [1], 1, "error VERSION_LOWERED"],
    [[2], [1, 2], 0, "warning VERSION_REVIVED"],
    [[2], [], 0, "warning VERSIONS_MISSING"],
  ])("versions that go from %j to %j are reported", async (before, after, code, finding) => {
    const lines = [`proto/orders.proto:4 ${finding} shop.Orders`];
    expect(await change(shop(before), shop(after))).toMatchObject({ code, lines });
  });

  test("of several enums in a file, a service has the one with its name", async () => {
    const two = (files, n) =>
      edited(files, "message Order", `enum AdminApiVersion { A0 = 0; A = ${n}; } message Order`);
    expect((await change(two(shop(), 1), retyped(two(shop(), 2)))).lines).toEqual(undeclared);
    expect((await change(two(shop(), 1), retyped(two(shop([2]), 1)))).code).toBe(0);
  });

  test("the settings can name an enum, and a wrong name is an error", async () => {
    const named = (n, name = "shop.Release") => ({
      ...shop(),
      "grpckit.toml": `proto_paths = ["proto"]\napi_versions = { "shop.Stock" = "${name}" }\n`,
      "proto/release.proto": `syntax = "proto3"; package shop; enum Release { R0 = 0; R${n} = ${n}; }`,
    });
    const repo = repository(named(1));
    repo.write(edited(named(2), "prices = 1", 'prices = 1 [json_name = "costs"]'));
    const { code, findings } = await judged(repo.folder, "--against", "main");
    expect([code, findings]).toMatchObject([0, [{ level: "accepted", service: "shop.Stock" }]]);
    repo.write(named(2, "shop.Releese"));
    expect((await breaking(repo.folder, "--against", "main")).stderr).toMatch(
      /grpckit.toml: api_versions names the enum "shop.Releese".*Did you mean "shop.Release"/,
    );
  });

  test("a break in a message that no service uses fails too", async () => {
    const stored = (type) => ({
      ...shop(),
      "proto/row.proto": `syntax = "proto3"; message Row { ${type} a = 1; }`,
    });
    const lines = [`proto/row.proto:1 error ${retype} null`];
    expect(await change(stored("bool"), stored("string"))).toMatchObject({ code: 1, lines });
  });

  test("an extension reaches the services of the message that it extends", async () => {
    const extended = (type) => ({
      "a.proto": `syntax = "proto2"; message M { extensions 9; } service S { rpc Get(M) returns (M); }
        extend M { optional Inner inner = 9; }
        message Inner { optional ${type} a = 1; }`,
    });
    expect((await change(extended("bool"), extended("string"), ".")).lines).toEqual([
      `a.proto:3 error ${retype} S`,
    ]);
  });
});

describe("against git", () => {
  test("neither the working tree nor the repository is touched, and uncommitted work is what counts", async () => {
    const repo = repository({ ...shop(), ".gitignore": "node_modules\n", "node_modules/.keep": "" });
    repo.write(edited(shop(), "int64 cents", "double cents"));
    repo.git("add", "-A");
    repo.write(retyped(shop()));
    const state = () =>
      readdirSync(repo.folder, { recursive: true }).map((name) => {
        const stats = statSync(join(repo.folder, name));
        return [name, stats.mtimeMs, stats.isFile() && readFileSync(join(repo.folder, name), "hex")];
      });
    const [before, scratch] = [state(), tempFolder()];
    const env = { GRPCKIT_CACHE_DIR: "", TMPDIR: scratch };
    const { stdout } = await grpckit(["breaking", "--against", "main"], { cwd: repo.folder, env });
    expect(stdout).toMatch(/^proto\/orders.proto:6:3: error: .*1 error/s);
    expect(state()).toEqual(before);
    expect(readdirSync(scratch)).toEqual([]);
  });

  test("files, types and the whole folder can move, but a package cannot be renamed", async () => {
    const repo = repository(shop());
    repo.git("tag", "-am", "A release", "v1.0");
    repo.git("mv", "proto", "api");
    repo.git("mv", "api/stock.proto", "api/warehouse.proto");
    repo.write({ "grpckit.toml": 'proto_paths = ["api"]\n' });
    repo.commit();
    expect(await judged(join(repo.folder, "api"), "--against", "v1.0")).toMatchObject({ code: 0, lines: [] });
    repo.write({
      "api/warehouse.proto": shop()["proto/stock.proto"].replace("package shop", "package shop.v2"),
    });
    expect((await judged(repo.folder, "--against", "HEAD~1")).lines).toEqual([
      "api/warehouse.proto:5 accepted SERVICE_ADDED shop.v2.Stock",
      "proto/stock.proto:5 error SERVICE_NO_DELETE shop.Stock",
    ]);
  });

  test("imports that git ignores, that are linked or that lie outside are found for both sides", async () => {
    const imports = ["ignored", "linked", "outside", "pkg/installed"].map(
      (name) => `import "${name}.proto";`,
    );
    const empty = 'syntax = "proto3";';
    const files = edited(shop(), "enum Orders", `${imports.join(" ")} enum Orders`);
    const others = { "vendor/ignored.proto": empty, "node_modules/pkg/installed.proto": empty };
    const repo = repository({
      ...files,
      ...others,
      "real/linked.proto": empty,
      ".gitignore": "vendor\nnode_modules",
    });
    symlinkSync("real", join(repo.folder, "link"));
    repo.commit();
    repo.write(retyped(files));
    const includes = ["vendor", "link", tempFolder({ "outside.proto": empty })].flatMap((each) => [
      "-I",
      each,
    ]);
    expect((await judged(repo.folder, "--against", "main", ...includes)).lines).toEqual(undeclared);
  });

  test("a buf workspace needs no settings, and what is excluded is left out on both sides", async () => {
    const { "proto/money.proto": money, "grpckit.toml": _, ...rest } = shop();
    const modules = "version: v2\nmodules:\n  - path: proto\n  - path: common\n";
    const files = { ...rest, "common/money.proto": money, "buf.yaml": modules };
    const repo = repository(files);
    repo.write(edited(retyped(files), "rpc Get", "rpc Fetch"));
    const { lines } = await judged(repo.folder, "--against", "main", "--exclude", "**/stock.proto");
    expect(lines).toEqual(undeclared);
  });

  test("a submodule is read at the commit that the ref has", async () => {
    const inner = repository({
      "orders.proto": shop()["proto/orders.proto"],
      "money.proto": shop()["proto/money.proto"],
    });
    const repo = repository({ "grpckit.toml": shop()["grpckit.toml"] });
    repo.git("-c", "protocol.file.allow=always", "submodule", "add", inner.folder, "proto");
    repo.commit();
    repo.write({ "proto/orders.proto": retyped(shop())["proto/orders.proto"] });
    repo.git("-C", "proto", "commit", "-qam", "A break");
    expect((await judged(repo.folder, "--against", "main")).lines).toEqual(undeclared);
  });

  test("a ref without schemas has nothing to break, and one whose schemas are broken is named", async () => {
    const repo = repository({ "README.md": "" });
    repo.write(edited(shop(), "int64 cents = 1;", "int64 cents = 1"));
    repo.commit();
    repo.write(shop());
    expect(await breaking(repo.folder, "--against", "HEAD~1")).toMatchObject({
      code: 0,
      stderr: "HEAD~1 has no schemas, so there is nothing to break.\n",
    });
    expect(await breaking(repo.folder, "--against", "HEAD")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: cannot read the schemas at HEAD: proto\/money.proto:5:1: /),
    });
  });
});

describe("against a server", () => {
  async function serving(files, versions = {}, options = {}) {
    const services = load(join(tempFolder(files), "proto")).services.map((service) => {
      const manager = { [service.methods[0].localName]() {} };
      return { name: `x${service.name.length}`, service, manager, apiVersion: versions[service.name] };
    });
    return startTestServer({ services, withEvents: true, ...options });
  }

  test("the old versions are those that the server enforces, whatever it calls its services", async () => {
    await using rig = await serving(shop([1]), { Orders: 4 });
    const refused = await judged(tempFolder(retyped(shop([4]))), "--against", rig.address);
    expect(refused).toMatchObject({ code: 1, lines: undeclared });
    expect(refused.findings[0].advice).toContain("make 5 the lowest");
    expect((await judged(tempFolder(retyped(shop([5]))), "--against", String(rig.server.port))).code).toBe(0);
  });

  test("a server that checks no versions earns a warning", async () => {
    await using rig = await serving(shop());
    const { code, findings } = await judged(tempFolder(retyped(shop([2]))), "--against", rig.address);
    const advice = expect.stringContaining("It checks no versions today");
    expect([code, findings]).toMatchObject([0, [{ level: "warning", advice }]]);
  });

  test("a folder stands for all of the server's own services, and a file for its package", async () => {
    const other = 'syntax = "proto3"; package other; message M {} service S { rpc Get(M) returns (M); }';
    await using rig = await serving({ ...shop(), "proto/other.proto": other });
    const folder = tempFolder(shop());
    const { lines } = await judged(folder, "--against", rig.address);
    expect(lines).toEqual(["other.proto:1 error SERVICE_NO_DELETE other.S"]);
    const named = await judged(folder, "proto/orders.proto", "proto/stock.proto", "--against", rig.address);
    expect(named).toMatchObject({ code: 0, lines: [] });
  });

  test("the loose descriptors of a grpc-js server are no change, and hide no break", async () => {
    const server = new Server();
    onTestFinished(() => server.forceShutdown());
    new ReflectionService(loadSync(shopProto, { includeDirs: ["proto"] })).addToServer(server);
    const bind = promisify(server.bindAsync).bind(server);
    const address = `127.0.0.1:${await bind("127.0.0.1:0", ServerCredentials.createInsecure())}`;
    expect(await judged(".", shopProto, "--against", address)).toMatchObject({ code: 0, lines: [] });
    const renamed = readFileSync(shopProto, "utf8").replace("contact_email", "contact");
    const { findings } = await judged(tempFolder({ "shop.proto": renamed }), ".", "--against", address);
    expect(findings).toMatchObject([{ level: "error", rule: "FIELD_SAME_NAME", service: "shop.Orders" }]);
  });

  test("a server that is down or describes nothing is never a success", async () => {
    await using rig = await serving(shop(), {}, { withReflection: false });
    const folder = tempFolder(shop());
    for (const [address, problem] of [
      [rig.address, /describes none of the services/],
      [`127.0.0.1:${await unusedPort()}`, /UNAVAILABLE/],
    ]) {
      const stderr = expect.stringMatching(problem);
      expect(await breaking(folder, "--against", address)).toMatchObject({ code: 1, stdout: "", stderr });
    }
  });
});

test.each([
  [[], /required option '--against/],
  [["--against", ""], /an argument is empty/],
  [["--against", "mian"], /"mian" is not a git ref .*, a file, or an address/],
  [["--against=--all"], /"--all" is not a git ref/],
  [["--against", "main", "--no-config"], /no schemas are named/],
])("wrong usage exits with 2: %j", async (args, problem) => {
  const stderr = expect.stringMatching(problem);
  expect(await breaking(repository(shop()).folder, ...args)).toMatchObject({ code: 2, stderr });
});

test("outside a repository, git's reason is given", async () => {
  const repo = repository(shop());
  rmSync(join(repo.folder, ".git"), { recursive: true });
  expect((await breaking(repo.folder, "--against", "main")).stderr).toMatch(
    /git says: .*not a git repository/,
  );
});
