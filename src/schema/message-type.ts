import {
  type DescExtension,
  type DescField,
  type DescMessage,
  equals,
  getExtension,
  hasExtension,
  isFieldSet,
  isMessage,
  type JsonValue,
  type JsonWriteOptions,
  type Message,
  type Registry,
  setExtension,
  toJson,
} from "@bufbuild/protobuf";
import { fromText, toText } from "@bufbuild/protobuf/txtpb";
import { type Any, anyIs, anyPack } from "@bufbuild/protobuf/wkt";
import { didYouMean } from "../base/nearest.ts";
import { codecFor } from "../codec/codec.ts";
import { messageFromJson } from "../codec/json/from-json.ts";
import { parseJson } from "../files/json.ts";
import { parseStrictJson } from "../files/strict-json.ts";
import { scopeOf } from "./file-scope.ts";

/** A message of a type that is known only at run time. */
export type LoadedMessage = Message & { [field: string]: unknown };

/** How a message is written as JSON. */
export type ToJsonOptions = Partial<Omit<JsonWriteOptions, "registry">>;

/** How JSON is read as a message. */
export interface FromJsonOptions {
  /** Skips keys and enum names that the schema lacks. Default: they are errors. */
  ignoreUnknownFields?: boolean;
  /** Refuses text that is empty, or has comments, trailing commas or a key twice. Default: false. */
  strict?: boolean;
}

/** How a message is written in the text format. */
export interface ToTextOptions {
  /** Shows the fields that the schema lacks, by number. `fromText` cannot read those. Default: false. */
  printUnknownFields?: boolean;
}

/**
 * Makes, inspects and converts the messages of one type. Wherever a message is taken, one written by
 * hand will do; a misspelt field or a wrong value in it is a `TypeError`.
 */
export interface MessageType {
  readonly typeName: string;
  /** Fields, oneofs, options and all else that the schema says. */
  readonly descriptor: DescMessage;
  /** A whole message, with defaults for the fields that are not given. */
  create(init?: object): LoadedMessage;
  /** Whether a value is a message of this type. */
  is(value: unknown): value is LoadedMessage;
  equals(a: object, b: object): boolean;
  toBinary(message: object): Uint8Array;
  fromBinary(bytes: Uint8Array): LoadedMessage;
  /** The standard JSON form, as a value for `JSON.stringify`. */
  toJson(message: object, options?: ToJsonOptions): JsonValue;
  /** Takes a JSON value, or JSON text. */
  fromJson(json: JsonValue, options?: FromJsonOptions): LoadedMessage;
  /** The protobuf text format. */
  toText(message: object, options?: ToTextOptions): string;
  fromText(text: string): LoadedMessage;
  /** Wraps a message in a `google.protobuf.Any`. */
  pack(message: object): Any;
  /** The message in an `Any`, or `undefined` if that holds another type. */
  unpack(any: unknown): LoadedMessage | undefined;
  /** Whether a field is set. One without presence counts as set when it is not zero or empty. */
  has(message: object, field: string): boolean;
  /** The local name of the member of a oneof that is set. */
  whichOneof(message: object, oneof: string): string | undefined;
  /** Whether an extension, given by its descriptor or its full name, is set. */
  hasExtension(message: Message, extension: DescExtension | string): boolean;
  getExtension(message: Message, extension: DescExtension | string): unknown;
  setExtension(message: Message, extension: DescExtension | string, value: unknown): void;
}

/** The type of a descriptor. JSON and text find the contents of an `Any`, and extensions, in `registry`. */
export function messageType(
  desc: DescMessage,
  registry: Registry = scopeOf(desc.file).registry,
): MessageType {
  const whole = (init: object): LoadedMessage => codecFor(desc).check(init);
  const extensionOf = (extension: DescExtension | string): DescExtension => {
    return typeof extension === "string" ? extensionNamed(extension, desc, registry) : extension;
  };
  return {
    typeName: desc.typeName,
    descriptor: desc,
    create: (init = {}) => whole(init),
    is: (value): value is LoadedMessage => isMessage(value, desc),
    equals: (a, b) => equals(desc, whole(a), whole(b), { registry, extensions: true }),
    toBinary: (message) => codecFor(desc).encode(message),
    fromBinary: (bytes) => codecFor(desc).decode(bytes),
    toJson: (message, options) => toJson(desc, whole(message), { ...options, registry }),
    fromJson(json, options) {
      const isText = typeof json === "string" && !takesJsonString(desc);
      const parse = options?.strict ? parseStrictJson : parseJson;
      return messageFromJson(desc, isText ? parse(json, desc.typeName) : json, { ...options, registry });
    },
    toText: (message, options) =>
      toText(desc, whole(message), { printUnknownFields: options?.printUnknownFields ?? false, registry }),
    fromText: (text) => fromText(desc, text, { registry }),
    pack: (message) => anyPack(desc, whole(message)),
    unpack: (any) => (any && anyIs(any as Any, desc) ? codecFor(desc).decode((any as Any).value) : undefined),
    has: (message, field) => isFieldSet(whole(message), member(field, desc.fields, desc, "field")),
    whichOneof(message, oneof) {
      const checked = whole(message);
      const isSet = (field: DescField): boolean => isFieldSet(checked, field);
      return member(oneof, desc.oneofs, desc, "oneof").fields.find(isSet)?.localName;
    },
    hasExtension: (message, extension) => hasExtension(message, extensionOf(extension)),
    getExtension: (message, extension) => getExtension(message, extensionOf(extension)),
    setExtension(message, extension, value) {
      const field = extensionOf(extension);
      setExtension(message, field, checkedValue(field, value));
    },
  };
}

/** The well-known types whose JSON form can itself be a string, which is then not JSON text. */
function takesJsonString(desc: DescMessage): boolean {
  return /^google\.protobuf\.(Timestamp|Duration|FieldMask|(?!List|Enum)\w*Value)$/.test(desc.typeName);
}

function member<Member extends { name: string; localName: string }>(
  name: string,
  members: readonly Member[],
  desc: DescMessage,
  what: string,
): Member {
  const found = members.find((each) => each.localName === name || each.name === name);
  if (found) return found;
  const names = members.map((each) => each.localName);
  throw new TypeError(`${desc.typeName} has no ${what} "${name}".${didYouMean(name, names)}`);
}

function extensionNamed(name: string, desc: DescMessage, registry: Registry): DescExtension {
  const extensions = [...registry].flatMap((type) => {
    const fits = type.kind === "extension" && type.extendee.typeName === desc.typeName;
    return fits ? [{ name: type.name, localName: type.typeName, type }] : [];
  });
  return member(name, extensions, desc, "extension").type;
}

const holders = new WeakMap<DescExtension, DescMessage>();

/** protobuf-es would coerce a wrong value, so it is checked as the only field of a message. */
function checkedValue(extension: DescExtension, value: unknown): unknown {
  let holder = holders.get(extension);
  if (!holder) {
    const { extendee, name } = extension;
    const field = { ...extension, kind: "field", parent: extendee, localName: name } as unknown as DescField;
    holder = { ...extendee, fields: [field], members: [field], oneofs: [], field: { [name]: field } };
    holders.set(extension, holder);
  }
  return (codecFor(holder).check({ [extension.name]: value }) as LoadedMessage)[extension.name];
}
