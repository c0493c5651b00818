import type { DescFile, DescService, FileRegistry } from "@bufbuild/protobuf";
import { didYouMean } from "../base/nearest.ts";
import { type MessageType, messageType } from "./message-type.ts";
import { SchemaError } from "./schema-error.ts";

/** A loaded schema. */
export interface Schema {
  /** The files that were asked for, sorted by name. */
  readonly files: DescFile[];
  /** The services of those files. */
  readonly services: DescService[];
  /** Every file and type, imported ones too. */
  readonly registry: FileRegistry;
  /** A service by its full name, or by the end of it if that is unique. Throws a `SchemaError`. */
  service(name: string): DescService;
  /** A message type by its full name, or by the end of it if that is unique. Throws a `SchemaError`. */
  message(name: string): MessageType;
}

/** The schema of some files of a registry. */
export function schemaOf(
  registry: FileRegistry,
  files: Iterable<DescFile>,
  services?: DescService[],
): Schema {
  const sorted = [...new Set(files)].sort((a, b) => (a.proto.name < b.proto.name ? -1 : 1));
  const types = <Kind extends "message" | "service">(kind: Kind) => {
    return [...registry].filter((type): type is Extract<typeof type, { kind: Kind }> => type.kind === kind);
  };
  return {
    files: sorted,
    services: services ?? sorted.flatMap((file) => file.services),
    registry,
    service: (name) => registry.getService(name) ?? findByName(name, types("service"), "service"),
    message: (name) =>
      messageType(registry.getMessage(name) ?? findByName(name, types("message"), "message"), registry),
  };
}

/** The one candidate whose full name is `name`, or else ends with it. Throws a `SchemaError`. */
export function findByName<Named extends { readonly typeName: string }>(
  name: string,
  candidates: readonly Named[],
  what: string,
): Named {
  const exact = candidates.find(({ typeName }) => typeName === name.replace(/^\./, ""));
  const matches = exact ? [exact] : candidates.filter(({ typeName }) => typeName.endsWith(`.${name}`));
  if (matches.length > 1) {
    const names = matches.map(({ typeName }) => typeName).join(", ");
    throw new SchemaError(`"${name}" could be any of ${names}. Give the full name.`);
  }
  if (matches[0]) return matches[0];
  const parts = name.split(".").length;
  const names = candidates.map(({ typeName }) => typeName.split(".").slice(-parts).join("."));
  throw new SchemaError(`there is no ${what} "${name}".${didYouMean(name, names)}`);
}
