import type { DescEnum, DescEnumValue } from "@bufbuild/protobuf";
import { docstring, ignoring, spellable } from "../syntax.ts";
import { enumValueType } from "./field-types.ts";
import { constant, Scope } from "./scope.ts";
import { classStub, deprecation, functionStub, type Stub, tab } from "./stub.ts";

const wrappers = "google.protobuf.internal.enum_type_wrapper";

/** `Enum.NAME` finds these on the wrapper before it looks for a value. */
const wrapperMembers = new Set(["DESCRIPTOR", "Name", "Value", "ValueType", "items", "keys", "values"]);

/** Members of `type` and `int`, which only the stub derives from. At run time the value is found. */
const builtinMembers =
  /^(mro|real|imag|numerator|denominator|conjugate|bit_length|bit_count|to_bytes|from_bytes|as_integer_ratio|is_integer)$/;

/** An enum's class, and its values again in the scope around it. */
export function enumStub(stub: Stub, scope: Scope, type: DescEnum): string {
  const write = stub.options.messageStubs === "protoc" ? intClass : newTypeClasses;
  const declaration = scope.claim(spellable(type.name)) ? `${write(stub, scope, type)}\n` : "";
  const valueType = constant(stub, enumValueType(stub, type));
  const values = type.values.filter((value) => scope.claim(value.name));
  return declaration + values.map((value) => valueStub(stub, scope.indent, value, valueType)).join("");
}

function valueStub(stub: Stub, indent: string, value: DescEnumValue, type: string, note = ""): string {
  const doc = docstring(stub.source.comment(value.proto), indent);
  return `${indent}${value.name}: ${type}${note}  # ${value.number}\n${doc}`;
}

function classValues(type: DescEnum): DescEnumValue[] {
  const scope = new Scope("", wrapperMembers);
  return type.values.filter((value) => scope.claim(value.name));
}

function overrideNote(value: DescEnumValue): string {
  return builtinMembers.test(value.name) ? ignoring("assignment", "misc", "override") : "";
}

/** At run time an enum is an object, not a class. A metaclass lets it be both that and the home of a type. */
function newTypeClasses(stub: Stub, scope: Scope, type: DescEnum): string {
  const { indent } = scope;
  const { names, source } = stub;
  const inner = indent + tab;
  const name = spellable(type.name);
  const stem = `_${type.name.replace(/^_+/, "")}`;
  const pick = (wanted: string): string => {
    const free = names.local(wanted);
    return scope.claim(free) ? free : pick(`${wanted}_`);
  };
  const [holder, metaclass] = [pick(stem), pick(`${stem}EnumTypeWrapper`)];
  const valueType = `${type.parent ? `${names.type(type.parent)}.` : ""}${holder}.ValueType`;

  let types = `${inner}ValueType = ${names.typing("NewType")}("ValueType", ${names.builtin("int")})\n`;
  if (!type.values.some((value) => value.name === "V")) {
    types += `${inner}V: ${names.backport("TypeAlias")} = ${valueType}\n`;
  }
  const values = classValues(type).map((value) => {
    const deprecated = deprecation(stub, value, inner);
    if (!deprecated) return valueStub(stub, inner, value, constant(stub, valueType), overrideNote(value));
    const doc = docstring(source.comment(value.proto), inner + tab);
    const getter = functionStub(inner, `${value.name}(self) -> ${valueType}`, doc, overrideNote(value));
    return `${inner}@${names.builtin("property")}\n${deprecated}${getter}`;
  });
  const bases = `${names.from(wrappers, "_EnumTypeWrapper")}[${holder}.ValueType], ${names.builtin("type")}`;
  const descriptor = `${inner}DESCRIPTOR: ${names.from("google.protobuf.descriptor", "EnumDescriptor")}\n`;
  return [
    classStub(indent, holder, [types]),
    classStub(indent, `${metaclass}(${bases})`, [descriptor + values.join("")]),
    deprecation(stub, type, indent) +
      classStub(indent, `${name}(${holder}, metaclass=${metaclass})`, [
        docstring(source.comment(type.proto), inner),
      ]),
  ].join("\n");
}

/** In protoc's stubs the enum itself is the type of its values, and code is annotated accordingly. */
function intClass(stub: Stub, { indent }: Scope, type: DescEnum): string {
  const { names, source } = stub;
  const inner = indent + tab;
  const self = enumValueType(stub, type).replace(/\.ValueType$/, "");
  const valueType = `${names.typing("ClassVar")}[${self}]`;
  const head = `${spellable(type.name)}(${names.builtin("int")}, metaclass=${names.from(wrappers, "EnumTypeWrapper")})`;
  return (
    deprecation(stub, type, indent) +
    classStub(indent, head, [
      docstring(source.comment(type.proto), inner),
      // Strict stubs of other files refer to the values' type by this name.
      `${inner}ValueType: ${names.backport("TypeAlias")} = ${self}\n`,
      classValues(type)
        .map((value) => valueStub(stub, inner, value, valueType, overrideNote(value)))
        .join(""),
    ])
  );
}
