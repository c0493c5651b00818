import { canGenerateCode, Scope } from "./scope.ts";

type ReadAscii = (bytes: Uint8Array, at: number) => string | undefined;

/** Up to here, one `String.fromCharCode` call is cheaper than the trip into Node's native decoder. */
export const maxShortText = 36;

function readerSource(length: number): string {
  const codes = Array.from({ length }, (_, index) => `c${index}`);
  return `(bytes, at) => {
    ${codes.map((code, index) => `const ${code} = bytes[at + ${index}];`).join(" ")}
    return (${[0, ...codes].join(" | ")}) < 0x80 ? String.fromCharCode(${codes}) : undefined;
  }`;
}

/**
 * For each short length, a function that reads so many bytes if all are ASCII.
 *
 * Cutting substrings from one decoding of the whole message is slightly faster still, but V8 then keeps the
 * whole message alive for as long as any of them.
 */
export const shortTextReaders: readonly ReadAscii[] = canGenerateCode
  ? new Scope().evaluate(`[${Array.from({ length: maxShortText + 1 }, (_, length) => readerSource(length))}]`)
  : [];
