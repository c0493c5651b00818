import type { JsonObject } from "@bufbuild/protobuf";
import { type ObjectNode, parse, tokenize, type ValueNode } from "@humanwhocodes/momoa";
import { FileError, type FilePlace } from "./file-error.ts";
import { type ExactJson, mayBeRounded, WrittenNumber } from "./json-number.ts";

interface Source {
  readonly text: string;
  readonly path: string;
  /** What stands for a number that may have been rounded. */
  exactly(written: string, value: number): ExactJson;
}

/**
 * Parses JSON as people write it, with comments and trailing commas. No content at all is `{}`.
 * An integer too large for a number is given as its digits, and `__proto__` is an ordinary key.
 */
export function parseJsonObject(text: string, path: string): JsonObject {
  const root = syntaxTree(text, path);
  if (!root) return {};
  const exactly = (written: string, value: number): string | number =>
    /^-?\d+$/.test(written) && !Number.isSafeInteger(value) ? written : value;
  if (root.type === "Object") return objectOf(root, { text, path, exactly }) as JsonObject;
  const found = root.type.toLowerCase();
  throw new FileError(path, `expected a JSON object, {…}, but found ${found}`, root.loc.start);
}

/** Like `parseJsonObject`, for a value of any type. A number that may have been rounded is a `WrittenNumber`. */
export function parseJson(given: string, path: string): ExactJson {
  // `readFileSync(path, "utf8")` keeps a byte-order mark.
  const text = given.replace(/^\ufeff/, "");
  const root = syntaxTree(text, path);
  return root ? valueFrom(root, { text, path, exactly: (written) => new WrittenNumber(written) }) : {};
}

function syntaxTree(text: string, path: string): ValueNode | undefined {
  try {
    return parse(text, { mode: "jsonc", allowTrailingCommas: true }).body;
  } catch (cause) {
    if (isBlank(text)) return undefined;
    const { message, line, column } = cause as Error & FilePlace;
    const problem = cause instanceof RangeError ? "nested too deeply" : message.replace(/ \(\d+:\d+\)$/, "");
    throw new FileError(path, `not valid JSON: ${problem}`, { line, column, cause });
  }
}

function isBlank(text: string): boolean {
  try {
    return tokenize(text, { mode: "jsonc" }).every((token) => token.type.endsWith("Comment"));
  } catch {
    return false;
  }
}

function valueFrom(node: ValueNode, source: Source): ExactJson {
  switch (node.type) {
    case "Object":
      return objectOf(node, source);
    case "Array":
      return node.elements.map((element) => valueFrom(element.value, source));
    case "Number": {
      const written = source.text.slice(node.loc.start.offset, node.loc.end.offset);
      const tooLong = !Number.isFinite(node.value) && /^-?\d+$/.test(written);
      if (tooLong || mayBeRounded(written, node.value)) return source.exactly(written, node.value);
      if (Number.isFinite(node.value)) return node.value;
      throw new FileError(source.path, `the number ${written} is too large`, node.loc.start);
    }
    case "String":
    case "Boolean":
      return node.value;
    default:
      return null;
  }
}

function objectOf(node: ObjectNode, source: Source): ExactJson {
  const entries = new Map<string, ExactJson>();
  for (const member of node.members) {
    const key = member.name.type === "String" ? member.name.value : member.name.name;
    const value = valueFrom(member.value, source);
    if (entries.has(key) && JSON.stringify(entries.get(key)) !== JSON.stringify(value)) {
      const problem = `${JSON.stringify(key)} is given twice, with different values. Remove one.`;
      throw new FileError(source.path, problem, member.loc.start);
    }
    entries.set(key, value);
  }
  return Object.fromEntries(entries);
}
