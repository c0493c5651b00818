import {
  type DescriptorProto,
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
 * names; protobufjs also leaves out imports, and gives type names relative, as they were written.
 * Returns the full names that could stand for the types which none of the files holds.
 */
export function repairFiles(files: readonly FileDescriptorProto[]): string[] {
  const types = new Map<string, { file: FileDescriptorProto; isEnum: boolean }>();
  for (const file of files) {
    for (const [scope, { enumType }] of scopesIn(file)) {
      for (const { name } of enumType) types.set(`${scope}.${name}`, { file, isEnum: true });
    }
    for (const [name] of scopesIn(file).slice(1)) types.set(name, { file, isEnum: false });
  }
  const missing = new Set<string>();
  for (const file of files) {
    const absolute = (name: string, scope: string): string => {
      if (name === "" || name.startsWith(".")) return name;
      const candidates = scope
        .split(".")
        .map((_, index, parts) => [...parts.slice(0, index + 1), name].join("."));
      const found = candidates.findLast((candidate) => types.has(candidate));
      const home = types.get(found ?? "")?.file;
      if (!home) for (const candidate of candidates) missing.add(candidate.slice(1));
      else if (home !== file && !file.dependency.includes(home.name)) file.dependency.push(home.name);
      return found ?? name;
    };
    for (const [scope, holder] of scopesIn(file)) {
      for (const field of fieldsOf(holder)) {
        field.jsonName ||= defaultJsonName(field.name);
        if (field.extendee) field.extendee = absolute(field.extendee, scope);
        if (!field.typeName) continue;
        field.typeName = absolute(field.typeName, scope);
        if (types.get(field.typeName)?.isEnum) field.type = FieldDescriptorProto_Type.ENUM;
        else if (!Object.hasOwn(field, "type")) field.type = FieldDescriptorProto_Type.MESSAGE;
      }
    }
    for (const method of file.service.flatMap((service) => service.method)) {
      method.inputType = absolute(method.inputType, packageScope(file));
      method.outputType = absolute(method.outputType, packageScope(file));
    }
  }
  return [...missing];
}

type Scope = readonly [name: string, holder: FileDescriptorProto | DescriptorProto];

function packageScope(file: FileDescriptorProto): string {
  return file.package && `.${file.package}`;
}

/** The file, then each of its messages, under their full names with a dot in front. */
function scopesIn(file: FileDescriptorProto): Scope[] {
  const scopes: Scope[] = [[packageScope(file), file]];
  for (const [scope, holder] of scopes) {
    const messages = "messageType" in holder ? holder.messageType : holder.nestedType;
    for (const message of messages) scopes.push([`${scope}.${message.name}`, message]);
  }
  return scopes;
}

function fieldsOf(holder: FileDescriptorProto | DescriptorProto): FieldDescriptorProto[] {
  return "field" in holder ? [...holder.field, ...holder.extension] : holder.extension;
}
