/** An `import` statement. The offsets enclose its quoted path. */
export interface ImportStatement {
  readonly path: string;
  /** `public`, `weak`, `option`, or empty. */
  readonly modifier: string;
  /** The offset of the keyword. */
  readonly at: number;
  readonly start: number;
  readonly end: number;
}

/** What must be known of a file before protoc sees it. */
export interface Outline {
  readonly imports: ImportStatement[];
  readonly packageName: string;
  /** The offset of the first bracket that nests deeper than allowed. */
  readonly tooDeepAt: number | undefined;
}

const comment = String.raw`//[^\n]*|/\*[^]*?(?:\*/|$)`;
/** Taking many lines in one match halves the time of a scan, as most of a documented schema is comments. */
const commentLines = String.raw`(?://[^\n]*\s*){1,64}`;
const literal = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'`;

/** A comment, a string, a dotted name or number, or any other sign. */
export const tokenPattern: RegExp = new RegExp(String.raw`${comment}|${literal}|[\w.]+|\S`, "g");

/** Finds a file's imports and package. Anything malformed is passed over, for protoc to report. */
export function scanProto(text: string, maxDepth: number): Outline {
  // A string that is never closed is passed over whole, or each quote in it would start the search again.
  const landmarks = new RegExp(
    String.raw`${commentLines}|${comment}|${literal}|["'].*|[{}<>]|(?<![\w.])(?:import|package)\b`,
    "g",
  );
  const imports: ImportStatement[] = [];
  let packageName = "";
  let depth = 0;
  for (let match = landmarks.exec(text); match; match = landmarks.exec(text)) {
    const [token] = match;
    if (token === "{" || token === "<") {
      if (++depth > maxDepth) return { imports, packageName, tooDeepAt: match.index };
    } else if (token === "}" || token === ">") {
      depth = Math.max(0, depth - 1);
    } else if (depth === 0 && token === "import") {
      const statement = importAt(text, match.index);
      if (statement) imports.push(statement);
    } else if (depth === 0 && token === "package") {
      packageName ||=
        /^[\w.]*/.exec(tokensFrom(text, landmarks.lastIndex).next().value?.[0] ?? "")?.[0] ?? "";
    }
  }
  return { imports, packageName, tooDeepAt: undefined };
}

/** The words and string literals from an offset up to the first other sign. */
function* tokensFrom(text: string, offset: number): Generator<RegExpExecArray, undefined> {
  const token = new RegExp(String.raw`(\s+|${comment})|${literal}|[\w.]+`, "y");
  token.lastIndex = offset;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[1] === undefined) yield match;
  }
}

function importAt(text: string, at: number): ImportStatement | undefined {
  const pieces: RegExpExecArray[] = [];
  let modifier = "";
  for (const token of tokensFrom(text, at + "import".length)) {
    if (/^["']/.test(token[0])) pieces.push(token);
    else if (pieces.length > 0 || !/^(public|weak|option)$/.test(token[0])) break;
    else modifier = token[0];
  }
  const [first, last] = [pieces[0], pieces.at(-1)];
  if (!first || !last) return undefined;
  const bodies = pieces.map(([piece]) => piece.slice(1, -1));
  const written = bodies.join("");
  const path = written.includes("\\") ? Buffer.concat(bodies.map(bytesOf)).toString() : written;
  return { path, modifier, at, start: first.index, end: last.index + last[0].length };
}

/** A backslash before a letter is kept: in a path it is a Windows separator, not a tab or a bell. */
function bytesOf(body: string): Buffer {
  const parts = body.split(/(\\(?:[0-3][0-7]{2}|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|["'\\]))/);
  return Buffer.concat(
    parts.map((part, index) => {
      if (index % 2 === 0) return Buffer.from(part);
      if (/^\\\d/.test(part)) return Buffer.of(Number.parseInt(part.slice(1), 8));
      const value = Number.parseInt(part.slice(2), 16);
      if (part[1] === "x") return Buffer.of(value);
      return Buffer.from(part.length > 2 ? String.fromCodePoint(value) : part.slice(1));
    }),
  );
}
