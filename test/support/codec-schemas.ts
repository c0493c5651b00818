import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createFileRegistry, type DescMessage, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";

/** Runs protoc on the codec's test schemas. */
export function protoc(args: string[], input?: Uint8Array | string): Buffer {
  const files = ["-Itest/cases/codec", "proto2.proto", "proto3.proto", "editions.proto", "many.proto"];
  return execFileSync(process.execPath, ["node_modules/protoc/protoc.cjs", ...args, ...files], { input });
}

function compile(): Buffer {
  const folder = mkdtempSync(join(tmpdir(), "grpckit-codec-"));
  try {
    protoc(["--include_imports", `-o${join(folder, "set")}`]);
    return readFileSync(join(folder, "set"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const descriptorSet = compile();
export const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptorSet));

export function typeNamed(name: string): DescMessage {
  const desc = registry.getMessage(name);
  if (!desc) throw new Error(`no message ${name} in test/cases/codec`);
  return desc;
}
