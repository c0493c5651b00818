import type { AnyDesc, DescFile } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { fileOf, sourcePathOf } from "../describe/comments.ts";
import type { Side } from "./side.ts";

/** A place in a schema. Lines and columns start at 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

type Declaration = Exclude<AnyDesc, DescFile>;
/** First line and column, then the last line if it is another, and the last column, all from 0. */
type Span = readonly number[];

const spans = new WeakMap<DescFile, Map<AnyDesc, Span>>();

/** Where a declaration starts. Without source info, that is the top of its file. */
export function placeOf(desc: AnyDesc, side: Side): Place {
  const file = fileOf(desc);
  const [line = 0, column = 0] = spansOf(file).get(desc) ?? [];
  return { file: side.pathOf(file), line: line + 1, column: column + 1 };
}

/** The innermost declaration around a place, or else the file. */
export function declarationAt(file: DescFile, line: number, column: number): AnyDesc {
  const isAtOrAfter = (otherLine = 0, otherColumn = 0): boolean =>
    (line - 1 - otherLine || column - 1 - otherColumn) >= 0;
  const around = [...spansOf(file)].filter(([, span]) => {
    return isAtOrAfter(span[0], span[1]) && !isAtOrAfter(span.length === 4 ? span[2] : span[0], span.at(-1));
  });
  around.sort(([, a], [, b]) => (a[0] ?? 0) - (b[0] ?? 0) || (a[1] ?? 0) - (b[1] ?? 0));
  return around.at(-1)?.[0] ?? file;
}

function spansOf(file: DescFile): Map<AnyDesc, Span> {
  let found = spans.get(file);
  if (!found) {
    const byPath = new Map(file.proto.sourceCodeInfo?.location.map(({ path, span }) => [path.join(), span]));
    found = new Map();
    for (const desc of [...nestedTypes(file)].flatMap(withMembers)) {
      const span = byPath.get(sourcePathOf(desc).join());
      if (span) found.set(desc, span);
    }
    spans.set(file, found);
  }
  return found;
}

function withMembers(type: Declaration): Declaration[] {
  if (type.kind === "message") return [type, ...type.fields];
  if (type.kind === "enum") return [type, ...type.values];
  return type.kind === "service" ? [type, ...type.methods] : [type];
}
