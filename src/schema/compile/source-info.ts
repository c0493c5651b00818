// Source info is most of a descriptor set's bytes, and nearly all of it only says where a token lies.
import { fromBinary } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { type SourceCodeInfo, SourceCodeInfoSchema } from "@bufbuild/protobuf/wkt";
import { codecFor } from "../../codec/codec.ts";

/** Decodes as much of a file's source info as its reader needs. */
export type SourceInfoDecoder = (bytes: Uint8Array) => SourceCodeInfo;

/** The last step of the path to a field's `json_name`. */
export const jsonNameNumber = 10;

const locationField = 1;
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
    const start = reader.pos;
    const [number, wireType] = reader.tag();
    if (number !== locationField) reader.skip(wireType, number);
    else if (!isBare(reader.bytes())) {
      kept.set(bytes.subarray(start, reader.pos), size);
      size += reader.pos - start;
    }
  }
  return codecFor(SourceCodeInfoSchema).decode(kept.subarray(0, size)) as SourceCodeInfo;
}

/** Whether a location is a path and a span alone, and not of a `json_name`. When in doubt, it is not. */
function isBare(location: Uint8Array): boolean {
  // In so few bytes, each length takes one.
  if (location.length > 0x7f || location[0] !== pathTag) return false;
  const span = 2 + (location[1] ?? 0);
  const end = span + 2 + (location[span + 1] ?? 0);
  return location[span - 1] !== jsonNameNumber && location[span] === spanTag && end === location.length;
}
