// Builds of a very large tree, and of one very large file.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runOn } from "../harness/cores.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave, pick } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";
import { verify } from "../work.ts";
import { aiplatform, googleProtos } from "./aiplatform.ts";
import { tenfold } from "./growth.ts";

/** As it ends, the build prints its peak memory in KiB, and its CPU time and protoc's in hundredths of a second. */
const usage = `import { readFileSync, writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
if (isMainThread) process.on("exit", () => {
  const ticks = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(11, 15);
  writeSync(1, JSON.stringify([process.resourceUsage().maxRSS, ticks.reduce((sum, each) => sum + Number(each), 0)]));
});`;

type Cost = Record<"cpuS" | "memory" | "modules", number>;

async function costOf(lab: Lab, language: "python" | "ts", args: string[]): Promise<Cost> {
  const output = lab.folder();
  const node = [process.execPath, `--import=data:text/javascript,${encodeURIComponent(usage)}`];
  const build = ["dist/cli/main.js", "build", ...args, `--${language}-out`, output, "--no-config", "--quiet"];
  const printed = await runOn("both", [...node, ...build], { GRPCKIT_CACHE_DIR: lab.folder() }, 900_000);
  const [kibibytes, ticks] = JSON.parse(printed);
  const written = readdirSync(output, { recursive: true, encoding: "utf8" });
  const modules = written.filter((path) => /_pb(2\.py|\.ts)$/.test(path)).length;
  return { cpuS: ticks / 100, memory: kibibytes / 1024, modules };
}

export async function* wholeTree(lab: Lab): AsyncIterable<Comparison> {
  const [name, args, least] = lab.quick
    ? ["aiplatform/v1", [aiplatform, "-I", googleProtos], 160]
    : ["all of google-proto-files", [googleProtos], 8000];
  const { python, ts } = await interleave(1, {
    python: () => costOf(lab, "python", args),
    ts: () => costOf(lab, "ts", args),
  });
  for (const { modules } of [...python, ...ts])
    verify(modules >= least, `only ${modules} modules were written`);
  yield {
    work: `TypeScript for ${name}: CPU time`,
    unit: "s",
    measured: pick(ts, "cpuS"),
    baseline: ["our Python", pick(python, "cpuS")],
    target: { atMost: 3 },
  };
  for (const [language, costs] of Object.entries({ TypeScript: ts, Python: python })) {
    yield {
      work: `${language} for ${name}: peak memory`,
      unit: "MiB",
      measured: pick(costs, "memory"),
      baseline: ["1.5 GB", [1.5e9 / 2 ** 20]],
      target: { atMost: 1 },
    };
  }
}

export function largeFile(lab: Lab): AsyncIterable<Comparison> {
  const fields = Array.from(
    { length: 10 },
    (_, n) => `  // Field ${n}.\n  optional string f${n} = ${n + 1};\n`,
  );
  return tenfold({
    rounds: lab.longRounds,
    size: 500,
    name: (messages) => `${messages.toLocaleString("en")} messages in one file`,
    figures: { cpuS: ["CPU time for TypeScript", "s"] },
    async measure(messages) {
      const root = lab.folder();
      const records = Array.from(
        { length: messages },
        (_, n) => `// Record ${n}.\nmessage M${n} {\n${fields.join("")}}\n`,
      );
      mkdirSync(join(root, "big"));
      writeFileSync(join(root, "big/all.proto"), `syntax = "proto3";\npackage big;\n${records.join("")}`);
      const { cpuS, modules } = await costOf(lab, "ts", [root]);
      verify(modules === 1, "the module is missing");
      return { cpuS };
    },
  });
}
