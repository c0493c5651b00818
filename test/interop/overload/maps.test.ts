// Counts instructions, which unlike time do not depend on the machine's caches or on what else it is doing.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { BinaryWriter } from "@bufbuild/protobuf/wire";
import { expect, test } from "vitest";
import { protocPath } from "../../../src/schema/compile/protoc.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { debianPackage } from "../support/install.ts";

const run = promisify(execFile);
const schema = `syntax = "proto3";
  message Maps { map<string, string> by_name = 1; map<int32, Maps> by_number = 2; }`;

function mapsOf(entries) {
  const writer = new BinaryWriter();
  for (let n = 0; n < entries; n++) {
    writer.tag(1, 2).fork().tag(1, 2).string(`key-${n}`).tag(2, 2).string("value").join();
    writer
      .tag(2, 2)
      .fork()
      .tag(1, 0)
      .int32(n * 7919)
      .tag(2, 2)
      .uint32(0)
      .join();
  }
  return writer.finish();
}

test("maps of ten times the entries take about ten times the work", async () => {
  const valgrind = await debianPackage("valgrind", "/usr/bin/valgrind");
  const cwd = tempFolder();
  writeFileSync(join(cwd, "maps.proto"), schema);
  await run(protocPath(), ["-o", "maps.pb", "maps.proto"], { cwd });
  // Compiling would otherwise be much of the smaller figure.
  writeFileSync(join(cwd, "warm-up.bin"), mapsOf(300));

  const instructionsFor = async (entries) => {
    const bytes = mapsOf(entries);
    writeFileSync(join(cwd, `${entries}.bin`), bytes);
    const counting = ["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"];
    const work = [join(import.meta.dirname, "map-work.mjs"), "maps.pb", "warm-up.bin", `${entries}.bin`];
    const command = [...counting, process.execPath, "--single-threaded", ...work];
    const { stdout, stderr } = await run(valgrind, command, { cwd });
    expect(Number(stdout)).toBe(bytes.length);
    return Number(/I +refs: +([\d,]+)/.exec(stderr)[1].replaceAll(",", ""));
  };
  const [start, few, many] = await Promise.all([1, 20_000, 200_000].map(instructionsFor));
  // V8 sorts an object's keys to list them, so a little of it grows as n log n, which would give 12.3.
  expect((many - start) / (few - start)).toBeLessThan(12.5);
}, 600_000);
