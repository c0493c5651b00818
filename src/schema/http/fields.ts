// The message types that HTTP rules treat in a way of their own.
import type { DescField, DescMessage } from "@bufbuild/protobuf";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";

/** Whether one value in a path or a query can stand for a whole message, as `1.5s` does. */
export function isWrittenAsText(type: DescMessage): boolean {
  return isWrapperDesc(type) || /^google\.protobuf\.(Timestamp|Duration|FieldMask)$/.test(type.typeName);
}

/** Whether a message stands for JSON of any shape. */
export function isFreeJson(type: DescMessage): boolean {
  return /^google\.protobuf\.(Struct|Value|ListValue)$/.test(type.typeName);
}

/** Whether a body is sent as it is, with its own content type: the whole message, or else this field of it. */
export function isRawBody(whole: DescMessage, part: DescField | "*" | undefined): boolean {
  const type = typeof part === "object" ? (part.fieldKind === "message" ? part.message : undefined) : whole;
  return type?.typeName === "google.api.HttpBody";
}
