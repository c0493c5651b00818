import type { DescEnum, DescFile, DescMessage, DescService, Registry } from "@bufbuild/protobuf";
import { type Loaded, loadWithOrigins, type SchemaSource } from "./load.ts";
import { type MessageType, messageType } from "./message-type.ts";
import type { SchemaOptions } from "./options.ts";
import { pathBelow, SchemaError } from "./schema-error.ts";

/**
 * A folder, file, message type, enum or enum value. The compiler cannot know which, so it has the type of
 * them all.
 */
export type ProtoNode = MessageType & number & { readonly [name: string]: ProtoNode };

/** A folder, a file or a service. */
export type ServiceNode = DescService & { readonly [name: string]: ServiceNode };

type FirstOf<Path extends string> = Path extends `${infer First}.${string}` ? First : Path;
type Below<Path extends string, First extends string> = Path extends `${First}.${infer Rest}` ? Rest : never;

/** Any name leads to a `Node`; or, given dotted paths, exactly those do, and are never `undefined`. */
export type Namespace<Node, Path extends string = string> = string extends Path
  ? { readonly [name: string]: Node }
  : {
      readonly [First in FirstOf<Path>]: (First extends Path ? Node : unknown) &
        ([Below<Path, First>] extends [never] ? unknown : Namespace<Node, Below<Path, First>>);
    };

/** The message types, enums and extensions of a schema. Those of a folder nest by path. */
export function protos<Path extends string = string>(
  source: SchemaSource,
  options?: SchemaOptions,
): Namespace<ProtoNode, Path> {
  return protosOf(loadWithOrigins(source, options)) as Namespace<ProtoNode, Path>;
}

/** The services of a schema. Those of a folder nest by path. */
export function services<Path extends string = string>(
  source: SchemaSource,
  options?: SchemaOptions,
): Namespace<ServiceNode, Path> {
  return servicesOf(loadWithOrigins(source, options)) as Namespace<ServiceNode, Path>;
}

/** `protos` and `services` from one load. */
export function protosAndServices<ProtoPath extends string = string, ServicePath extends string = string>(
  source: SchemaSource,
  options?: SchemaOptions,
): [Namespace<ProtoNode, ProtoPath>, Namespace<ServiceNode, ServicePath>] {
  const loaded = loadWithOrigins(source, options);
  return [
    protosOf(loaded) as Namespace<ProtoNode, ProtoPath>,
    servicesOf(loaded) as Namespace<ServiceNode, ServicePath>,
  ];
}

/** A value, the path that leads to it, and its name in errors. */
interface Entry {
  readonly path: readonly string[];
  readonly value: object;
  readonly typeName: string;
}

function protosOf(loaded: Loaded): object {
  return nest(
    placedFiles(loaded).flatMap(([file, place]) => {
      return typesIn(file, loaded.schema.registry).map((entry) => ({
        ...entry,
        path: [...place, ...entry.path],
      }));
    }),
  );
}

function servicesOf(loaded: Loaded): object {
  return nest(
    placedFiles(loaded).flatMap(([file, place]) => {
      return file.services.map((value) => ({
        path: [...place, value.name],
        value,
        typeName: value.typeName,
      }));
    }),
  );
}

/** A lone file is at the top, one from a folder at its path there, one from a descriptor set at its name. */
function placedFiles({ schema, origins }: Loaded): [DescFile, string[]][] {
  const asked = new Map<string, string[]>();
  for (const { name, folder, path, alone } of origins) {
    asked.set(name, [...(asked.get(name) ?? []), alone ? "" : (pathBelow(folder, path) ?? name)]);
  }
  return schema.files.flatMap((file) => {
    const places = new Set(asked.get(file.proto.name) ?? [file.proto.name]);
    return [...places].map((place): [DescFile, string[]] => {
      return [file, place ? place.replace(/\.proto$/i, "").split("/") : []];
    });
  });
}

function typesIn(parent: DescFile | DescMessage, registry: Registry): Entry[] {
  const types =
    parent.kind === "file"
      ? [...parent.messages, ...parent.enums, ...parent.extensions]
      : [...parent.nestedMessages, ...parent.nestedEnums, ...parent.nestedExtensions];
  return types.map((type) => {
    const { name, typeName } = type;
    if (type.kind !== "message")
      return { path: [name], typeName, value: type.kind === "enum" ? enumOf(type) : type };
    const value = messageType(type, registry);
    for (const nested of typesIn(type, registry)) define(value, nested.path.join(), { value: nested.value });
    return { path: [name], typeName, value };
  });
}

/** Values go by their names in the schema, and also without the prefix that generated code drops. */
function enumOf(desc: DescEnum): object {
  const values: object = Object.create(null);
  for (const { name, number } of desc.values) define(values, name, { value: number });
  for (const { localName, number } of desc.values)
    define(values, localName, { value: number, enumerable: false });
  define(values, "descriptor", { value: desc, enumerable: false });
  return Object.freeze(values);
}

/** The first to have a name keeps it. Defining, unlike assigning, makes `__proto__` an ordinary name. */
function define(target: object, name: string, property: PropertyDescriptor): void {
  if (!Object.hasOwn(target, name)) Object.defineProperty(target, name, { enumerable: true, ...property });
}

function nest(entries: readonly Entry[]): object {
  const groups = new Map<string, Entry[]>();
  for (const { path, ...entry } of entries) {
    const [name = "", ...rest] = path;
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push({ ...entry, path: rest });
  }
  const namespace: Record<string, unknown> = Object.create(null);
  for (const [name, group] of groups) define(namespace, name, propertyFor(name, group));
  for (const name of groups.keys()) {
    const identifier = name.replaceAll(/[^\p{ID_Continue}]/gu, "_");
    define(namespace, identifier, { get: () => namespace[name], enumerable: false });
  }
  return namespace;
}

/** A name that two types share is an error only for the program that uses it. */
function propertyFor(name: string, group: readonly Entry[]): PropertyDescriptor {
  if (group.every(({ path }) => path.length > 0)) return { value: nest(group) };
  if (group.length === 1) return { value: group[0]?.value };
  const meanings = group.map(({ typeName }) => typeName).join(", ");
  return {
    enumerable: false,
    get(): never {
      throw new SchemaError(`"${name}" could be any of ${meanings}. Load their folder, which nests by path.`);
    },
  };
}
