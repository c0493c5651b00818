// Runs a property a fixed number of times from a fixed seed, or for FUZZ_SECONDS from FUZZ_SEED or a random one.
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { test } from "vitest";

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);
const seed = Number(process.env.FUZZ_SEED ?? (seconds > 0 ? Math.floor(Math.random() * 2 ** 31) : 1));

/** `makeProperty` may be async. A failure prints its seed and the smallest input that shows it. */
export function fuzz(name, runs, makeProperty) {
  const length =
    seconds > 0 ? { numRuns: Infinity, interruptAfterTimeLimit: seconds * 1000 } : { numRuns: runs };
  test(name, { timeout: 120_000 + seconds * 1000 }, async () => {
    await fc.assert(await makeProperty(), { seed, ...length });
  });
}

/** Breaks off code that does not return, which a test's own timeout cannot. */
export function withoutHanging(action) {
  return runInNewContext("action()", { action }, { timeout: 30_000 });
}

/** Short texts made of the pieces that mean something to a parser, and of anything else. */
export function textOf(...pieces) {
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 6 },
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  return fc.array(piece, { maxLength: 20, size: "max" }).map((parts) => parts.join(""));
}

/** Texts whose middle is repeated to this length, at which anything worse than linear hangs. */
export function pumped(length, ...pieces) {
  const part = (minLength) =>
    fc.array(fc.constantFrom(...pieces), { minLength, maxLength: 3 }).map((parts) => parts.join(""));
  return fc
    .tuple(part(0), part(1), part(0))
    .map(([head, middle, tail]) => head + middle.repeat(length / middle.length) + tail);
}

/** Bytes in the chunks in which they might arrive. */
export function cut(bytes, lengths) {
  const chunks = [];
  let rest = bytes;
  for (const length of [...lengths, Infinity]) {
    if (rest.length > 0) chunks.push(rest.subarray(0, length + 1));
    rest = rest.subarray(length + 1);
  }
  return chunks;
}

export function outcomeOf(action) {
  try {
    return { value: action() };
  } catch (error) {
    return { error };
  }
}
