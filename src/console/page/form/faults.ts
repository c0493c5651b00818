// The fields that a server has found fault with, in a `BadRequest` detail.
import { fromBinary, ScalarType } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { AnySchema, anyUnpack } from "@bufbuild/protobuf/wkt";
import { type Context, createContext } from "preact";
import { BadRequestSchema } from "../../../api/gen/google/rpc/error_details_pb.ts";
import type { Outcome } from "../../protocol.ts";
import { type Draft, type Item, type MessageDraft, type Shape, shapeOf } from "./draft.ts";

/** What is wrong, by the path of its control in the form. */
export type Faults = ReadonlyMap<string, string>;

export const FaultsContext: Context<Faults> = createContext<Faults>(new Map());

/** The faults of the draft that was sent, as far as the present one still has the same values there. */
export function faultsOf({ details = [] }: Outcome, shape: Shape, sent: Draft, present: Draft): Faults {
  const faults = new Map<string, string>();
  const violations = details.flatMap(violationsIn);
  if (violations.length === 0) return faults;
  const [before, now] = [sent, present].map((draft) => new Map(placesIn(shape, draft, "", "")));
  for (const { field, description } of violations) {
    const [was, place] = [before?.get(field), now?.get(field)];
    if (!was || !place || textOf(was.value) !== textOf(place.value)) continue;
    const path = place.inMap && description.startsWith("the key ") ? `${place.path} key` : place.path;
    faults.set(path, [faults.get(path) ?? [], description].flat().join("\n"));
  }
  return faults;
}

function violationsIn(detail: string): { field: string; description: string }[] {
  try {
    return anyUnpack(fromBinary(AnySchema, base64Decode(detail)), BadRequestSchema)?.fieldViolations ?? [];
  } catch {
    // The response shows that it cannot be read.
    return [];
  }
}

interface Place {
  readonly path: string;
  readonly value: unknown;
  readonly inMap?: boolean;
}

/** Every control, by the server's name for it: a map's entry goes by its key there, and by its index here. */
function* placesIn(shape: Shape, draft: Draft, name: string, path: string): Iterable<[string, Place]> {
  if (shape.kind !== "message") return;
  const { fields } = draft as MessageDraft;
  const below = (outer: string, member: { name: string }): string =>
    outer ? `${outer}.${member.name}` : member.name;
  for (const oneof of shape.desc.oneofs) {
    const value = oneof.fields.map((field) => fields.get(field) ?? []);
    yield [below(name, oneof), { path: below(path, oneof), value }];
  }
  for (const field of shape.desc.fields) {
    const items: readonly Item[] = fields.get(field) ?? [];
    // A field of a oneof has no control until it is chosen.
    const shown = field.oneof && items.length === 0 ? field.oneof : field;
    yield [below(name, field), { path: below(path, shown), value: items }];
    for (const [index, { key, value }] of items.entries()) {
      const inMap = field.fieldKind === "map";
      const written = inMap
        ? field.mapKey === ScalarType.STRING
          ? JSON.stringify(key)
          : key.trim() || "0"
        : index;
      const many = inMap || field.fieldKind === "list";
      const itemName = below(name, field) + (many ? `[${written}]` : "");
      const itemPath = below(path, field) + (many ? `[${index}]` : "");
      if (many) yield [itemName, { path: itemPath, value, inMap }];
      yield* placesIn(shapeOf(field), value, itemName, itemPath);
    }
  }
}

function textOf(value: unknown): string {
  return JSON.stringify(value, (_, each) => {
    return each instanceof Map ? Array.from(each, ([field, items]) => [field.name, items]) : each;
  });
}
