import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import {
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
  type SourceCodeInfo,
} from "@bufbuild/protobuf/wkt";
import { codecFor } from "../../codec/codec.ts";
import { TooDeepError } from "../../codec/too-deep-error.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import { overLimit, type ResolvedOptions } from "../options.ts";
import { SchemaError } from "../schema-error.ts";
import { type SourceInfoDecoder, wholeSourceInfo } from "./source-info.ts";

const fileField = 1;
const sourceInfoField = 9;
/** The levels that a descriptor adds around the declarations of its file. */
const descriptorLevels = 8;

/** The limits of a schema, and how much source info to give: by default, all. */
export interface DecodeOptions extends ResolvedOptions {
  readonly sourceInfo?: SourceInfoDecoder;
}

/** The files of a serialised `FileDescriptorSet`. `path` is where it came from, for errors. */
export function decodeDescriptorSet(
  bytes: Uint8Array,
  options: DecodeOptions,
  path?: string,
): FileDescriptorProto[] {
  try {
    const files = splitField(bytes, fileField).values.map((file) => decodeFile(file, options));
    if (files.length === 0) throw new Error("it holds no files");
    return files;
  } catch (cause) {
    const message =
      cause instanceof TooDeepError
        ? overLimit("the schema nests too deeply", "maxDepth", options)
        : `not a descriptor set, as written by protoc --descriptor_set_out: ${messageOf(cause)}`;
    throw new SchemaError([{ path, message }], { cause });
  }
}

/** Decodes a file. Its source info, which is most of the bytes and seldom read, waits until it is. */
export function decodeFile(bytes: Uint8Array, options: DecodeOptions): FileDescriptorProto {
  const { values, rest } = splitField(bytes, sourceInfoField);
  const maxDepth = options.maxDepth + descriptorLevels;
  const file = codecFor(FileDescriptorProtoSchema).decode(
    Buffer.concat(rest),
    maxDepth,
  ) as FileDescriptorProto;
  if (values.length === 0 || !options.comments) return file;
  const { sourceInfo = wholeSourceInfo } = options;
  let encoded: Uint8Array | undefined = Buffer.concat(values);
  let decoded: SourceCodeInfo | undefined;
  return Object.defineProperty(file, "sourceCodeInfo", {
    enumerable: true,
    configurable: true,
    get(): SourceCodeInfo | undefined {
      if (encoded) [decoded, encoded] = [sourceInfo(encoded), undefined];
      return decoded;
    },
    set(value: SourceCodeInfo | undefined): void {
      [decoded, encoded] = [value, undefined];
    },
  });
}

/** The values of one length-delimited field of a message, and the stretches of bytes between them. */
function splitField(bytes: Uint8Array, field: number): { values: Uint8Array[]; rest: Uint8Array[] } {
  const reader = new BinaryReader(bytes);
  const values: Uint8Array[] = [];
  const rest: Uint8Array[] = [];
  let kept = 0;
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const [number, wireType] = reader.tag();
    if (number === field && wireType === WireType.LengthDelimited) {
      rest.push(bytes.subarray(kept, start));
      values.push(reader.bytes());
      kept = reader.pos;
    } else {
      reader.skip(wireType, number);
    }
  }
  rest.push(bytes.subarray(kept));
  return { values, rest };
}
