import type { DescExtension } from "@bufbuild/protobuf";
import { docstring, isMemberName } from "../syntax.ts";
import { fieldTypes } from "./field-types.ts";
import type { Stub } from "./stub.ts";

/** The body of a module or a class, where each name can be declared once. */
export class Scope {
  readonly indent: string;
  readonly #inherited: ReadonlySet<string> | undefined;
  readonly #claimed = new Set<string>();

  constructor(indent: string, inherited?: ReadonlySet<string>) {
    this.indent = indent;
    this.#inherited = inherited;
  }

  /** Whether `name` can be spelt and is free. If so, it is the caller's to declare. */
  claim(name: string): boolean {
    if (this.#claimed.has(name) || this.#inherited?.has(name) || !isMemberName(name)) return false;
    this.#claimed.add(name);
    return true;
  }
}

/** The name of the constant that holds a field's number. */
export function numberConstantName(field: { name: string }): string {
  return `${field.name.toUpperCase()}_FIELD_NUMBER`;
}

/** The type of something that is not to be assigned to. protoc's stubs do not say so. */
export function constant({ names, options }: Stub, type: string): string {
  return options.messageStubs === "protoc" ? type : `${names.typing("Final")}[${type}]`;
}

/** Declares `NAME_FIELD_NUMBER`. */
export function numberConstant(stub: Stub, scope: Scope, field: { name: string }): string {
  const name = numberConstantName(field);
  return scope.claim(name) ? `${scope.indent}${name}: ${constant(stub, stub.names.builtin("int"))}\n` : "";
}

/** Declares an extension's number, and its handle, whose type is what types `message.Extensions[handle]`. */
export function extensionStub(stub: Stub, scope: Scope, extension: DescExtension): string {
  const { names, source } = stub;
  const number = numberConstant(stub, scope, extension);
  if (!scope.claim(extension.name)) return number;
  const handle = names.from("google.protobuf.internal.extension_dict", "_ExtensionFieldDescriptor");
  const type = `${handle}[${names.typeOrAny(extension.extendee)}, ${fieldTypes(stub, extension).read}]`;
  const doc = docstring(source.comment(extension.proto), scope.indent);
  return `${number}${scope.indent}${extension.name}: ${constant(stub, type)}\n${doc}`;
}
