import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { context, trace } from "@opentelemetry/api";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { tempFolder } from "../../test/support/temp-folder.ts";
import { entryOf } from "./entry.ts";
import { fileNameOf } from "./file-name.ts";
import { jsonLine, textLine } from "./line.ts";
import { Logs } from "./logs.ts";

function open(options = {}) {
  const folder = "folder" in options ? options.folder : join(tempFolder(), "logs");
  const mask = (text) => text.replaceAll("hunter\n2", "********");
  const rolling = { backupCount: 1, intervalUnit: "W0", interval: 10_000 };
  const logs = new Logs({ ...rolling, maxLoggers: 100, mask, ...options, folder });
  onTestFinished(() => logs.close());
  const read = (name = "root") => readFileSync(join(folder, name, `${name}.log`), "utf8");
  const lines = (name) =>
    read(name)
      .replaceAll(/^\S+Z /gm, "")
      .split("\n")
      .slice(0, -1);
  return { logs, folder, read, lines };
}

function captureStderr() {
  const write = vi.spyOn(process.stderr, "write").mockImplementation(() => true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map(([text]) => text).join("");
}

test("a manager's lines go to its own file and to the root's", () => {
  const { logs, lines } = open();
  logs.forManager("Orders").info("placed");
  logs.get("Orders.db").error("slow");
  logs.get("Other").critical("down");
  logs.forManager("root").warning("once");
  expect(lines("Orders")).toEqual(["INFO [Orders] placed", "ERROR [Orders.db] slow"]);
  expect(lines()).toEqual([...lines("Orders"), "CRITICAL [Other] down", "WARNING [root] once"]);
});

test.each([100, 1])("levels are inherited and change live, with room for %i loggers", (maxLoggers) => {
  const { logs } = open({ maxLoggers });
  const loggers = ["", "a", "a.b", "a.b.c", "ab", "__proto__"].map((name) => logs.get(name));
  const lowest = () => loggers.map((logger) => ["DEBUG", "INFO", "ERROR"].find((at) => logger.isEnabled(at)));
  expect(new Set(lowest())).toEqual(new Set(["INFO"]));
  expect(logs.names).toHaveLength(Math.min(maxLoggers, 6));
  logs.configure(
    new Map([
      ["", { enabled: true, level: "ERROR" }],
      ["a", { enabled: true, level: "DEBUG" }],
      ["a.b", { enabled: false }],
    ]),
  );
  expect(lowest()).toEqual(["ERROR", "DEBUG", undefined, "DEBUG", "ERROR", "ERROR"]);
});

describe("stderr", () => {
  test("takes the lines when there is no folder, as they are", () => {
    const stderr = captureStderr();
    open({ folder: undefined }).logs.forManager("A").info("100%s");
    expect(stderr()).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]{12}Z INFO \[A\] 100%s\n$/);
  });

  test("takes them when the folder cannot be made", () => {
    const stderr = captureStderr();
    const { logs } = open({ folder: join(tempFolder({ file: "" }), "file", "logs") });
    logs.get("A").info("still here");
    expect(stderr()).toMatch(
      /ERROR \[root\] cannot write .*root\.log: ENOTDIR.*\n.* INFO \[A\] still here\n$/,
    );
  });

  test("takes those that come after closing", async () => {
    const stderr = captureStderr();
    const { logs, read } = open();
    await logs.close();
    logs.forManager("A").error("late");
    expect([read(), stderr()]).toEqual(["", expect.stringContaining("late")]);
  });
});

describe("text stays text", () => {
  const pieces = [
    "\n",
    "\r",
    "\x1b[2J",
    "\x9b",
    "\x85",
    "\0",
    "\u2028",
    "\u202e",
    "] ",
    "..",
    "/",
    "\\",
    "é",
    "\ud800",
  ];
  const awkward = fc.string({ unit: fc.constantFrom(...pieces, " trace_id=1", ".", "con", "%2F") });

  test("no name, message or error starts a line, adds a field or reaches the terminal", () => {
    const property = fc.property(awkward, awkward, awkward, (name, message, cause) => {
      const logged = {
        level: "INFO",
        name,
        message,
        error: new Error(cause, { cause }),
        fields: { [name]: cause },
      };
      const entry = { ...entryOf(logged, (text) => text), time: new Date(0) };
      expect(jsonLine(entry).slice(0, -1)).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
      expect(JSON.parse(jsonLine(entry))).toMatchObject({ message, [name]: cause });
      const [first, ...rest] = textLine(entry).slice(0, -1).split("\n");
      expect(first).toMatch(/^1970-01-01T00:00:00\.000Z INFO \[[^\s\]]+\] /);
      expect(rest.filter((line) => !line.startsWith("  | "))).toEqual([]);
      expect(first + rest.join("")).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
    });
    fc.assert(property, { seed: 6, numRuns: 100 });
  });

  test("every name is one short path segment of its own", () => {
    const name = fc.tuple(awkward, fc.constantFrom("x", "", "語".repeat(90))).map((parts) => parts.join(""));
    const property = fc.property(name.filter(Boolean), (text) => {
      expect(fileNameOf(text)).toMatch(/^(?!\.|con$)[^/\\\p{Cc}]+$/u);
      expect(Buffer.byteLength(fileNameOf(text))).toBeLessThanOrEqual(200);
      expect(fileNameOf(`${text}/`)).not.toBe(fileNameOf(`${text}%2F`));
    });
    fc.assert(property, { seed: 6, numRuns: 200 });
  });

  test("a manager's name cannot leave the logs folder", () => {
    const { logs, folder } = open();
    for (const name of ["..", "../up", "/abs", "Größe"]) logs.forManager(name).info("x");
    expect(readdirSync(join(folder, ".."))).toEqual(["logs"]);
    expect(readdirSync(folder).sort()).toEqual(["%2E%2E", "%2E.%2Fup", "%2Fabs", "Größe", "root"]);
  });
});

test("secrets are masked before text is escaped or cut", () => {
  const { logs, read } = open();
  logs.get("a").error(`${"x".repeat(65_530)}hunter\n2`, new Error("key hunter\n2"));
  expect(read()).toContain("x******… (2 more characters)\n  | Error: key ********\n");
});

test("an error comes with its causes, and whatever is thrown can be logged", () => {
  const { logs, read } = open();
  const circular = Object.assign(new Error("outer"), { password: "in a field" });
  circular.cause = new AggregateError([new Error("inner"), circular], "several");
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  for (const error of [circular, proxy, null, 1n]) logs.get("a").error(Object.create(null), error);
  expect(read()).toMatch(
    /\| Error: outer\n {2}\| +at .*caused by AggregateError: several.*caused by Error: inner/s,
  );
  expect(read()).not.toContain("in a field");
  expect(read().match(/^\d/gm)).toHaveLength(4);
});

test("a line carries the ids of the active span", () => {
  const provider = new NodeTracerProvider();
  provider.register({ propagator: null });
  onTestFinished(() => {
    trace.disable();
    context.disable();
  });
  const { logs, lines } = open();
  const { traceId, spanId } = trace.getTracer("test").startActiveSpan("work", (span) => {
    logs.get("a").info("inside");
    return span.spanContext();
  });
  logs.get("a").info("outside");
  expect(lines()).toEqual([`INFO [a trace_id=${traceId} span_id=${spanId}] inside`, "INFO [a] outside"]);
});
