import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { FileError, placeAt, unreadable } from "./file-error.ts";

/** How to treat bytes that no encoding explains. */
export interface DecodeOptions {
  /** Puts U+FFFD for text in an unknown code page instead of throwing. Default: false. */
  lenient?: boolean;
}

/** Reads a text file however it was saved. Throws a `FileError`, whose `cause` is any system error. */
export function readText(path: string, options?: DecodeOptions): string {
  return decodeText(readBytes(path), path, options);
}

/** Reads a file. Throws a `FileError`, whose `cause` is the system error. */
export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/**
 * Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or Windows-1252, and ends every
 * line with `\n`. Text that looks like any other code page is refused, as it cannot be told which.
 */
export function decodeText(bytes: Uint8Array, path: string, options: DecodeOptions = {}): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const wide = wideEncodingOf(buffer);
  if (wide) return tidy(decodeWide(buffer, wide, path));
  if (isUtf8(buffer)) return tidy(buffer.toString("utf8"));
  // Line by line, since one pasted legacy line must not garble the UTF-8 around it.
  const lines = tidy(buffer.toString("latin1").replace(/^\xef\xbb\xbf/, "")).split("\n");
  return lines.map((line, index) => decodeLine(line, path, index + 1, options)).join("\n");
}

/** Drops byte-order marks and the Ctrl-Z with which DOS tools end a file. */
function tidy(text: string): string {
  const body = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  return body.replace(/^\ufeff+/, "").replaceAll(/\r+\n?/g, (run) => {
    return run.endsWith("\n") ? "\n" : "\n".repeat(run.length);
  });
}

interface WideEncoding {
  readonly width: 2 | 4;
  readonly bigEndian: boolean;
}

/** Without a mark, the zero bytes tell: every format that we read starts with an ASCII character. */
function wideEncodingOf(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe0000|(?!00)..000000)/.test(start)) return { width: 4, bigEndian: false };
  if (/^(0000feff|000000(?!00))/.test(start)) return { width: 4, bigEndian: true };
  if (/^(fffe|(?!00)..00)/.test(start)) return { width: 2, bigEndian: false };
  if (/^(feff|00(?!00).)/.test(start)) return { width: 2, bigEndian: true };
  return undefined;
}

function decodeWide(bytes: Buffer, { width, bigEndian }: WideEncoding, path: string): string {
  const whole = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % width)));
  if (bigEndian) whole[width === 2 ? "swap16" : "swap32"]();
  const text = width === 2 ? whole.toString("utf16le") : fromUtf32(whole);
  const damage = whole.length < bytes.length ? text.length : text.search(/\p{Surrogate}/u);
  if (damage < 0) return text;
  throw new FileError(path, `the UTF-${width * 8} text is damaged or cut short`, placeAt(text, damage));
}

function fromUtf32(bytes: Buffer): string {
  let text = "";
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const point = bytes.readUInt32LE(offset);
    text += String.fromCodePoint(point > 0x10ffff ? 0xd800 : point);
  }
  return text;
}

/** Bytes 0x80 to 0x9F. Node 20's own decoder for Windows-1252 reads them as Latin-1. */
const windows1252 = "€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";

const accented = "[^\\0-\\x7f\\xa0«»“”„‘’…–—•]";

/** What Western text hardly ever holds, but other code pages do when they are read as Windows-1252. */
const notWestern = new RegExp(
  [
    // An unassigned byte.
    "\ufffd",
    // A long run of accented letters, or a word of nothing else.
    `${accented}{4}`,
    `(?<![A-Za-z\\d\\x80-\\uffff])${accented}{2,3}(?![A-Za-z\\d\\x80-\\uffff])`,
    // A symbol or a rare capital within a word.
    "[A-Za-z][‚ƒ†‡ˆ‰˜¤¦¨¬¯¸]|[a-z][ŠŒŽŸ]|[a-z][„£¥±³¹¼¾¿][a-z]",
  ].join("|"),
);

/** An accented letter in UTF-8, as Windows-1252 shows it: the line mixes the two. */
const utf8WithinWord = /(?<=[a-z])Ã[\xa0-\xbf]|Ã[\xa0-\xbf](?=[a-z])/;

function decodeLine(latin1: string, path: string, line: number, { lenient }: DecodeOptions): string {
  const bytes = Buffer.from(latin1, "latin1");
  if (isUtf8(bytes)) return bytes.toString("utf8");
  const text = latin1.replaceAll(/[\x80-\x9f]/g, (byte) => windows1252.charAt(byte.charCodeAt(0) - 0x80));
  const doubt = [utf8WithinWord, notWestern].map((sign) => text.search(sign)).find((at) => at >= 0) ?? -1;
  if (doubt < 0) return text;
  if (lenient) return bytes.toString("utf8");
  const problem = "this text is neither Unicode nor Windows-1252. Save the file as UTF-8.";
  throw new FileError(path, problem, { line, column: doubt + 1 });
}
