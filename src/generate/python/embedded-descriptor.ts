import { type DescFile, toBinary } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import {
  type DescriptorProto,
  type FieldDescriptorProto,
  FileDescriptorProtoSchema,
} from "@bufbuild/protobuf/wkt";
import type { SourceIndex } from "./source-index.ts";

/**
 * The bytes that `_pb2.py` adds to the descriptor pool. They equal protoc's, since a pool accepts a file
 * twice only if both copies agree.
 */
export function embeddedDescriptor(file: DescFile, imports: DescFile[], source: SourceIndex): Uint8Array {
  const field = (proto: FieldDescriptorProto): FieldDescriptorProto => {
    if (!hasDefaultJsonName(proto) || source.hasJsonName(proto)) return proto;
    return { ...proto, jsonName: undefined as never };
  };
  const message = (proto: DescriptorProto): DescriptorProto => ({
    ...proto,
    field: proto.field.map(field),
    extension: proto.extension.map(field),
    nestedType: proto.nestedType.map(message),
  });
  const renumber = (indexes: number[]): number[] =>
    indexes
      .map((index) => imports.indexOf(file.dependencies[index] as DescFile))
      .filter((index) => index >= 0);

  // $unknown holds what other tools note about a file, such as buf's module name.
  const { sourceCodeInfo: _, $unknown: __, ...proto } = file.proto;
  return toBinary(FileDescriptorProtoSchema, {
    ...proto,
    dependency: imports.map((imported) => imported.proto.name),
    publicDependency: renumber(proto.publicDependency),
    weakDependency: renumber(proto.weakDependency),
    messageType: proto.messageType.map(message),
    extension: proto.extension.map(field),
  });
}

function hasDefaultJsonName({ name, jsonName }: FieldDescriptorProto): boolean {
  if (!name.includes("_")) return jsonName === name;
  return jsonName === name.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
}

/** Where one field's value lies in an encoded message, without its tag and length. */
export interface Span {
  number: number;
  start: number;
  end: number;
}

/** The length-delimited fields of the message that lies in `bytes` from `start` to `end`. */
export function spansOf(bytes: Uint8Array, start = 0, end = bytes.length): Span[] {
  const reader = new BinaryReader(bytes);
  const spans: Span[] = [];
  for (reader.pos = start; reader.pos < end; ) {
    const [number, wireType] = reader.tag();
    if (wireType === 2) {
      const length = reader.uint32();
      spans.push({ number, start: reader.pos, end: reader.pos + length });
      reader.pos += length;
    } else {
      reader.skip(wireType, number);
    }
  }
  return spans;
}
