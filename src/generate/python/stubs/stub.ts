import type {
  DescEnum,
  DescEnumValue,
  DescField,
  DescMessage,
  DescMethod,
  DescService,
} from "@bufbuild/protobuf";
import type { Job } from "../job.ts";
import { stringLiteral } from "../syntax.ts";
import type { Names } from "./names.ts";

/** One stub file being written. */
export interface Stub extends Job {
  names: Names;
}

/** One level of indentation. */
export const tab = "    ";

/** A class from the blocks of its body, which are already indented and may be empty. */
export function classStub(indent: string, head: string, blocks: string[], note = ""): string {
  const body = blocks.filter((block) => block !== "").join("\n");
  return `${indent}class ${head}:${body ? `${note}\n${body}` : ` ...${note}\n`}`;
}

/** A function, from its line without the colon, and its docstring. */
export function functionStub(indent: string, signature: string, doc = "", note = ""): string {
  return `${indent}def ${signature}:${doc ? `${note}\n${doc}` : ` ...${note}\n`}`;
}

type Deprecable = DescMessage | DescField | DescEnum | DescEnumValue | DescService | DescMethod;

const nouns = {
  message: "message",
  field: "field",
  enum: "enum",
  enum_value: "enum value",
  service: "service",
  rpc: "method",
} as const;

/**
 * The `@deprecated` line of a declaration, or nothing. Its text is the comment on the `deprecated` option,
 * else `comment`.
 */
export function deprecation(stub: Stub, desc: Deprecable, indent: string, comment = ""): string {
  const { file, source, options, names } = stub;
  if (!desc.deprecated && !file.deprecated) return "";
  const [written, fixed] = desc.deprecated
    ? [source.comment(desc.proto.options, "deprecated") || comment, "is deprecated"]
    : [source.comment(file.proto.options, "deprecated"), "is in a deprecated file"];
  const text = (!options.useDefaultDeprecationWarnings && written) || `This ${nouns[desc.kind]} ${fixed}.`;
  return `${indent}@${names.backport("deprecated")}(${stringLiteral(text)})\n`;
}
