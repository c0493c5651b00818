// The commands that the console copies, run by a real shell.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { asCurl, asGrpckitCall } from "../../../src/console/page/calls/command-line.ts";
import { cli } from "../../support/user-project.ts";
import { Library, startLibrary } from "../../web/library.ts";
import { debianPackage } from "../support/install.ts";

beforeAll(() => debianPackage("curl", "/usr/bin/curl"));

const awkward = 'it\'s $(echo) `a` "b" \\ é \u009b & = ? # % + [1] {a,b}';
const requests = [
  [
    "get",
    { name: `shelves/1/books/${awkward}`, tags: [awkward, ""], labels: { "a.b": "1" }, extra: { a: [1] } },
    "/v1/shelves/1/books/",
  ],
  ["get", { name: "a/b", book: { sequel: { pageCount: 1 } }, since: "2024-02-29T12:00:00Z" }, "/v1/books?"],
  ["get", { books: [{ title: awkward }] }, "/library.v1.Library/Get"],
  ["change", { book: { name: "shelves/1/books/2", title: awkward }, updateMask: "title" }, "-X PATCH"],
  ["change", { name: "a", userId: "9007199254740993" }, "/v1/books/a:archive"],
];

test("curl and grpckit call send the request that the console shows", async () => {
  const tenants = [];
  const note = async function* (call, next) {
    if (call.method.parent === Library)
      tenants.push([call.metadata.get("tenant"), call.deadline !== undefined]);
    yield* next(call);
  };
  await using rig = await startLibrary({}, { middleware: [note] });
  const options = {
    server: { address: rig.address, secure: false },
    headers: [["tenant", "o'neil"]],
    timeoutMs: 50_000,
  };
  const run = async (command) => {
    const script = `grpckit() { "${process.execPath}" "${cli}" "$@"; }; ${command}`;
    return JSON.parse(
      (await promisify(execFile)("sh", ["-c", script], { env: { PATH: process.env.PATH } })).stdout,
    );
  };
  for (const [name, request, route] of requests) {
    const command = asCurl({ ...options, method: Library.method[name], request });
    expect(command).toContain(route);
    expect(await run(command)).toEqual(request);
  }
  const [[, request]] = requests;
  expect(await run(asGrpckitCall({ ...options, method: Library.method.get, request }))).toEqual(request);
  expect(tenants).toEqual(Array(requests.length + 1).fill(["o'neil", true]));
  expect(() => asCurl({ ...options, method: Library.method.watch, request: { books: [{}] } })).toThrow(
    "REST route",
  );
});
