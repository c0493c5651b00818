import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { arity, memberName, requestName, serviceNames, staticOptions } from "../service-names.ts";
import { docstring, ignoring, isMemberName } from "../syntax.ts";
import { classStub, deprecation, functionStub, type Stub, tab } from "./stub.ts";

const words = { unary: "Unary", stream: "Stream" };

/** The methods that Python source can name. */
export function namedMethods(service: DescService): DescMethod[] {
  return service.methods.filter((method) => isMemberName(method.name) && memberName(method) === method.name);
}

function callables(stub: Stub, service: DescService, module: "grpc" | "grpc.aio", overrides = false): string {
  const { names, source } = stub;
  const members = namedMethods(service).map((method) => {
    const [input, output] = arity(method);
    const callable = names.from(module, `${words[input]}${words[output]}MultiCallable`);
    const type = `${callable}[${names.typeOrAny(method.input)}, ${names.typeOrAny(method.output)}]`;
    const comment = source.comment(method.proto);
    const deprecated = deprecation(stub, method, tab);
    if (!deprecated) {
      return `${tab}${method.name}: ${type}${overrides ? ignoring("assignment") : ""}\n${docstring(comment, tab)}`;
    }
    const note = overrides ? ignoring("override") : "";
    const getter = functionStub(tab, `${method.name}(self) -> ${type}`, docstring(comment, tab + tab), note);
    return `${tab}@${names.builtin("property")}\n${deprecated}${getter}`;
  });
  return members.join("");
}

/** The stub class for one of grpcio's two APIs. */
export function singleClient(stub: Stub, service: DescService, module: "grpc" | "grpc.aio"): string {
  return (
    deprecation(stub, service, "") +
    classStub("", serviceNames(service).stub, [
      docstring(stub.source.comment(service.proto), tab),
      functionStub(tab, `__init__(self, channel: ${stub.names.from(module, "Channel")}) -> None`),
      callables(stub, service, module),
    ])
  );
}

/** The stub class whose channel selects the API, and the class that stands for it on an asyncio channel. */
export function dualClient(stub: Stub, service: DescService, base: string): string {
  const { names, source } = stub;
  const name = serviceNames(service).stub;
  const asyncName = names.reserve(`${service.name}AsyncStub`);
  const doc = docstring(source.comment(service.proto), tab);
  const deprecated = deprecation(stub, service, "");
  const overload = (module: string, result: string): string =>
    `${tab}@${names.typing("overload")}\n${functionStub(tab, `__new__(cls, channel: ${names.from(module, "Channel")}) -> ${result}`)}`;
  const sync = classStub("", `${name}(${base})`, [
    doc,
    overload("grpc", names.backport("Self")) + overload("grpc.aio", asyncName),
    callables(stub, service, "grpc"),
  ]);
  const async = classStub("", `${asyncName}(${name})`, [
    doc,
    functionStub(tab, `__init__(self, channel: ${names.from("grpc.aio", "Channel")}) -> None`),
    callables(stub, service, "grpc.aio", true),
  ]);
  return `${deprecated}${sync}\n${deprecated}@${names.typing("type_check_only")}\n${async}`;
}

/** grpcio's experimental class, whose static methods call without a channel. */
export function staticClient(stub: Stub, service: DescService): string {
  const { names, source } = stub;
  const abc = (name: string): string => names.from("collections.abc", name);
  const methods = namedMethods(service).map((method) => {
    const [str, bool, tuple] = ["str", "bool", "tuple"].map((name) => names.builtin(name));
    const types = {
      options: `${abc("Sequence")}[${tuple}[${str}, ${names.typing("Any")}]]`,
      channel_credentials: `${names.from("grpc", "ChannelCredentials")} | None`,
      call_credentials: `${names.from("grpc", "CallCredentials")} | None`,
      insecure: bool,
      compression: `${names.from("grpc", "Compression")} | None`,
      wait_for_ready: `${bool} | None`,
      timeout: `${names.builtin("float")} | None`,
      metadata: `${abc("Sequence")}[${tuple}[${str}, ${str} | ${names.builtin("bytes")}]] | None`,
    };
    const [input, output] = [method.input, method.output].map((message, side) =>
      arity(method)[side] === "stream"
        ? `${abc("Iterator")}[${names.typeOrAny(message)}]`
        : names.typeOrAny(message),
    );
    const parameters = [
      `${requestName(method)}: ${input}`,
      `target: ${str}`,
      ...staticOptions.map(([name, value]) => `${name}: ${types[name]} = ${value}`),
    ];
    const signature = `${method.name}(\n${parameters.map((line) => `${tab}${tab}${line},\n`).join("")}${tab}) -> ${output}`;
    return `${tab}@${names.builtin("staticmethod")}\n${deprecation(stub, method, tab)}${functionStub(tab, signature)}`;
  });
  const doc = docstring(source.comment(service.proto), tab);
  return deprecation(stub, service, "") + classStub("", service.name, [doc, ...methods]);
}
