import type { DescService } from "@bufbuild/protobuf";
import { docstring, spellable } from "../syntax.ts";
import { Scope } from "./scope.ts";
import { classStub, deprecation, functionStub, type Stub, tab } from "./stub.ts";

const serviceMembers = new Set([
  "CallMethod",
  "DESCRIPTOR",
  "GetDescriptor",
  "GetRequestClass",
  "GetResponseClass",
]);

/**
 * The two classes that `py_generic_services` adds. Controllers, channels and what a call returns are `Any`:
 * their module, `google.protobuf.service`, is gone from protobuf 6, though the classes are still built.
 */
export function genericServiceClasses(stub: Stub, service: DescService): string {
  const { names, source, options } = stub;
  const any = names.typing("Any");
  const message = names.from("google.protobuf.message", "Message");
  const descriptor = (name: string): string => names.from("google.protobuf.descriptor", name);
  const metaclass = (name: string): string =>
    `metaclass=${names.from("google.protobuf.service_reflection", name)}`;
  const callback = (result: string): string =>
    `${names.from("collections.abc", "Callable")}[[${result}], None] | None`;
  const scope = new Scope(tab, serviceMembers);
  const methods = service.methods.filter((method) => scope.claim(method.name));
  const signatures = (decorator: string, callbackDefault: string): string[] =>
    methods.map((method) => {
      const request = `request: ${names.typeOrAny(method.input)}`;
      const done = `callback: ${callback(names.typeOrAny(method.output))}${callbackDefault}`;
      const signature = `${method.name}(self, rpc_controller: ${any}, ${request}, ${done}) -> ${any}`;
      const doc = docstring(source.comment(method.proto), tab + tab);
      return deprecation(stub, method, tab) + decorator + functionStub(tab, signature, doc);
    });

  const method = `self, method_descriptor: ${descriptor("MethodDescriptor")}`;
  const call = `CallMethod(${method}, rpc_controller: ${any}, request: ${message}, done: ${callback(any)}) -> ${any}`;
  const reflection = [
    `${tab}DESCRIPTOR: ${descriptor("ServiceDescriptor")}\n`,
    `${tab}@${names.builtin("staticmethod")}\n`,
    functionStub(tab, `GetDescriptor() -> ${descriptor("ServiceDescriptor")}`),
    functionStub(tab, call),
    functionStub(tab, `GetRequestClass(${method}) -> ${names.builtin("type")}[${message}]`),
    functionStub(tab, `GetResponseClass(${method}) -> ${names.builtin("type")}[${message}]`),
  ];
  const concrete = options.generateConcreteServicerStubs || options.messageStubs === "protoc";
  const abstract = concrete || methods.length === 0 ? "" : `${tab}@${names.from("abc", "abstractmethod")}\n`;
  const name = spellable(service.name);
  const doc = docstring(source.comment(service.proto), tab);
  return [
    classStub("", `${name}(${metaclass("GeneratedServiceType")})`, [
      doc,
      reflection.join(""),
      ...signatures(abstract, ""),
    ]),
    classStub("", `${service.name}_Stub(${name}, ${metaclass("GeneratedServiceStubType")})`, [
      doc,
      functionStub(tab, `__init__(self, rpc_channel: ${any}) -> None`),
      ...signatures("", " = ..."),
    ]),
  ]
    .map((declaration) => deprecation(stub, service, "") + declaration)
    .join("\n");
}
