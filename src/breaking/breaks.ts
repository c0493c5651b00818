import type { AnyDesc, DescFile, DescService } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import type { Annotation } from "./buf.ts";
import type { Change } from "./change.ts";
import { declarationAt, placeOf } from "./places.ts";
import type { Side } from "./side.ts";

const remedies: readonly (readonly [RegExp, string])[] = [
  [/NO_DELETE_UNLESS/, "reserve its number and its name"],
  [/^RPC_NO_DELETE/, "keep the method, marked as deprecated"],
  [/^RPC_SAME_IDEMPOTENCY/, "restore the old level"],
  [/^RPC_SAME/, "keep the method as it was and add a new one"],
  [/^RESERVED/, "keep the reservation"],
  [/SAME(_JSON)?_NAME$/, "restore the old name"],
  [/^FIELD_/, "keep the field as it was and add one with a new number"],
];

/** buf reports one deletion or renaming under both rules of a pair. The second then adds nothing. */
const twins = new Map([
  ["FIELD_NO_DELETE_UNLESS_NAME_RESERVED", "FIELD_NO_DELETE_UNLESS_NUMBER_RESERVED"],
  ["ENUM_VALUE_NO_DELETE_UNLESS_NAME_RESERVED", "ENUM_VALUE_NO_DELETE_UNLESS_NUMBER_RESERVED"],
  ["FIELD_SAME_JSON_NAME", "FIELD_SAME_NAME"],
  ["ENUM_VALUE_SAME_JSON_NAME", "ENUM_VALUE_SAME_NAME"],
]);

/** buf's findings, each tied to its declaration. */
export function breaksIn(annotations: readonly Annotation[], after: Side): Change[] {
  const breaks = annotations.map(({ type, message, path = "", start_line = 1, start_column = 1 }): Change => {
    const file = after.registry.getFile(path);
    if (!file) throw new Error(`buf found a break outside the schemas: ${message}`);
    const found = declarationAt(file, start_line, start_column);
    const subject = found === file ? namedIn(message, file) : found;
    const place = { file: after.pathOf(file), line: start_line, column: start_column };
    return {
      kind: "break",
      rule: type,
      message,
      subject,
      remedy: remedies.find(([pattern]) => pattern.test(type))?.[1] ?? "undo the change",
      ...(subject === found ? place : placeOf(subject, after)),
    };
  });
  const keyOf = ({ file, subject, message }: Change, rule: string | undefined): string =>
    JSON.stringify([rule, file, String(subject), /"(-?\d+)"/.exec(message)?.[1]]);
  const keys = new Set(breaks.map((each) => keyOf(each, each.rule)));
  return breaks.filter((each) => !keys.has(keyOf(each, twins.get(each.rule))));
}

/** buf has no place for an option that was removed, nor in a file without source info, but it gives names. */
function namedIn(message: string, file: DescFile): AnyDesc {
  const mentions = (kind: string, { name }: { name: string }): boolean =>
    new RegExp(`\\b${kind} "([\\w.]+\\.)?${name}"`, "i").test(message);
  const [type, another] = [...nestedTypes(file)].filter((each) => mentions(each.kind, each));
  if (!type || another) return file;
  return (type.kind === "service" && type.methods.find((method) => mentions("rpc", method))) || type;
}

/** A service that is gone. buf sees that only under rules that also forbid moving one to another file. */
export function deletionOf(service: DescService, before: Side, after: Side): Change {
  const file: DescFile | undefined = after.registry.getFile(service.file.proto.name);
  return {
    kind: "break",
    rule: "SERVICE_NO_DELETE",
    message: `Previously present service "${service.typeName}" was deleted.`,
    subject: service,
    remedy: "keep the service, marked as deprecated",
    ...(file ? placeOf(file, after) : placeOf(service, before)),
  };
}
