import { readFileSync } from "node:fs";

/** The code blocks of a page, in order. One whose first line is a comment with a path is that file. */
export function samplesOf(page) {
  return Array.from(readFileSync(page, "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms), ([, language, code]) => {
    return { language, code, file: /^(?:\/\/|#|<!--) ([\w/-]+(?:\.\w+)+)(?: -->)?\n/.exec(code)?.[1] };
  });
}

/** The files that a page shows, by their paths. */
export function namedSamples(page) {
  return Object.fromEntries(samplesOf(page).flatMap(({ file, code }) => (file ? [[file, code]] : [])));
}
