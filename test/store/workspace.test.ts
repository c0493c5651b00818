import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../src/api/index.ts";
import { openStore } from "../../src/store/open.ts";
import { documentOfFile, fileOfDocument } from "../../src/store/workspace/file-names.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { recordingLogger, roomy, snapshotOf } from "./support.ts";

async function open(workspace) {
  const store = await openStore({ workspace, logger: recordingLogger() });
  onTestFinished(() => store.close());
  return store;
}

const invalid = (text) => ({ rc: ResultCode.ERROR_MODEL_INVALID, message: expect.stringContaining(text) });

test("a document is written as Python writes it, and nothing else is left", async () => {
  const workspace = join(tempFolder(), "made", "on need");
  const store = await open(workspace);
  await store.document("config").update(() => ({ greeting: "Grüß 😀", nested: { list: [] } }));
  await store.document("untouched").read();
  await store.close();
  expect(readdirSync(workspace)).toEqual(["config.json"]);
  expect(readFileSync(join(workspace, "config.json"), "utf8")).toBe(
    '{\n    "greeting": "Gr\\u00fc\\u00df \\ud83d\\ude00",\n    "nested": {\n        "list": []\n    }\n}',
  );
});

test.each([
  ["UTF-16", Buffer.from('\ufeff{\r\n"a": "é"\r\n}', "utf16le")],
  ["a legacy code page", Buffer.from('{"a": "é"}', "latin1")],
  ["a comment and a trailing comma", '{ // mine\n"a": "é", }'],
])("a document saved with %s is read like a clean one", async (_, content) => {
  const document = (await open(tempFolder({ "d.json": content }))).document("d");
  expect(await document.update((current) => ({ ...current, b: 1 }))).toEqual({ a: "é", b: 1 });
});

test("a document that is damaged, even while the server runs, is named and never overwritten", async () => {
  const document = (await open(tempFolder({ "d.json": { a: 1 } }))).document("d");
  await document.read();
  writeFileSync(document.location, '{\n"a": oops}');
  await expect(document.read()).rejects.toMatchObject(invalid(`${document.location}:2:6: `));
  await expect(document.update(() => ({ b: 2 }))).rejects.toMatchObject(invalid("left as it is"));
  expect(readFileSync(document.location, "utf8")).toBe('{\n"a": oops}');
});

test("every name has a plain file of its own", () => {
  const piece = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("..", "/", "\\", "%2F", "con", ".json", "\ud800"),
  );
  const property = fc.property(fc.array(piece, { maxLength: 3 }), (pieces) => {
    const file = fileOfDocument(pieces.join(""));
    expect(file).not.toMatch(/[/\\:\p{Cc}]|^\.(?!json$)|^con\./iu);
    expect(documentOfFile(file)).toBe(pieces.join(""));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  ["a short path", "w"],
  ["a path too long for a socket", "long ".repeat(30).trim()],
])("a workspace at %s takes one server at a time, by whatever name", async (_, name) => {
  const folder = tempFolder();
  const workspace = join(folder, name);
  const results = await Promise.allSettled([open(workspace), open(workspace)]);
  const [first, ...others] = results.flatMap(({ value }) => value ?? []);
  expect(others).toEqual([]);
  const holder = first ?? (await open(workspace));
  symlinkSync(workspace, join(folder, "link"));
  await expect(open(join(folder, "link"))).rejects.toMatchObject({
    rc: ResultCode.ERROR_ITEM_BUSY,
    message: expect.stringContaining(`is in use by another server (process ${process.pid})`),
  });
  await holder.close();
  await (await open(workspace)).close();
  expect(readdirSync(workspace)).toEqual([]);
});

test("a frozen server keeps its workspace, and a dead one does not, though its process id lives on", async () => {
  const workspace = tempFolder();
  const program = `import { openStore } from ${JSON.stringify(new URL("../../dist/store/open.js", import.meta.url))};
    await openStore({ workspace: process.argv[1], logger: console }); console.log(); process.stdin.resume();`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program, workspace], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");
  child.kill("SIGSTOP");
  await expect(open(workspace)).rejects.toThrow(`process ${child.pid}`);
  child.kill("SIGKILL");
  await once(child, "exit");

  const [lock] = readdirSync(workspace);
  renameSync(join(workspace, lock), join(workspace, lock.replace(`${child.pid}`, `${process.pid}`)));
  writeFileSync(join(workspace, ".grpckit-0123456789abcdef.tmp"), "half a wri");
  await (await open(workspace)).close();
  expect(readdirSync(workspace)).toEqual([]);
});

test("Python's queues are taken over once, and again if Python has changed them", async () => {
  const workspace = tempFolder({ "queues.json": '{\n    "1": [],\n    "2": []\n}' });
  const idsAfter = async (action) => {
    const store = await open(workspace);
    const { queues } = await store.openEvents(roomy);
    await action?.(queues);
    await store.close();
    return [...queues.known.keys()];
  };
  expect(await idsAfter((queues) => queues.update(1, () => undefined))).toEqual([2]);
  expect(await idsAfter()).toEqual([2]);
  writeFileSync(join(workspace, "queues.json"), '{"5": []}');
  expect(await idsAfter()).toEqual([2, 5]);
});

test.each([
  ["a queue id that is none", "queues.json", '{"one": []}', 'queues.json: "one" is not a queue id'],
  [
    "a newer format",
    "events/format.json",
    '{"version": 2}',
    "is in format 2, and this grpckit knows only up to 1",
  ],
  ["no format", "events/format.json", "{}", "format.json: no valid format version"],
  ["a log cut short", "events/data.mdb", undefined, "data.mdb is damaged: it was cut short"],
  ["a log overwritten", "events/data.mdb", "junk".repeat(50_000), "not an LMDB file"],
])("events are refused untouched with %s", async (_, file, content, problem) => {
  const workspace = tempFolder();
  const first = await open(workspace);
  await (await first.openEvents(roomy)).log.append(Buffer.from("kept"));
  await first.close();
  if (content) writeFileSync(join(workspace, file), content);
  else truncateSync(join(workspace, file), 8192);
  const state = () => snapshotOf(workspace).filter(([path]) => !path.endsWith("lock.mdb"));
  const before = state();
  const second = await open(workspace);
  await expect(second.openEvents(roomy)).rejects.toThrow(problem);
  await second.close();
  expect(state()).toEqual(before);
});

test("a file in the place of a folder, and the reverse, are named", async () => {
  const folder = tempFolder({ file: "" });
  await expect(open(join(folder, "file"))).rejects.toThrow("cannot create the workspace");
  mkdirSync(join(folder, "d.json"));
  await expect((await open(folder)).document("d").read()).rejects.toThrow(
    `cannot read ${join(folder, "d.json")}`,
  );
});
