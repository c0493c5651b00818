// The pure-Python runtime leaves two things to generated code that the native one does by itself.
import type { DescFile } from "@bufbuild/protobuf";
import type { DescriptorProto, EnumDescriptorProto, ServiceDescriptorProto } from "@bufbuild/protobuf/wkt";
import { type Span, spansOf } from "./embedded-descriptor.ts";

interface Declaration {
  name: string;
  options?: { $unknown?: unknown[] | undefined } | undefined;
}

/** Lists of declarations: their number in the parent's descriptor proto, and the table that Python has. */
const inFile = {
  messages: [4, "message_types"],
  enums: [5, "enum_types"],
  services: [6, "services"],
} as const;
const inMessage = { messages: [3, "nested_types"], enums: [4, "enum_types"] } as const;

/**
 * The block of `_pb2.py` that says where each declaration lies in `bytes`, without which `CopyToProto`
 * fails, and that has custom options parsed again once their definitions are loaded.
 */
export function purePythonBlock(file: DescFile, bytes: Uint8Array, importsAll: boolean): string {
  const located: string[] = [];
  const customised: string[] = [];
  let definesExtensions = file.proto.extension.length > 0;

  const note = (path: string, { options }: Omit<Declaration, "name">): void => {
    if (options?.$unknown?.length) customised.push(`        ${path},\n`);
  };
  const members = (owner: string, table: string, list: Declaration[]): void => {
    for (const member of list)
      if (member.options) note(`${owner}.${table}_by_name["${member.name}"]`, member);
  };
  const types = <T extends Declaration>(
    owner: string,
    spans: Span[],
    [number, table]: readonly [number, string],
    list: T[],
    descend: (path: string, type: T, span: Span) => void,
  ): void => {
    for (const [index, span] of spans.filter((span) => span.number === number).entries()) {
      const type = list[index] as T;
      const path = `${owner}.${table}_by_name["${type.name}"]`;
      located.push(`        (${path}, ${span.start}, ${span.end}),\n`);
      note(path, type);
      descend(path, type, span);
    }
  };
  const enumeration = (path: string, type: EnumDescriptorProto): void => members(path, "values", type.value);
  const service = (path: string, type: ServiceDescriptorProto): void => members(path, "methods", type.method);
  const message = (path: string, type: DescriptorProto, span: Span): void => {
    const spans =
      type.nestedType.length + type.enumType.length > 0 ? spansOf(bytes, span.start, span.end) : [];
    types(path, spans, inMessage.messages, type.nestedType, message);
    types(path, spans, inMessage.enums, type.enumType, enumeration);
    members(path, "fields", type.field);
    members(path, "oneofs", type.oneofDecl);
    members(path, "extensions", type.extension);
    definesExtensions ||= type.extension.length > 0;
  };

  const spans = spansOf(bytes);
  note("DESCRIPTOR", file.proto);
  types("DESCRIPTOR", spans, inFile.messages, file.proto.messageType, message);
  types("DESCRIPTOR", spans, inFile.enums, file.proto.enumType, enumeration);
  types("DESCRIPTOR", spans, inFile.services, file.proto.service, service);
  members("DESCRIPTOR", "extensions", file.proto.extension);

  let body = "";
  if (located.length > 0) {
    body += `    for _found, _start, _end in (\n${located.join("")}    ):\n`;
    body += "        _found._serialized_start, _found._serialized_end = _start, _end\n";
  }
  // Options that an import defines were known when the descriptor was parsed.
  if (customised.length > 0 && (definesExtensions || !importsAll)) {
    body += `    for _found in (\n${customised.join("")}    ):\n`;
    body += "        _found._serialized_options = _found.GetOptions().SerializePartialToString()\n";
    body += "        _found._options = _found._loaded_options = None\n";
  }
  return body && `if not _descriptor._USE_C_DESCRIPTORS:\n${body}\n`;
}
