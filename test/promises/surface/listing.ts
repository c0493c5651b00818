// The public surface as lines of `KIND NAME` or `KIND NAME: TEXT`, and what in it a later build has broken.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createFileSystemLayer } from "typescript/fs";
import { API } from "typescript/sync";
import { compilerOptions, declarationsOf } from "./declarations.ts";
import { commandsOf, schemasOf, settingsOf } from "./operations.ts";

export const listingFile = join(import.meta.dirname, "surface.txt");

const heading = `# The public surface, which later releases keep. \`npm run surface\` writes this file.
# A type that the package "takes" may widen, one that it "gives" may narrow, and one that it "shares" stays.
`;
const directions = ["takes", "gives", "shares"];

/** The surface of the built package in a folder. */
export async function surfaceOf(root) {
  return [
    ...declarationsOf(root),
    ...(await settingsOf(root)),
    ...(await commandsOf(root)),
    ...schemasOf(root),
  ];
}

export function listingOf(surface) {
  const sorted = surface.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  return `${heading}${[...new Set(sorted.map(lineOf))].join("\n")}\n`;
}

/** What a program written against the listing could no longer do. Additions are no break, unless required. */
export function breaksOf(listing, surface, root) {
  const listed = listing
    .split(/\r?\n/)
    .filter((line) => line && !line.startsWith("#"))
    .map(entryOf);
  const before = new Map(listed.map((entry) => [keyOf(entry), entry]));
  const now = new Map(surface.map((entry) => [keyOf(entry), entry]));
  const existed = (name) => before.has(`type ${name}`) || before.has(`command ${name}`);
  const changed = listed
    .map((was) => ({ was, is: now.get(keyOf(was)) }))
    .filter(({ was, is }) => is && is.text !== was.text);
  const exported = surface.flatMap(({ name }) => /^grpckit (\w+) \(type\)$/.exec(name)?.[1] ?? []);
  return [
    ...listed.filter((was) => !now.has(keyOf(was))).map((was) => `gone: ${lineOf(was)}`),
    ...surface
      .filter((is) => is.required && existed(is.owner) && !before.has(keyOf(is)))
      .map((is) => `new and required: ${lineOf(is)}`),
    ...changed
      .filter((change) => !directions.includes(change.was.kind) || !isCompatible(change, exported, root))
      .map(({ was, is }) => `changed: ${lineOf(was)}\n  is now: ${is.text}`),
  ];
}

function keyOf({ kind, name }) {
  return `${directions.includes(kind) ? "typed" : kind} ${name}`;
}

function lineOf({ kind, name, text }) {
  return text === undefined ? `${kind} ${name}` : `${kind} ${name}: ${text}`;
}

function entryOf(line) {
  const [, kind, name, text] = /^(\S+) (.*?)(?:: (.*))?$/.exec(line);
  return { kind, name, text };
}

/**
 * Asks the compiler, in the file that declares the type today. A name in the old text thus means today's type,
 * which has lines of its own, and a member added there does not count against all that mention it.
 */
function isCompatible({ was, is }, exported, root) {
  const source = readFileSync(is.file, "utf8");
  const old = was.text.replaceAll(/\b[A-Z]\w+/g, (name) =>
    exported.includes(name) && !new RegExp(`\\b${name}\\b(?![^\n]*\\*/)`).test(source)
      ? `import(${JSON.stringify(join(root, "dist/index.js"))}).${name}`
      : name,
  );
  const assignments = { takes: [[old, is.text]], gives: [[is.text, old]] };
  const checks = (assignments[was.kind] ?? [...assignments.takes, ...assignments.gives]).map(
    ([from, to], index) => `type Check${index}<${is.parameters || "_"}> = Assignable<${from}, ${to}>;`,
  );
  const probe = [source, "type Assignable<From extends To, To> = From;", ...checks].join("\n");
  const api = new API({ cwd: root });
  try {
    const snapshot = api.createSnapshot({
      fileSystem: createFileSystemLayer([[is.file, probe]]),
      createPrograms: [{ rootFiles: [is.file], compilerOptions }],
    });
    const [program] = snapshot.operation.createdPrograms;
    return (
      [...program.getSyntacticDiagnostics(is.file), ...program.getSemanticDiagnostics(is.file)].length === 0
    );
  } finally {
    api.close();
  }
}
