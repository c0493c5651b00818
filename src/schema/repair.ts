import {
  type DescriptorProto,
  type EnumDescriptorProto,
  type FieldDescriptorProto,
  FieldDescriptorProto_Type,
  type FileDescriptorProto,
} from "@bufbuild/protobuf/wkt";

/** A field's name in JSON, unless the schema gives another. */
export function defaultJsonName(name: string): string {
  return name.replaceAll(/_+(.?)/g, (_, next: string) => next.toUpperCase());
}

/**
 * Completes, in place, descriptors that did not come straight from protoc. Most runtimes leave out JSON
 * names, and protobufjs also leaves type names relative, as they were written.
 */
export function repairFiles(files: readonly FileDescriptorProto[]): void {
  const types = new Map<string, DescriptorProto | EnumDescriptorProto>();
  const fields: [scope: string, field: FieldDescriptorProto][] = [];
  const collect = (scope: string, parent: FileDescriptorProto | DescriptorProto): void => {
    const isFile = parent.$typeName === "google.protobuf.FileDescriptorProto";
    for (const field of [...(isFile ? [] : parent.field), ...parent.extension]) fields.push([scope, field]);
    for (const each of parent.enumType) types.set(`${scope}.${each.name}`, each);
    for (const message of isFile ? parent.messageType : parent.nestedType) {
      types.set(`${scope}.${message.name}`, message);
      collect(`${scope}.${message.name}`, message);
    }
  };
  const scopeOf = (file: FileDescriptorProto): string => file.package && `.${file.package}`;
  for (const file of files) collect(scopeOf(file), file);

  const absolute = (name: string, scope: string): string => {
    if (name.startsWith(".")) return name;
    if (scope === "" || types.has(`${scope}.${name}`)) return `${scope}.${name}`;
    return absolute(name, scope.slice(0, scope.lastIndexOf(".")));
  };
  for (const [scope, field] of fields) {
    field.jsonName ||= defaultJsonName(field.name);
    if (field.extendee) field.extendee = absolute(field.extendee, scope);
    if (!field.typeName) continue;
    field.typeName = absolute(field.typeName, scope);
    const kind = types.get(field.typeName)?.$typeName;
    if (kind === "google.protobuf.EnumDescriptorProto") field.type = FieldDescriptorProto_Type.ENUM;
    else if (!Object.hasOwn(field, "type")) field.type = FieldDescriptorProto_Type.MESSAGE;
  }
  for (const file of files) {
    for (const method of file.service.flatMap((service) => service.method)) {
      method.inputType = absolute(method.inputType, scopeOf(file));
      method.outputType = absolute(method.outputType, scopeOf(file));
    }
  }
}
