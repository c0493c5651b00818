import type { Registry } from "@bufbuild/protobuf";
import type { Validator } from "@bufbuild/protovalidate";
import type { RE2JS } from "@bufbuild/re2";
import { messageOf } from "../core/rpc-exception.ts";

/** Makes one of protovalidate's validators. The registry holds the rules that a schema defines for itself. */
export type ValidatorMaker = (registry: Registry, failFast?: boolean) => Validator;

/** Loads protovalidate, which is an optional peer. */
export async function loadLibrary(): Promise<ValidatorMaker> {
  try {
    // In a `try`, bundlers take a package if it is installed, and do not mind if it is not.
    const { createValidator } = await import(/* webpackIgnore: true */ "@bufbuild/protovalidate");
    const { RE2JS } = await import(/* webpackIgnore: true */ "@bufbuild/re2");
    const regexMatch = forgetfulMatcher((pattern) => RE2JS.compile(pattern));
    return (registry, failFast) => createValidator({ registry, failFast, regexMatch });
  } catch (cause) {
    const missing = /MODULE_NOT_FOUND$/.test(String((cause as NodeJS.ErrnoException).code));
    const problem = missing ? "is not installed" : `failed to load (${messageOf(cause)})`;
    // Yarn does not install protovalidate's own peer, protobuf-es.
    const advice = "Run: npm install @bufbuild/protovalidate @bufbuild/re2 @bufbuild/protobuf";
    throw new Error(`validation needs @bufbuild/protovalidate, which ${problem}. ${advice}`, { cause });
  }
}

const charactersRemembered = 250_000;

/**
 * A compiled pattern keeps some 50 bytes for each new character that it meets in each of its states. The
 * library's own matcher keeps them for ever, so callers could fill the memory with rare characters.
 */
function forgetfulMatcher(compile: (pattern: string) => RE2JS): (pattern: string, text: string) => boolean {
  const compiled = new Map<string, RE2JS>();
  let characters = 0;
  return (pattern, text) => {
    const regex = compiled.get(pattern) ?? compile(pattern);
    // A rule can take its pattern from the request, and compiled patterns are large.
    characters += text.length + (compiled.has(pattern) ? 0 : 100 + pattern.length);
    if (characters <= charactersRemembered) compiled.set(pattern, regex);
    else {
      compiled.clear();
      characters = 0;
    }
    return regex.test(text);
  };
}
