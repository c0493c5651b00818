import { inspect } from "node:util";

/** What stands in place of a secret. */
export const hidden = "********";

/** Hides known secrets in any text, also where it has them escaped or URL-encoded. */
export class SecretMask {
  readonly #spellings = new Set<string>();

  add(secret: string): this {
    for (const part of [secret, secret.trim(), ...credentialsIn(secret)]) {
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

function spellingsOf(secret: string): string[] {
  return [
    secret,
    JSON.stringify(secret).slice(1, -1),
    inspect(secret, { breakLength: Infinity, maxStringLength: null }).slice(1, -1),
    // Through a buffer, since a lone surrogate makes the encoder throw.
    encodeURIComponent(Buffer.from(secret).toString()),
  ];
}
