import { createRequire } from "node:module";
import { FileError } from "../../files/file-error.ts";
import { readText } from "../../files/text.ts";
import { shown } from "../paths.ts";
import { isTable, SettingError, type Table } from "../settings/table.ts";

/** Parses one of buf's files, and has `read` take what it needs. Throws a `FileError`. */
export function readYaml<T>(path: string, read: (document: Table) => T): T {
  // Loaded only where there is such a file.
  const { parseDocument }: typeof import("yaml") = createRequire(import.meta.url)("yaml");
  // Every value stays text, as buf takes a folder named 2024 or a commit that is all digits.
  const parsed = parseDocument(readText(shown(path)), { schema: "failsafe", merge: true });
  const [error] = parsed.errors;
  if (error) {
    const problem = `not valid YAML: ${error.message.replace(/ at line \d+.*/s, "")}`;
    throw new FileError(shown(path), problem, {
      line: error.linePos?.[0].line,
      column: error.linePos?.[0].col,
    });
  }
  const document: unknown = parsed.toJS({ reviver: (_, value) => (isNull(value) ? undefined : value) }) ?? {};
  if (!isTable(document)) throw new FileError(shown(path), 'this must hold keys, such as "version: v2"');
  try {
    return read(document);
  } catch (cause) {
    throw cause instanceof SettingError ? new FileError(shown(path), cause.message, { cause }) : cause;
  }
}

function isNull(value: unknown): boolean {
  return value === "" || value === "null" || value === "~";
}

/** The tables in a list that may be missing. */
export function tablesAt(table: Table, key: string): Table[] {
  const list = table[key] ?? [];
  if (Array.isArray(list) && list.every(isTable)) return list;
  throw new SettingError(key, `each of ${key} must hold keys, not ${JSON.stringify(list)}`);
}
