/** One JSON document of a text, and the place at which it starts. */
export interface JsonDocument {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

type State = "code" | "string" | "escape" | "slash" | "line-comment" | "block-comment" | "block-star";

/**
 * Cuts text that arrives in pieces into JSON documents, each given as soon as it is complete. It finds only
 * their ends: whether they are valid is for a parser to say.
 */
export class JsonDocuments {
  #state: State = "code";
  #depth = 0;
  #line = 1;
  #column = 1;
  #open: { text: string; line: number; column: number } | undefined;
  /** Whether the open document has more than comments. */
  #hasValue = false;

  /** The documents that this piece completes. */
  *push(piece: string): Iterable<JsonDocument> {
    for (const character of piece) {
      if (this.#open || /[^ \t\r\n]/.test(character)) {
        this.#open ??= { text: "", line: this.#line, column: this.#column };
        this.#open.text += character;
      }
      [this.#line, this.#column] = character === "\n" ? [this.#line + 1, 1] : [this.#line, this.#column + 1];
      if (this.#endsDocument(character)) yield* this.end();
    }
  }

  /** The document that is still open, if there is one. */
  *end(): Iterable<JsonDocument> {
    const unfinished = this.#state !== "code" && this.#state !== "line-comment";
    const document = this.#hasValue || unfinished ? this.#open : undefined;
    [this.#open, this.#hasValue, this.#depth] = [undefined, false, 0];
    if (document) yield document;
  }

  #endsDocument(character: string): boolean {
    const before = this.#state;
    this.#state = nextState(before, character);
    if (this.#state !== "code" && this.#state !== "string") return false;
    if (before === "string" && this.#state === "code") return this.#depth === 0;
    if (before !== "code" && before !== "slash" && before !== "line-comment") return false;
    if (" \t\r\n".includes(character)) return character === "\n" && this.#depth === 0 && this.#hasValue;
    this.#hasValue = true;
    if (character === "{" || character === "[") this.#depth++;
    return (character === "}" || character === "]") && --this.#depth <= 0;
  }
}

function nextState(state: State, character: string): State {
  switch (state) {
    case "code":
      return character === '"' ? "string" : character === "/" ? "slash" : "code";
    case "string":
      // A line break ends a string too, so that one lost quote does not swallow all that follows.
      return character === "\\" ? "escape" : character === '"' || character === "\n" ? "code" : "string";
    case "escape":
      return "string";
    case "slash":
      return character === "/" ? "line-comment" : character === "*" ? "block-comment" : "code";
    case "line-comment":
      return character === "\n" ? "code" : "line-comment";
    case "block-comment":
      return character === "*" ? "block-star" : "block-comment";
    case "block-star":
      return character === "/" ? "code" : character === "*" ? "block-star" : "block-comment";
  }
}
