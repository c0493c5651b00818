// Path templates, by the grammar in google/api/http.proto.

/** One segment of a path: any one, all that remain, or this text. */
export type Segment = "*" | "**" | { readonly literal: string };

/** A field that takes its value from the segments `start` up to `end`. */
export interface Variable {
  /** Such as `book.name`. */
  readonly fieldPath: string;
  readonly start: number;
  readonly end: number;
}

/** A path template such as `/v1/{name=shelves/*}:archive`. Its literals and its verb are decoded. */
export interface Template {
  readonly text: string;
  readonly segments: readonly Segment[];
  readonly variables: readonly Variable[];
  readonly verb: string | undefined;
}

const variablePattern = /^\{([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)(?:=([^{}]*))?\}$/;

/** Throws an `Error` that says what is wrong with the template. */
export function parseTemplate(text: string): Template {
  if (!text.startsWith("/")) throw new Error('the path must start with "/"');
  if (/\{[^}]*\{/.test(text)) throw new Error("a variable cannot hold another");
  const [, path = "", verb] = /^\/(.*?)(?::([^:/{}]*))?$/s.exec(text) ?? [];
  const segments: Segment[] = [];
  const variables: Variable[] = [];
  // The grammar has no template for the root, but other transcoders take "/".
  for (const part of text === "/" ? [] : path.split(/\/(?![^{]*\})/)) {
    const [, fieldPath, inner = "*"] = variablePattern.exec(part) ?? [];
    const start = segments.length;
    segments.push(...(fieldPath ? inner.split("/") : [part]).map(segmentOf));
    if (fieldPath) variables.push({ fieldPath, start, end: segments.length });
  }
  if (segments.slice(0, -1).includes("**")) throw new Error('"**" must be the last segment');
  return { text, segments, variables, verb: verb === undefined ? undefined : literalOf(verb) };
}

/** Whether a variable can hold slashes, which decides how it is escaped. */
export function spansSegments({ segments }: Template, { start, end }: Variable): boolean {
  return end - start > 1 || segments[start] === "**";
}

function segmentOf(text: string): Segment {
  return text === "*" || text === "**" ? text : { literal: literalOf(text) };
}

function literalOf(text: string): string {
  if (text === "") throw new Error("a segment or the verb is empty");
  if (/[{}]/.test(text)) throw new Error(`"${text}" is not a variable such as {name} or {name=shelves/*}`);
  const [reserved] = /[*:?#\s]/.exec(text) ?? [];
  if (reserved) throw new Error(`the ${JSON.stringify(reserved)} in "${text}" must be percent-encoded`);
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error(`"${text}" has a malformed percent-escape`);
  }
}
