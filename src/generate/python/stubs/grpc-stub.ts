import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { Job } from "../job.ts";
import { hasStaticClass, requestName, serviceNames } from "../service-names.ts";
import { docstring, ignoring, isIdentifier } from "../syntax.ts";
import { dualClient, namedMethods, singleClient, staticClient } from "./grpc-client.ts";
import { Names } from "./names.ts";
import { classStub, deprecation, functionStub, type Stub, tab } from "./stub.ts";

/** The classes by which one declaration serves both of grpcio's APIs. They exist only in the stub. */
interface Bridges {
  client: string;
  context: string;
  iterator: string;
}

/** `_pb2_grpc.pyi`. */
export function grpcStub(job: Job): string {
  const { services } = job.file;
  const names = new Names(job, {
    inModule: new Set(services.flatMap((service) => [service.name, ...Object.values(serviceNames(service))])),
    inClasses: new Set(services.flatMap((service) => service.methods.map((method) => method.name))),
  });
  const stub: Stub = { ...job, names };
  const { only } = job.options;
  const bridges: Bridges = {
    client: names.reserve("_Client"),
    context: names.reserve("_ServicerContext"),
    iterator: names.reserve("_MaybeAsyncIterator"),
  };

  const blocks = [`GRPC_GENERATED_VERSION: ${names.builtin("str")}\nGRPC_VERSION: ${names.builtin("str")}\n`];
  if (!only && services.length > 0) blocks.push(...bridgeClasses(stub, bridges));
  for (const service of services) {
    blocks.push(
      only
        ? singleClient(stub, service, only === "sync" ? "grpc" : "grpc.aio")
        : dualClient(stub, service, bridges.client),
      servicerClass(stub, service, bridges),
      addFunction(stub, service),
    );
    if (hasStaticClass(service) && isIdentifier(service.name)) blocks.push(staticClient(stub, service));
  }
  return names.finish(blocks.join("\n"));
}

function bridgeClasses({ names }: Stub, { client, context, iterator }: Bridges): string[] {
  const item = names.reserve("_T");
  const any = names.typing("Any");
  const abstract = `metaclass=${names.from("abc", "ABCMeta")}`;
  const iterators = ["AsyncIterator", "Iterator"].map(
    (name) => `${names.from("collections.abc", name)}[${item}]`,
  );
  const contexts = `${names.from("grpc", "ServicerContext")}, ${names.from("grpc.aio", "ServicerContext")}[${any}, ${any}]`;
  const channel = `${names.from("grpc", "Channel")} | ${names.from("grpc.aio", "Channel")}`;
  return [
    `${item} = ${names.typing("TypeVar")}("${item}")\n`,
    classStub("", `${iterator}(${iterators.join(", ")}, ${abstract})`, []),
    classStub("", `${context}(${contexts}, ${abstract})`, [], ignoring("misc")),
    // In the stub class itself, __init__ would make mypy overlook the overloads of __new__.
    classStub("", client, [functionStub(tab, `__init__(self, channel: ${channel}) -> None`)]),
  ];
}

function handlerSignature({ names, options: { only } }: Stub, method: DescMethod, bridges: Bridges): string {
  const [input, output] = [names.typeOrAny(method.input), names.typeOrAny(method.output)];
  const abc = (name: string, type: string): string => `${names.from("collections.abc", name)}[${type}]`;
  const { clientStreaming, serverStreaming } = method.proto;

  const results: string[] = [];
  if (only !== "async") results.push(serverStreaming ? abc("Iterator", output) : output);
  if (only !== "sync") results.push(abc(serverStreaming ? "AsyncIterator" : "Awaitable", output));
  let request = input;
  if (clientStreaming) {
    request = only
      ? abc(only === "sync" ? "Iterator" : "AsyncIterator", input)
      : `${bridges.iterator}[${input}]`;
  }
  let context = bridges.context;
  if (only === "sync") context = names.from("grpc", "ServicerContext");
  if (only === "async") {
    // mypy-protobuf puts the handler's own types here, such as Awaitable[Response], where grpcio means the
    // messages. The class is invariant, so only Any lets an override be written either way.
    const any = names.typing("Any");
    context = `${names.from("grpc.aio", "ServicerContext")}[${clientStreaming ? any : input}, ${any}]`;
  }
  return `${method.name}(
        self,
        ${requestName(method)}: ${request},
        context: ${context},
    ) -> ${results.join(" | ")}`;
}

function servicerClass(stub: Stub, service: DescService, bridges: Bridges): string {
  const { names, source, options } = stub;
  const abstract = !options.generateConcreteServicerStubs;
  const methods = namedMethods(service).map((method) => {
    const comment = source.comment(method.proto);
    return (
      deprecation(stub, method, tab, comment) +
      (abstract ? `${tab}@${names.from("abc", "abstractmethod")}\n` : "") +
      functionStub(tab, handlerSignature(stub, method, bridges), docstring(comment, tab + tab))
    );
  });
  const head =
    serviceNames(service).servicer + (abstract ? `(metaclass=${names.from("abc", "ABCMeta")})` : "");
  return (
    deprecation(stub, service, "") +
    classStub("", head, [docstring(source.comment(service.proto), tab), ...methods])
  );
}

function addFunction(stub: Stub, service: DescService): string {
  const { add, servicer } = serviceNames(service);
  const { only } = stub.options;
  const modules = [...(only === "async" ? [] : ["grpc"]), ...(only === "sync" ? [] : ["grpc.aio"])];
  const server = modules.map((module) => stub.names.from(module, "Server")).join(" | ");
  return (
    deprecation(stub, service, "") +
    functionStub("", `${add}(servicer: ${servicer}, server: ${server}) -> None`)
  );
}
