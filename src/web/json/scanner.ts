import { giveUp } from "../../codec/specialised/scope.ts";

/** The characters that give JSON its structure. */
export enum Mark {
  Quote = 0x22,
  Comma = 0x2c,
  Colon = 0x3a,
  OpenList = 0x5b,
  Backslash = 0x5c,
  CloseList = 0x5d,
  OpenObject = 0x7b,
  CloseObject = 0x7d,
}

const numberPattern = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const [space, minus, zero] = [0x20, 0x2d, 0x30];

/** Reads JSON token by token, and gives up on whatever is not expected. */
export class Scanner {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** The next character that is not white space; `NaN` at the end. */
  peek(): number {
    let code = this.#text.charCodeAt(this.#at);
    while (code <= space && (code === space || code === 0x0a || code === 0x0d || code === 0x09)) {
      code = this.#text.charCodeAt(++this.#at);
    }
    return code;
  }

  skip(mark: Mark): boolean {
    if (this.peek() !== mark) return false;
    this.#at++;
    return true;
  }

  expect(mark: Mark): void {
    if (!this.skip(mark)) giveUp();
  }

  /** Skips these very characters, if they come next. */
  skipText(text: string): boolean {
    this.peek();
    for (let index = 0; index < text.length; index++) {
      if (this.#text.charCodeAt(this.#at + index) !== text.charCodeAt(index)) return false;
    }
    this.#at += text.length;
    return true;
  }

  string(): string {
    this.expect(Mark.Quote);
    const text = this.#text;
    const start = this.#at;
    let end = start;
    let escaped = false;
    for (let code = text.charCodeAt(end); code !== Mark.Quote; code = text.charCodeAt(++end)) {
      if (!(code >= space)) giveUp();
      if (code !== Mark.Backslash) continue;
      escaped = true;
      end++;
    }
    this.#at = end + 1;
    return escaped ? JSON.parse(text.slice(start - 1, end + 1)) : text.slice(start, end);
  }

  /** Plain digits, quoted or not. They are a bigint only if a number could not hold them. */
  integer(): number | bigint {
    const quoted = this.skip(Mark.Quote);
    const text = this.#text;
    const start = this.#at;
    const first = text.charCodeAt(start) === minus ? start + 1 : start;
    let end = first;
    let value = 0;
    for (
      let digit = text.charCodeAt(end) - zero;
      digit >= 0 && digit <= 9;
      digit = text.charCodeAt(++end) - zero
    ) {
      value = value * 10 + digit;
    }
    if (end === first || end - first > 20 || (text.charCodeAt(first) === zero && end > start + 1)) giveUp();
    if (quoted && text.charCodeAt(end) !== Mark.Quote) giveUp();
    this.#at = quoted ? end + 1 : end;
    return end - first > 15 ? BigInt(text.slice(start, end)) : first > start ? -value : value;
  }

  number(): number {
    this.peek();
    numberPattern.lastIndex = this.#at;
    if (!numberPattern.test(this.#text)) giveUp();
    const value = Number(this.#text.slice(this.#at, numberPattern.lastIndex));
    this.#at = numberPattern.lastIndex;
    return Number.isFinite(value) ? value : giveUp();
  }

  boolean(): boolean {
    return this.skipText("true") || (this.skipText("false") ? false : giveUp());
  }
}
