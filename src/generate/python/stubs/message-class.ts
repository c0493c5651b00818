import type { DescField, DescMessage } from "@bufbuild/protobuf";
import { docstring, isMemberName, spellable } from "../syntax.ts";
import { enumStub } from "./enum-stub.ts";
import { entryFields, entryName, type Field, messageFields } from "./fields.ts";
import { nameMethods, type Oneof, oneofsOf } from "./name-methods.ts";
import { extensionStub, numberConstant, Scope } from "./scope.ts";
import { classStub, deprecation, functionStub, type Stub, tab } from "./stub.ts";

/** The runtimes disagree on whether a field of one of these names or the method wins, so neither is typed anew. */
const messageMembers = new Set(
  `ByteSize Clear ClearExtension ClearField CopyFrom DESCRIPTOR DiscardUnknownFields Extensions FromString
  HasExtension HasField IsInitialized ListFields MergeFrom MergeFromString ParseFromString
  SerializePartialToString SerializeToString SetInParent UnknownFields WhichOneof`.split(/\s+/),
);

/** `Message.DESCRIPTOR` is a union of the two runtimes' classes, of which code expects the public one. */
const narrows = "  # pyright: ignore[reportIncompatibleVariableOverride]";

const withMixin = /^google\.protobuf\.(Any|Duration|FieldMask|ListValue|Struct|Timestamp)$/;

/** A message's class, with all that is nested in it. */
export function messageClass(stub: Stub, indent: string, message: DescMessage): string {
  const scope = new Scope(indent + tab, messageMembers);
  // A nested type is declared whatever its name, since fields refer to it.
  for (const nested of message.proto.nestedType) scope.claim(spellable(nested.name));
  const members = [
    ...message.nestedEnums.map((nested) => enumStub(stub, scope, nested)),
    ...message.nestedMessages.map((nested) => messageClass(stub, scope.indent, nested)),
    ...message.fields.map((field) => entryClass(stub, scope.indent, field)),
    ...fieldMembers(stub, scope, messageFields(stub, message), oneofsOf(message)),
    message.nestedExtensions.map((extension) => extensionStub(stub, scope, extension)).join(""),
  ];
  const mixin = withMixin.test(message.typeName)
    ? `, ${stub.names.from("google.protobuf.internal.well_known_types", message.name)}`
    : "";
  const doc = docstring(stub.source.comment(message.proto), scope.indent);
  return deprecation(stub, message, indent) + subclass(stub, indent, message.name, members, doc, mixin);
}

function entryClass(stub: Stub, indent: string, field: DescField): string {
  if (field.fieldKind !== "map") return "";
  const members = fieldMembers(stub, new Scope(indent + tab), entryFields(stub, field), []);
  return subclass(stub, indent, entryName(field), members);
}

function subclass(stub: Stub, indent: string, name: string, members: string[], doc = "", mixin = ""): string {
  const { names, options } = stub;
  const final = options.messageStubs === "protoc" ? "" : `${indent}@${names.typing("final")}\n`;
  const head = `${spellable(name)}(${names.from("google.protobuf.message", "Message")}${mixin})`;
  const descriptor = `${indent}${tab}DESCRIPTOR: ${names.from("google.protobuf.descriptor", "Descriptor")}${narrows}\n`;
  return final + classStub(indent, head, [doc, descriptor, ...members]);
}

function fieldMembers(stub: Stub, scope: Scope, fields: Field[], oneofs: Oneof[]): string[] {
  const attributes = fields.map((field) =>
    scope.claim(field.name) ? attributeStub(stub, scope, field) : "",
  );
  return [
    fields.map((field) => numberConstant(stub, scope, field)).join(""),
    attributes.join(""),
    constructorStub(stub, scope.indent, fields),
    stub.options.messageStubs === "protoc" ? "" : nameMethods(stub, scope.indent, fields, oneofs),
  ];
}

function attributeStub(stub: Stub, { indent }: Scope, { name, read, assignable, desc }: Field): string {
  const comment = stub.source.comment(desc?.proto);
  const deprecated = desc ? deprecation(stub, desc, indent) : "";
  const writable = assignable || stub.options.messageStubs === "protoc";
  if (writable && !deprecated) return `${indent}${name}: ${read}\n${docstring(comment, indent)}`;

  const getter = functionStub(indent, `${name}(self) -> ${read}`, docstring(comment, indent + tab));
  const property = `${indent}@${stub.names.builtin("property")}\n${deprecated}${getter}`;
  if (!writable) return property;
  return `${property}${indent}@${name}.setter\n${deprecated}${functionStub(indent, `${name}(self, value: ${read}) -> None`)}`;
}

function constructorStub({ names, options }: Stub, indent: string, fields: Field[]): string {
  const unused = (name: string): string =>
    fields.some((field) => field.name === name) ? unused(`${name}_`) : name;
  const named = fields.filter((field) => isMemberName(field.name));
  const parameters = named.map(
    ({ name, given, takesNone }) => `${name}: ${given}${takesNone ? " | None" : ""} = ...`,
  );
  if (named.length > 0) parameters.unshift("*");
  if (named.length < fields.length && options.messageStubs === "protoc") {
    parameters.push(`**${unused("kwargs")}: ${names.typing("Any")}`);
  }
  if (parameters.length === 0) return functionStub(indent, `__init__(self) -> None`);
  // With a field called `self`, the receiver gives up its name.
  const receiver =
    unused("self") === "self" ? "self," : `${unused("self")},  # pyright: ignore[reportSelfClsParameterName]`;
  const lines = [receiver, ...parameters.map((parameter) => `${parameter},`)].map(
    (line) => `${indent}${tab}${line}\n`,
  );
  return functionStub(indent, `__init__(\n${lines.join("")}${indent}) -> None`);
}
