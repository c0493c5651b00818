import {
  type AnyDesc,
  type DescEnum,
  type DescExtension,
  type DescField,
  type DescFile,
  type DescMessage,
  type DescMethod,
  type DescOneof,
  ScalarType,
} from "@bufbuild/protobuf";
import {
  Edition,
  FieldDescriptorProto_Label,
  FieldDescriptorProto_Type,
  SymbolVisibility,
} from "@bufbuild/protobuf/wkt";
import { streamsRequests, streamsResponses } from "../core/call.ts";
import { defaultJsonName } from "../schema/compile/repair.ts";
import { scopeOf } from "../schema/file-scope.ts";
import { commentOf, fileOf } from "./comments.ts";
import { printOptions, quoted } from "./print-options.ts";

/** A file or a declaration as `.proto` text, with its comments and options. */
export function printProto(desc: AnyDesc): string {
  return `${desc.kind === "extension" ? extendBlock(desc) : commented(desc)}\n`;
}

function commented(desc: AnyDesc): string {
  // Control characters and separators end a line for some readers, which would make the rest code.
  const lines = commentOf(desc).split(/[^\P{Cc}\t]|[\u2028\u2029]/u);
  const comment = lines.join("") === "" ? [] : lines.map((line) => `// ${line}`.trimEnd());
  return [...comment, declaration(desc)].join("\n");
}

function declaration(desc: AnyDesc): string {
  switch (desc.kind) {
    case "file":
      return fileText(desc);
    case "service":
      return block(`service ${desc.name}`, [optionsOf(desc), desc.methods.map(commented)]);
    case "rpc":
      return methodText(desc);
    case "message":
      return messageText(`${visibility(desc)}message ${desc.name}`, desc);
    case "oneof":
      return block(`oneof ${desc.name}`, [optionsOf(desc), desc.fields.map(commented)]);
    case "enum": {
      const parts = [optionsOf(desc), reservations(desc), desc.values.map(commented)];
      return block(`${visibility(desc)}enum ${desc.name}`, parts);
    }
    case "enum_value":
      return `${desc.name} = ${desc.number}${bracketed(ownOptions(desc))};`;
    default:
      return fieldText(desc);
  }
}

/** Groups of items with an empty line between groups, and around any item of several lines. */
function spaced(groups: readonly (readonly string[])[]): string {
  const joined = groups.map((items) => items.join(items.some((item) => item.includes("\n")) ? "\n\n" : "\n"));
  return joined.filter(Boolean).join("\n\n");
}

function indented(text: string): string {
  return text.replaceAll(/(^|\n)(?=[^\n])/g, "$1  ");
}

function block(head: string, groups: readonly (readonly string[])[]): string {
  const body = spaced(groups);
  return body ? `${head} {\n${indented(body)}\n}` : `${head} {}`;
}

function bracketed(options: readonly string[]): string {
  const line = options.join(", ");
  if (line.length > 60 || line.includes("\n")) return ` [\n${indented(options.join(",\n"))}\n]`;
  return line && ` [${line}]`;
}

/** The full name of the scope in which the names in a declaration are looked up. */
function scopeNameOf(desc: AnyDesc): string {
  if (desc.kind === "message" || desc.kind === "service") return desc.typeName;
  return "parent" in desc && desc.parent ? scopeNameOf(desc.parent) : fileOf(desc).proto.package;
}

function nameIn(desc: AnyDesc, type: DescMessage | DescEnum): string {
  return scopeOf(fileOf(desc)).nameOf(type.typeName, scopeNameOf(desc));
}

function ownOptions(desc: AnyDesc): string[] {
  // The options of a message or service are looked up from outside it.
  const scope = "typeName" in desc ? desc.typeName.replace(/\.?\w+$/, "") : scopeNameOf(desc);
  return printOptions(desc.proto.options, fileOf(desc), scope);
}

function optionsOf(desc: AnyDesc): string[] {
  return ownOptions(desc).map((option) => `option ${option};`);
}

function visibility({ proto }: DescMessage | DescEnum): string {
  if (proto.visibility === SymbolVisibility.VISIBILITY_EXPORT) return "export ";
  return proto.visibility === SymbolVisibility.VISIBILITY_LOCAL ? "local " : "";
}

function usesEditions(file: DescFile): boolean {
  return file.edition > Edition.EDITION_PROTO3;
}

function fileText(file: DescFile): string {
  const { proto } = file;
  const version = Edition[file.edition].replace("EDITION_", "").toLowerCase();
  const imports = file.dependencies.map((imported, index) => {
    const kind = proto.publicDependency.includes(index) ? "public " : "";
    return `import ${proto.weakDependency.includes(index) ? "weak " : kind}${quoted(imported.proto.name)};`;
  });
  return spaced([
    [`${usesEditions(file) ? "edition" : "syntax"} = "${version}";`],
    proto.package ? [`package ${proto.package};`] : [],
    [...imports, ...proto.optionDependency.map((name) => `import option ${quoted(name)};`)],
    optionsOf(file),
    ...file.services.map((service) => [commented(service)]),
    ...typesText(file.messages, file.enums, file.extensions, file.extensions),
  ]);
}

function methodText(method: DescMethod): string {
  const input = `${streamsRequests(method) ? "stream " : ""}${nameIn(method, method.input)}`;
  const output = `${streamsResponses(method) ? "stream " : ""}${nameIn(method, method.output)}`;
  const head = `rpc ${method.name}(${input}) returns (${output})`;
  return method.proto.options ? block(head, [optionsOf(method)]) : `${head};`;
}

function messageText(head: string, message: DescMessage): string {
  const { nestedMessages, nestedEnums, nestedExtensions } = message;
  const ranges = message.proto.extensionRange.map(({ start, end, options }) => {
    const own = printOptions(options, message.file, message.typeName);
    return `extensions ${rangeText(start, end - 1)}${bracketed(own)};`;
  });
  return block(head, [
    optionsOf(message),
    ...typesText(nestedMessages, nestedEnums, nestedExtensions, [...message.fields, ...nestedExtensions]),
    message.members.map((member: DescField | DescOneof) => commented(member)),
    [...ranges, ...reservations(message)],
  ]);
}

function typesText(
  messages: readonly DescMessage[],
  enums: readonly DescEnum[],
  extensions: readonly DescExtension[],
  fields: readonly (DescField | DescExtension)[],
): string[][] {
  const groups = new Set(fields.map(groupOf));
  const types = [...messages.filter((message) => !groups.has(message)), ...enums];
  return [...types.map(commented), ...extensions.map(extendBlock)].map((text) => [text]);
}

function extendBlock(extension: DescExtension): string {
  return block(`extend ${nameIn(extension, extension.extendee)}`, [[commented(extension)]]);
}

function rangeText(first: number, last: number, max = 2 ** 29 - 1): string {
  if (first === last) return String(first);
  return `${first} to ${last === max ? "max" : last}`;
}

function reservations(desc: DescMessage | DescEnum): string[] {
  const numbers = desc.proto.reservedRange.map(({ start, end }) => {
    return desc.kind === "enum" ? rangeText(start, end, 2 ** 31 - 1) : rangeText(start, end - 1);
  });
  const names = desc.proto.reservedName.map((name) => {
    return usesEditions(desc.file) && /^\w+$/.test(name) ? name : quoted(name);
  });
  return [numbers, names].filter((list) => list.length > 0).map((list) => `reserved ${list.join(", ")};`);
}

/** The message of a proto2 group, which is declared with its field. */
function groupOf(field: DescField | DescExtension): DescMessage | undefined {
  const isGroup = field.proto.type === FieldDescriptorProto_Type.GROUP && !usesEditions(fileOf(field));
  return isGroup ? field.message : undefined;
}

function fieldText(field: DescField | DescExtension): string {
  const numbered = `${field.number}${bracketed([...pseudoOptions(field), ...ownOptions(field)])}`;
  const group = groupOf(field);
  if (group) return messageText(`${labelOf(field)}group ${group.name} = ${numbered}`, group);
  const named = field.message ?? field.enum;
  const value = named ? nameIn(field, named) : scalarName(field.scalar);
  const type =
    field.fieldKind === "map" ? `map<${scalarName(field.mapKey)}, ${value}>` : labelOf(field) + value;
  return `${type} ${field.name} = ${numbered};`;
}

function scalarName(type: ScalarType | undefined): string {
  return ScalarType[type ?? ScalarType.BYTES].toLowerCase();
}

function labelOf(field: DescField | DescExtension): string {
  const { label, proto3Optional } = field.proto;
  if (label === FieldDescriptorProto_Label.REPEATED) return "repeated ";
  if (fileOf(field).edition !== Edition.EDITION_PROTO2) return proto3Optional ? "optional " : "";
  if (label === FieldDescriptorProto_Label.REQUIRED) return "required ";
  return field.oneof ? "" : "optional ";
}

/** What is written like an option, but is part of the field. */
function pseudoOptions({ proto, scalar, kind }: DescField | DescExtension): string[] {
  const options: string[] = [];
  if (Object.hasOwn(proto, "defaultValue")) {
    // The default of a bytes field is stored already escaped.
    const text = scalar === ScalarType.BYTES ? `"${proto.defaultValue}"` : proto.defaultValue;
    options.push(`default = ${scalar === ScalarType.STRING ? quoted(text) : text}`);
  }
  if (kind === "field" && proto.jsonName !== defaultJsonName(proto.name)) {
    options.push(`json_name = ${quoted(proto.jsonName)}`);
  }
  return options;
}
