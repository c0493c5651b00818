import { didYouMean } from "../../base/nearest.ts";

/** A mistake in one setting. The reader of the file adds the place. */
export class SettingError extends Error {
  override name = "SettingError";
  /** As the user wrote it. */
  readonly key: string;

  constructor(key: string, problem: string) {
    super(problem);
    this.key = key;
  }
}

/** Checks the value of one key, and gives it in the form that the build uses. */
export type Reader<T> = (value: unknown, key: string) => T;

/** The values of a table whose keys are read by `Readers`. */
export type Values<Readers> = { [Key in keyof Readers]?: Readers[Key] extends Reader<infer T> ? T : never };

/** A TOML table. */
export type Table = Record<string, unknown>;

/** Whether a TOML value is a table. */
export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function wrong(key: string, expected: string, value: unknown): never {
  const found = JSON.stringify(value, (_, part) => (typeof part === "bigint" ? Number(part) : part));
  throw new SettingError(key, `${key} must be ${expected}, not ${found}`);
}

/** Reads `true` or `false`, quoted or not. */
export const flag: Reader<boolean> = (value, key) => {
  if (typeof value === "string" && /^(true|false)$/i.test(value)) return value.toLowerCase() === "true";
  return typeof value === "boolean" ? value : wrong(key, "true or false", value);
};

/** Reads a string. */
export const text: Reader<string> = (value, key) =>
  typeof value === "string" ? value : wrong(key, "a string", value);

/** Reads a path, which may have been written on Windows. */
export const path: Reader<string> = (value, key) => {
  const written = text(value, key);
  if (!/\p{Cc}/u.test(written)) return written.replaceAll("\\", "/");
  return wrong(key, 'a path (between double quotes, "\\" starts an escape: write "/")', value);
};

/** Reads a path that may not be empty: an unset variable in a template must not turn into the project's folder. */
export const namedPath: Reader<string> = (value, key) => {
  if (path(value, key).trim() !== "") return path(value, key);
  throw new SettingError(key, `${key} is empty. Give a path, or leave the key out.`);
};

/** Reads one of some words. */
export function oneOf<const Word extends string>(...words: Word[]): Reader<Word> {
  const expected = words.map((word) => `"${word}"`).join(" or ");
  return (value, key) => words.find((word) => word === value) ?? wrong(key, expected, value);
}

/** Reads a list. A lone value is a list of one. */
export function listOf<T>(item: Reader<T>): Reader<T[]> {
  return (value, key) => (Array.isArray(value) ? value : [value]).map((each) => item(each, key));
}

/** Reads a table with any keys. */
export function mapOf<T>(item: Reader<T>): Reader<Map<string, T>> {
  return (value, key) => {
    if (!isTable(value)) return wrong(key, "a table", value);
    return new Map(Object.entries(value).map(([name, each]) => [name, item(each, name)]));
  };
}

/** Reads a value and then parses it, blaming the key for what the parser throws. */
export function parsed<Raw, T>(read: Reader<Raw>, parse: (raw: Raw) => T): Reader<T> {
  return (value, key) => {
    const raw = read(value, key);
    try {
      return parse(raw);
    } catch (error) {
      throw new SettingError(key, (error as Error).message);
    }
  };
}

/** Reads a table with known keys, in which `-` may stand for `_`. `aliases` are other names for them. */
export function tableOf<Readers extends Record<string, Reader<unknown>>>(
  readers: Readers,
  aliases: ReadonlyMap<string, keyof Readers & string> = new Map(),
): Reader<Values<Readers>> {
  return (table, tableKey) => {
    if (!isTable(table)) return wrong(tableKey, "a table", table);
    const values: Table = {};
    const writtenAs = new Map<string, string>();
    for (const [key, value] of Object.entries(table)) {
      const plain = key.replaceAll("-", "_");
      const name = aliases.get(plain) ?? plain;
      const read = Object.hasOwn(readers, name) ? readers[name] : undefined;
      if (!read) {
        const suggestion = didYouMean(key, [...Object.keys(readers), ...aliases.keys()]);
        throw new SettingError(key, `unknown key "${key}" in ${tableKey}.${suggestion}`);
      }
      const result = read(value, key);
      if (writtenAs.has(name) && result !== values[name]) {
        throw new SettingError(key, `${key} and ${writtenAs.get(name)} are the same setting. Keep one.`);
      }
      writtenAs.set(name, key);
      values[name] = result;
    }
    return values as Values<Readers>;
  };
}
