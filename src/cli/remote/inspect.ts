import { type DescMessage, type DescMethod, type JsonValue, type Registry, toJson } from "@bufbuild/protobuf";
import type { Command } from "commander";
import { streamsRequests, streamsResponses } from "../../core/call.ts";
import { commentOf, fileOf } from "../../describe/comments.ts";
import { printProto } from "../../describe/print.ts";
import { sampleMessage } from "../../describe/sample.ts";
import type { RemoteFlags } from "../arguments.ts";
import { aligned, print, printJson } from "../output.ts";
import { safeLine } from "../terminal.ts";
import { UsageError } from "../usage-error.ts";
import { addressAndName, dotted, findService, findSymbol, Target } from "./target.ts";

/** Prints a server's services, or one of them, with their methods. */
export async function list(command: Command, signal: AbortSignal): Promise<void> {
  const [address, name] = addressAndName(command);
  const schema = await new Target(address, command, signal).schema();
  const services = name === undefined ? schema.services : [findService(schema, name)];
  const undescribed = name === undefined ? schema.undescribed : [];
  if (command.opts<RemoteFlags>().json) {
    return printJson([
      ...services.map((service) => {
        return {
          name: service.typeName,
          comment: commentOf(service),
          methods: service.methods.map(methodJson),
        };
      }),
      ...undescribed.map((name) => ({ name, comment: "", methods: null })),
    ]);
  }
  for (const { typeName, methods } of services) {
    const rows = methods.map((method) => [`  ${method.name}`, signature(method)]);
    await print([safeLine(typeName), ...aligned(rows)].join("\n"));
  }
  for (const name of undescribed) await print(`${safeLine(name)}  (not described by the server)`);
}

function methodJson(method: DescMethod): object {
  const { name, methodKind: kind, input, output } = method;
  return { name, kind, input: input.typeName, output: output.typeName, comment: commentOf(method) };
}

function signature(method: DescMethod): string {
  const side = (streams: boolean, { typeName, file }: DescMessage): string => {
    const { package: home } = file.proto;
    const name =
      home && home === method.parent.file.proto.package ? typeName.slice(home.length + 1) : typeName;
    return streams ? `stream ${name}` : name;
  };
  return `${side(streamsRequests(method), method.input)} -> ${side(streamsResponses(method), method.output)}`;
}

/** Prints a symbol as `.proto` text. A method comes with its messages, and a request to start from. */
export async function describe(command: Command, signal: AbortSignal): Promise<void> {
  const [address, name] = addressAndName(command);
  if (name === undefined)
    throw new UsageError("missing the symbol to describe. grpckit list shows the services.");
  const flags = command.opts<RemoteFlags & { template?: boolean }>();
  const schema = await new Target(address, command, signal).schema([dotted(name)]);
  const desc = findSymbol(schema, name);
  const request = desc.kind === "rpc" ? desc.input : desc.kind === "message" ? desc : undefined;
  const template = request && templateOf(request, schema.registry);
  if (flags.template) {
    if (!request) throw new UsageError(`--template needs a method or a message, not the ${desc}`);
    return printJson(template, !flags.json);
  }
  const parts = desc.kind === "rpc" ? [...new Set([desc, desc.input, desc.output])] : [desc];
  if (flags.json) {
    const file = fileOf(desc).proto.name;
    const proto = parts.map(printProto).join("\n");
    return printJson({ kind: desc.kind, name: String(desc).replace(/^\w+ /, ""), file, proto, template });
  }
  const texts = parts.map(
    (part) => `// ${safeLine(`${part}, in ${fileOf(part).proto.name}`)}\n${printProto(part)}`,
  );
  if (request)
    texts.push(
      `// A ${desc.kind === "rpc" ? "request" : "message"} in JSON:\n${JSON.stringify(template, null, 2)}`,
    );
  await print((desc.kind === "file" ? printProto(desc) : texts.join("\n")).trimEnd());
}

function templateOf(desc: DescMessage, registry: Registry): JsonValue {
  return toJson(desc, sampleMessage(desc, { maxDepth: 3, listLength: 1 }), {
    registry,
    alwaysEmitImplicit: true,
  });
}
