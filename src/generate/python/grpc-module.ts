import type { DescFile, DescMethod, DescService } from "@bufbuild/protobuf";
import type { Job } from "./job.ts";
import { importStatement, isImportable, locateModule, type ModuleName, moduleAlias } from "./module-name.ts";
import {
  arity,
  hasStaticClass,
  memberName,
  nestedNames,
  requestName,
  serviceNames,
  staticOptions,
} from "./service-names.ts";
import { attribute, banner, docstring, isIdentifier, isMemberName, spellable } from "./syntax.ts";

/** `_pb2_grpc.py`. Where grpcio-tools refuses an older grpcio, this asks only for what that one has. */
export function grpcModule(job: Job): string {
  const { file } = job;
  const used = new Set(
    file.services.flatMap(({ methods }) => methods.flatMap(({ input, output }) => [input.file, output.file])),
  );
  const modules = [...used].map((imported) => [locateMessages(job, imported), aliasOf(imported)] as const);
  const imports = modules.map(([module, alias]) => `${importStatement(module, alias)}\n`).sort();
  const standard = [
    ...(usedBuiltins.some((name) => builtin(file, name) !== name) ? ["import builtins as _builtins\n"] : []),
    ...(modules.some(([module]) => !isImportable(module)) ? ["import importlib as _importlib\n"] : []),
  ];

  const head = `${banner(file.proto.name)}"""Client and server classes for the schema's services."""

${standard.length > 0 ? `${standard.join("")}\n` : ""}\
import grpc
${used.size > 0 ? `import grpc.experimental\n\n${imports.join("")}` : ""}
# The oldest grpcio that this module runs on.
GRPC_GENERATED_VERSION = "1.49.0"
GRPC_VERSION = grpc.__version__
`;
  if (file.services.length === 0) return head;
  const registered = `# grpcio calls a registered method faster, and knows of them from 1.63.
_registered = {"_registered_method": True} if [int(n) for n in GRPC_VERSION.split(".")[:2]] >= [1, 63] else {}
`;
  const definitions = file.services.flatMap((service) => [
    stubClass(job, service),
    servicerClass(job, service),
    addFunction(service),
    ...(hasStaticClass(service) ? [staticClass(job, service)] : []),
  ]);
  return [`${head}\n${registered}`, ...definitions].join("\n\n");
}

function locateMessages({ file, options }: Job, imported: DescFile): ModuleName {
  const module = locateModule(file, imported, options);
  const prefix = options.stripModulePrefix?.split(".").filter((part) => part !== "") ?? [];
  const strips =
    module.dots === 0 && prefix.every((part, index) => module.parts.slice(0, -1)[index] === part);
  return strips ? { dots: 0, parts: module.parts.slice(prefix.length) } : module;
}

const usedBuiltins = [
  "NotImplementedError",
  "getattr",
  "globals",
  "hasattr",
  "setattr",
  "staticmethod",
] as const;

/** A built-in, reached through its module where a service, or a method as a decorator, would hide it. */
function builtin({ services }: DescFile, name: (typeof usedBuiltins)[number]): string {
  const rivals =
    name === "staticmethod" ? services.flatMap((service) => [service, ...service.methods]) : services;
  return rivals.some((rival) => rival.name === name) ? `_builtins.${name}` : name;
}

function attributeIn(file: DescFile, owner: string, name: string): string {
  return attribute(owner, name, builtin(file, "getattr"));
}

function aliasOf(file: DescFile): string {
  return spellable(moduleAlias(file));
}

function classOf(method: DescMethod, side: "input" | "output"): string {
  const message = method[side];
  return nestedNames(message).reduce(
    (owner, name) => attributeIn(method.parent.file, owner, name),
    aliasOf(message.file),
  );
}

function pathOf(method: DescMethod): string {
  return `"/${method.parent.typeName}/${method.name}"`;
}

/** A class whose methods were defined under spellable names, which then get their real ones. */
function classWith(file: DescFile, name: string, blocks: string[], methods: DescMethod[]): string {
  const local = isIdentifier(name) ? name : spellable(name);
  const renames = methods
    .filter((method) => !isMemberName(method.name))
    .map(
      (method) =>
        `${builtin(file, "setattr")}(${local}, "${method.name}", ${local}.${spellable(method.name)})\n`,
    );
  if (local !== name) renames.push(`${builtin(file, "globals")}()["${name}"] = ${local}\n`);
  const body = blocks.filter((block) => block !== "").join("\n") || "    pass\n";
  return `class ${local}:\n${body}${renames.length > 0 ? `\n\n${renames.join("")}` : ""}`;
}

function stubClass({ source }: Job, service: DescService): string {
  const callables = service.methods.map((method) => {
    const callable = `channel.${arity(method).join("_")}(
            ${pathOf(method)},
            request_serializer=${classOf(method, "input")}.SerializeToString,
            response_deserializer=${classOf(method, "output")}.FromString,
            **_registered,
        )`;
    return isMemberName(method.name)
      ? `        self.${memberName(method)} = ${callable}\n`
      : `        self.__dict__["${method.name}"] = ${callable}\n`;
  });
  const init = `    def __init__(self, channel):
        """Makes calls over a grpc.Channel or a grpc.aio.Channel."""
${callables.join("")}`;
  return classWith(
    service.file,
    serviceNames(service).stub,
    [docstring(source.comment(service.proto), "    "), init],
    [],
  );
}

function servicerClass({ source }: Job, service: DescService): string {
  const methods = service.methods.map(
    (method) => `    def ${spellable(memberName(method))}(self, ${requestName(method)}, context):
${docstring(source.comment(method.proto), "        ")}\
        context.set_code(grpc.StatusCode.UNIMPLEMENTED)
        context.set_details("Method not implemented!")
        raise ${builtin(service.file, "NotImplementedError")}("Method not implemented!")
`,
  );
  const blocks = [docstring(source.comment(service.proto), "    "), ...methods];
  return classWith(service.file, serviceNames(service).servicer, blocks, service.methods);
}

function addFunction(service: DescService): string {
  const handlers = service.methods.map(
    (method) => `        "${method.name}": grpc.${arity(method).join("_")}_rpc_method_handler(
            ${attributeIn(service.file, "servicer", memberName(method))},
            request_deserializer=${classOf(method, "input")}.FromString,
            response_serializer=${classOf(method, "output")}.SerializeToString,
        ),
`,
  );
  return `def ${serviceNames(service).add}(servicer, server):
    handlers = {
${handlers.join("")}    }
    server.add_generic_rpc_handlers((grpc.method_handlers_generic_handler("${service.typeName}", handlers),))
    if ${builtin(service.file, "hasattr")}(server, "add_registered_method_handlers"):
        server.add_registered_method_handlers("${service.typeName}", handlers)
`;
}

const staticParameters = staticOptions.map(([name, value]) => `        ${name}=${value},\n`).join("");
const staticArguments = staticOptions.map(([name]) => `            ${name}=${name},\n`).join("");

function staticClass({ source }: Job, service: DescService): string {
  const decorator = builtin(service.file, "staticmethod");
  const methods = service.methods.map(
    (method) => `    @${decorator}
    def ${spellable(memberName(method))}(
        ${requestName(method)},
        target,
${staticParameters}    ):
        return grpc.experimental.${arity(method).join("_")}(
            ${requestName(method)},
            target,
            ${pathOf(method)},
            ${classOf(method, "input")}.SerializeToString,
            ${classOf(method, "output")}.FromString,
${staticArguments}            **_registered,
        )
`,
  );
  const blocks = [docstring(source.comment(service.proto), "    "), ...methods];
  return `# Calls without a channel: an experimental API of grpcio.\n${classWith(service.file, service.name, blocks, service.methods)}`;
}
