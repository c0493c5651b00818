// Source info is most of a descriptor set's bytes, and nearly all of it only says where a token lies.
import { fromBinary } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { type SourceCodeInfo, SourceCodeInfoSchema } from "@bufbuild/protobuf/wkt";
import { codecFor } from "./codec/codec.ts";

/** Decodes as much of a file's source info as its reader needs. */
export type SourceInfoDecoder = (bytes: Uint8Array) => SourceCodeInfo;

/** The last step of the path to a field's `json_name`. */
export const jsonNameNumber = 10;

const pathTag = 0x0a;
const spanTag = 0x12;

/** Every location. */
export function wholeSourceInfo(bytes: Uint8Array): SourceCodeInfo {
  return fromBinary(SourceCodeInfoSchema, bytes);
}

/** What generators read of protoc's source info: at least the locations of comments and of `json_name`. */
export function notableSourceInfo(bytes: Uint8Array): SourceCodeInfo {
  const reader = new BinaryReader(bytes);
  const kept = Buffer.allocUnsafe(bytes.length);
  let size = 0;
  while (reader.pos < reader.len) {
    const start = reader.pos++;
    const end = reader.uint32() + reader.pos;
    if (!isBare(bytes, reader.pos, end)) {
      kept.set(bytes.subarray(start, end), size);
      size += end - start;
    }
    reader.pos = end;
  }
  return codecFor(SourceCodeInfoSchema).decode(kept.subarray(0, size)) as SourceCodeInfo;
}

/** Whether a location is a path and a span alone, and not of a `json_name`. When in doubt, it is not. */
function isBare(bytes: Uint8Array, start: number, end: number): boolean {
  // In so few bytes, each length takes one.
  if (end - start > 0x7f || bytes[start] !== pathTag) return false;
  const span = start + 2 + (bytes[start + 1] ?? 0);
  return (
    bytes[span - 1] !== jsonNameNumber && bytes[span] === spanTag && span + 2 + (bytes[span + 1] ?? 0) === end
  );
}
