import type { DescEnum, DescFile, DescMessage, DescService } from "@bufbuild/protobuf";
import type { DescriptorProto } from "@bufbuild/protobuf/wkt";
import { allPublicImports } from "../dependencies.ts";
import type { Job } from "../job.ts";
import { dotted, locateForChecker } from "../module-name.ts";
import { spellable } from "../syntax.ts";
import { enumStub } from "./enum-stub.ts";
import { genericServiceClasses } from "./generic-service.ts";
import { messageClass } from "./message-class.ts";
import { Names } from "./names.ts";
import { extensionStub, numberConstantName, Scope } from "./scope.ts";
import type { Stub } from "./stub.ts";

/** `_pb2.pyi`. */
export function messagesStub(job: Job): string {
  const { file } = job;
  const inModule = new Set([file, ...allPublicImports(file)].flatMap(topLevelNames));
  const names = new Names(job, { inModule, inClasses: namesInClasses(file) }, file);
  const stub: Stub = { ...job, names };
  const scope = new Scope("");
  const aliased = (type: DescMessage | DescEnum, declaration: string): string => {
    const alias = names.globalAlias(type);
    if (alias === undefined) return declaration;
    return `${declaration}\n${alias}: ${names.backport("TypeAlias")} = ${spellable(type.name)}\n`;
  };

  for (const message of file.messages) scope.claim(message.name);
  for (const name of genericServices(file).flatMap(genericNames)) scope.claim(name);
  const blocks = [
    ...file.enums.map((type) => aliased(type, enumStub(stub, scope, type))),
    ...file.messages.map((type) => aliased(type, messageClass(stub, "", type))),
    file.extensions.map((extension) => extensionStub(stub, scope, extension)).join(""),
    ...genericServices(file).map((service) => genericServiceClasses(stub, service)),
  ];
  // Claimed last: at run time a declaration of this name replaces it.
  if (scope.claim("DESCRIPTOR")) {
    blocks.unshift(`DESCRIPTOR: ${names.from("google.protobuf.descriptor", "FileDescriptor")}\n`);
  }
  const { statements, untyped } = reExports(stub, scope);
  return names.finish([...blocks, untyped].filter((block) => block !== "").join("\n"), statements);
}

/** What the module's star imports bring in at run time, where the last to define a name wins. */
function reExports({ file, options, names }: Stub, scope: Scope): { statements: string[]; untyped: string } {
  const statements: string[] = [];
  let untyped = "";
  for (const imported of [...allPublicImports(file)].reverse()) {
    const module = locateForChecker(file, imported, options);
    for (const name of topLevelNames(imported)) {
      if (name.startsWith("_") || !scope.claim(name)) continue;
      if (module)
        statements.push(`from ${dotted(module)} import ${name} as ${name}${names.importNote(imported)}`);
      else untyped += `${name}: ${names.typing("Any")}\n`;
    }
  }
  return { statements, untyped };
}

function genericServices(file: DescFile): DescService[] {
  return file.proto.options?.pyGenericServices ? file.services : [];
}

function genericNames({ name }: DescService): string[] {
  return [name, `${name}_Stub`];
}

function topLevelNames(file: DescFile): string[] {
  return [
    ...file.messages.map(({ name }) => name),
    ...file.enums.flatMap((type) => [type.name, ...type.values.map(({ name }) => name)]),
    ...file.extensions.flatMap((extension) => [extension.name, numberConstantName(extension)]),
    ...genericServices(file).flatMap(genericNames),
  ];
}

function namesInClasses(file: DescFile): Set<string> {
  const found = new Set(["key", "value", "ValueType", "V"]);
  const add = (declarations: { name: string }[]): void => {
    for (const { name } of declarations) found.add(name);
  };
  const visit = (message: DescriptorProto): void => {
    for (const list of [message.field, message.extension, message.nestedType, message.enumType]) add(list);
    for (const type of message.enumType) add(type.value);
    message.nestedType.forEach(visit);
  };
  file.proto.messageType.forEach(visit);
  for (const type of file.enums) add(type.values);
  for (const service of genericServices(file)) add(service.methods);
  return found;
}
