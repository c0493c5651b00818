import { inspect } from "node:util";

/** What stands in place of a secret. */
export const hidden = "********";

/** Hides known secrets in any text, also where it has them escaped or URL-encoded. */
export class SecretMask {
  readonly #spellings = new Set<string>();

  add(secret: string): this {
    for (const part of [secret, secret.trim(), ...credentialsIn(secret), ...linesOf(secret)]) {
      if (part.trim() !== "") for (const spelling of spellingsOf(part)) this.#spellings.add(spelling);
    }
    return this;
  }

  apply(text: string): string {
    // All places are found before any is replaced, since two secrets may overlap.
    const places: [start: number, end: number][] = [];
    for (const spelling of this.#spellings) {
      for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + spelling.length)) {
        places.push([at, at + spelling.length]);
      }
    }
    let masked = "";
    let done = 0;
    for (const [start, end] of places.sort(([a], [b]) => a - b)) {
      if (start >= done) masked += text.slice(done, start) + hidden;
      done = Math.max(done, end);
    }
    return masked + text.slice(done);
  }
}

/** The passwords or tokens within URLs, which a library may print without the rest. */
function credentialsIn(secret: string): string[] {
  return [...secret.matchAll(/:\/\/(?:[^/@:\s]*:)?([^/@\s]+)@/g)].map(([, found = ""]) => found);
}

/** The lines of a key or a certificate, which `inspect` prints one by one. A short one says little. */
function linesOf(secret: string): string[] {
  return secret.split(/\r?\n/).flatMap((line) => (line.trim().length >= 16 ? line.trim() : []));
}

const inspected = (text: string): string =>
  inspect(text, { breakLength: Infinity, maxStringLength: null }).slice(1, -1);
// A lone surrogate makes the URL encoders throw.
const wellFormed = (text: string): string => Buffer.from(text).toString();

const escapes: readonly ((text: string) => string)[] = [
  (text) => text,
  (text) => JSON.stringify(text).slice(1, -1),
  inspected,
  // Within a text that has every kind of quote, `inspect` escapes the single one.
  (text) => inspected(`"\`${text}`).slice(2),
  (text) => encodeURIComponent(wellFormed(text)),
  (text) => encodeURI(wellFormed(text)),
  (text) => new URLSearchParams({ "": text }).toString().slice(1),
];

/** Text is often escaped twice, as is JSON within a quoted string. */
function spellingsOf(secret: string): string[] {
  const once = new Set(escapes.map((spell) => spell(secret)));
  return [...once].flatMap((spelling) => escapes.map((spell) => spell(spelling)));
}
