import type { JsonValue } from "@bufbuild/protobuf";

/** A JSON number that a JavaScript number may have rounded. What it means depends on the field that it is for. */
export class WrittenNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toJSON(): unknown {
    return { number: this.text };
  }
}

/** A JSON value in which no integer has lost a digit. */
export type ExactJson = JsonValue | WrittenNumber | ExactJson[] | { [key: string]: ExactJson };

/** Whether a number that was written as `text` passes for an integer, but might be another one, or none. */
export function mayBeRounded(text: string, value: number): boolean {
  return Number.isInteger(value) && (text.length > 15 || /e/i.test(text));
}
