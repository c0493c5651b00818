// Rules write their patterns in RE2's syntax, which differs from JavaScript's in the details.

/** A pattern in JavaScript's syntax for the `u` flag, in pieces: characters, classes, brackets, repetitions. */
export interface Pattern {
  readonly tokens: readonly string[];
  /** Whether flags such as `(?i)` were left out, for which JavaScript has no syntax. */
  readonly hadFlags: boolean;
}

const escapeSyntax = String.raw`\\(?:x\{\w+\}|x\w\w|[pP]\{[^}]*\}|[pP].|[0-7]{1,3}|.)`;
const posixSyntax = String.raw`\[:\w+:\]`;
const classPart = new RegExp(`${posixSyntax}|${escapeSyntax}|.`, "gsu");
const token = new RegExp(
  [
    String.raw`\(\?[imsU-]*[:)]|\(\?P?<\w+>`,
    String.raw`(?:[*+?]|\{\d+(?:,\d*)?\})\??`,
    String.raw`\[\^?\]?(?:${posixSyntax}|\\.|[^\]\\])*\]`,
    String.raw`\\Q.*?(?:\\E|$)`,
    escapeSyntax,
    ".",
  ].join("|"),
  "gsu",
);

const posixClasses = new Map(
  Object.entries({
    alnum: "0-9A-Za-z",
    alpha: "A-Za-z",
    ascii: "\\x00-\\x7F",
    blank: "\\t ",
    cntrl: "\\x00-\\x1F\\x7F",
    digit: "0-9",
    graph: "!-~",
    lower: "a-z",
    print: " -~",
    punct: "!-/:-@\\[-`{-~",
    space: "\\t-\\r ",
    upper: "A-Z",
    word: "\\w",
    xdigit: "0-9A-Fa-f",
  }),
);

/** Translates an RE2 pattern. `undefined` if it is invalid, or has no translation. */
export function readPattern(re2: string): Pattern | undefined {
  const written = re2.match(token) ?? [];
  const tokens = written.flatMap(translated);
  // JavaScript would take lookarounds, which RE2 refuses.
  const looksAround = tokens.some((each, index) => each === "(" && tokens[index + 1]?.startsWith("?"));
  if (looksAround || re2.includes("[:^")) return undefined;
  try {
    new RegExp(tokens.join(""), "u");
  } catch {
    return undefined;
  }
  return { tokens, hadFlags: written.some((each) => /^\(\?[imsU-]+[:)]/.test(each)) };
}

/** A pattern that matches just this text. */
export function literalPattern(text: string): string {
  return text.replaceAll(/[$()*+.?[\\\]^{|}]/g, "\\$&");
}

function translated(written: string): string | string[] {
  if (written.startsWith("(?")) return written.endsWith(")") ? [] : written.endsWith(":") ? "(?:" : "(";
  if (written.startsWith("\\Q")) return Array.from(written.slice(2).replace(/\\E$/, ""), literalPattern);
  if (written.startsWith("\\")) return translatedEscape(written);
  if (written.length > 1 && written.startsWith("[")) return translatedClass(written);
  return /^[\]{}]$/.test(written) ? `\\${written}` : written;
}

function translatedEscape(written: string): string {
  const name = written.slice(1);
  if (name === "A" || name === "z") return name === "A" ? "^" : "$";
  if (name === "a") return "\\x07";
  if (/^[0-7]/.test(name)) return `\\u{${Number.parseInt(name, 8).toString(16)}}`;
  if (name.startsWith("x{")) return `\\u${name.slice(1)}`;
  const [, letter, not, property] = /^([pP])\{?(\^?)(\w+)/.exec(name) ?? [];
  if (!property) return /^[a-z]/i.test(name) ? written : literalPattern(name);
  const isScript = property.length > 2 && property !== "Any";
  return `\\${(letter === "p") === !not ? "p" : "P"}{${isScript ? "Script=" : ""}${property}}`;
}

function translatedClass(written: string): string {
  const opening = written.startsWith("[^") ? "[^" : "[";
  const parts: string[] = written.slice(opening.length, -1).match(classPart) ?? [];
  const isSet = (part = ""): boolean => /^(\\[dswp]|\[:)/i.test(part);
  const inner = parts.map((part, index) => {
    if (part === "\\-" || (part === "-" && isSet(parts[index - 1]) && index < parts.length - 1)) return "\\-";
    if (part.startsWith("[:")) return posixClasses.get(part.slice(2, -2)) ?? "\\";
    return part.startsWith("\\") ? translatedEscape(part) : part.replace("]", "\\]");
  });
  return `${opening}${inner.join("")}]`;
}
