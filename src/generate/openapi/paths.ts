// An OpenAPI parameter is one segment, so `/v1/{name=shelves/*}` becomes `/v1/shelves/{shelf}`.
import type { Binding, BoundVariable } from "../../schema/http/bindings.ts";

/** A segment that the caller fills in. */
export interface Slot {
  /** Its place in the template. */
  readonly index: number;
  readonly variable: BoundVariable | undefined;
}

export function slotsOf({ template, variables }: Binding): Slot[] {
  return template.segments.flatMap((segment, index) => {
    const variable = variables.find(({ start, end }) => start <= index && index < end);
    return typeof segment === "string" ? { index, variable } : [];
  });
}

/** A name for each slot: its field's, or else that of one item of the collection before it. */
export function slotNames(binding: Binding): string[] {
  const names: string[] = [];
  for (const { index, variable } of slotsOf(binding)) {
    const before = binding.template.segments[index - 1];
    const isWhole = variable && variable.end - variable.start === 1;
    const collection = !isWhole && typeof before === "object" && /^[A-Za-z][\w-]*$/.test(before.literal);
    const name = collection
      ? singular(before.literal)
      : (variable?.fields.map(({ jsonName }) => jsonName.replaceAll(/\W/g, "_")).join(".") ?? "segment");
    names.push(unusedName(name, names));
  }
  return names;
}

/** The path with these names in its slots. */
export function pathText({ template }: Binding, names: readonly string[]): string {
  let slot = 0;
  const segments = template.segments.map((segment) =>
    typeof segment === "string" ? `{${names[slot++] ?? ""}}` : encodeURIComponent(segment.literal),
  );
  return `/${segments.join("/")}${template.verb === undefined ? "" : `:${encodeURIComponent(template.verb)}`}`;
}

/** `name`, or else the first of `name2`, `name3`… that is free. */
export function unusedName(name: string, taken: readonly string[]): string {
  let candidate = name;
  for (let number = 2; taken.includes(candidate); number++) candidate = `${name}${number}`;
  return candidate;
}

function singular(noun: string): string {
  return noun
    .replace(/ies$/, "y")
    .replace(/lves$/, "lf")
    .replace(/(ss|x|ch|sh)es$/, "$1")
    .replace(/(?<=[^s])s$/, "");
}
