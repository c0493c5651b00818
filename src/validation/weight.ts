/** How much there is to check in a message. */
export interface Weight {
  /** Fields, items and entries, at every depth. */
  values: number;
  /** The length of all strings and bytes. */
  characters: number;
}

/** Weighs a message, but stops counting once it has more than `enough` values. */
export function weigh(message: object, enough: number): Weight {
  const weight = { values: 0, characters: 0 };
  const add = (value: unknown): void => {
    weight.values++;
    if (typeof value === "string" || value instanceof Uint8Array) weight.characters += value.length;
    else if (Array.isArray(value)) {
      for (let index = 0; index < value.length && weight.values <= enough; index++) add(value[index]);
    } else if (typeof value === "object" && value !== null) {
      for (const key in value) {
        if (weight.values > enough) return;
        if (key === "$typeName") continue;
        weight.characters += key.length;
        add((value as Record<string, unknown>)[key]);
      }
    }
  };
  add(message);
  return weight;
}
