// `npm run surface`: adds what is new to the listing. It drops or changes a line only with `-- --force`.
import { readFileSync, writeFileSync } from "node:fs";
import { breaksOf, listingFile, listingOf, surfaceOf } from "./listing.ts";

const root = process.cwd();
const surface = await surfaceOf(root);
const breaks = breaksOf(readFileSync(listingFile, "utf8"), surface, root);
if (breaks.length > 0 && !process.argv.includes("--force")) {
  console.error(`${breaks.join("\n")}\n\nIf no program can notice these, run: npm run surface -- --force`);
  process.exit(1);
}
writeFileSync(listingFile, listingOf(surface));
