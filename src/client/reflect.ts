import { type DescService, toBinary } from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import {
  ServerReflection,
  type ServerReflectionRequest,
  type ServerReflectionResponse,
} from "../api/gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaReflection } from "../api/gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { ConfigService } from "../api/gen/grpc_helper_api/config_pb.ts";
import { EventService } from "../api/gen/grpc_helper_api/events_pb.ts";
import { LoggerService } from "../api/gen/grpc_helper_api/logger_pb.ts";
import { RpcServerService } from "../api/gen/grpc_helper_api/server_pb.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { isFailureStatus, StatusCode } from "../core/status.ts";
import { decodeFile } from "../schema/compile/descriptor-set.ts";
import { linkFiles, standardFile } from "../schema/compile/link.ts";
import { repairFiles } from "../schema/compile/repair.ts";
import { withImports } from "../schema/file-scope.ts";
import { overLimit, type ResolvedOptions, resolveOptions, type SchemaLimits } from "../schema/options.ts";
import { type Schema, schemaOf } from "../schema/schema.ts";
import { SchemaError } from "../schema/schema-error.ts";
import type { CallOptions, RpcClientOptions } from "./options.ts";
import { RpcClient } from "./rpc-client.ts";

/** How to reach a server: the options of a client, without its services. */
export type ConnectionOptions = Omit<RpcClientOptions, "services">;

/** Options of `fetchSchema`. */
export interface FetchSchemaOptions extends SchemaLimits {
  /** Full names to ask for besides the services. Those that the server does not know are passed over. */
  symbols?: readonly string[];
  /** The deadline of the whole exchange. Default: 30 000. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** A server's schema. Its `services` are those that the server serves, sorted. */
export interface RemoteSchema extends Schema {
  /** Services that the server names but does not describe, such as a Python grpc-helper's own. */
  readonly undescribed: string[];
}

const discoveryServices = { v1: ServerReflection, v1alpha: AlphaReflection, srv: RpcServerService };

/**
 * Asks a server for its schema by reflection, v1 or else v1alpha. Of a Python grpc-helper, which has
 * neither, it gives the built-in services. Rejects with an `RpcException` or a `SchemaError`.
 */
export async function fetchSchema(
  connection: ConnectionOptions,
  options: FetchSchemaOptions = {},
): Promise<RemoteSchema> {
  const { symbols = [], timeoutMs = 30_000, signal, ...limits } = options;
  const resolved = resolveOptions(limits);
  const endMs = performance.now() + timeoutMs;
  const call = (): CallOptions => ({ timeoutMs: Math.max(1, endMs - performance.now()), signal });
  const overrides = { services: discoveryServices, exceptionClass: undefined, throwOnError: true };
  // A server that lacks the compression would answer UNIMPLEMENTED, as one without reflection does.
  const client = RpcClient.create({ ...connection, ...overrides, compression: "identity" });
  try {
    for (const { serverReflectionInfo } of [client.v1, client.v1alpha]) {
      const ask: Ask = (questions) => {
        const requests = questions.map((messageRequest) => ({ messageRequest }));
        // The two versions differ only in their package.
        return serverReflectionInfo(requests as [], call()) as AsyncIterable<ServerReflectionResponse>;
      };
      const names = await serviceNames(ask).catch(unlessUnimplemented);
      if (names)
        return remoteSchema(await fetchFiles(ask, [...names, ...symbols], resolved), names, resolved);
    }
    const info = await client.srv.info({}, call()).catch(unlessUnimplemented);
    if (info)
      return builtInSchema(
        info.items.map(({ name }) => name),
        resolved,
      );
    throw RpcException.status(StatusCode.UNIMPLEMENTED, "the server has no reflection");
  } finally {
    client.close();
  }
}

type Question = ServerReflectionRequest["messageRequest"];
type Ask = (questions: readonly Question[]) => AsyncIterable<ServerReflectionResponse>;

function unlessUnimplemented(error: unknown): undefined {
  if (error instanceof RpcException && error.code === StatusCode.UNIMPLEMENTED) return undefined;
  throw error;
}

async function serviceNames(ask: Ask): Promise<string[]> {
  for await (const { messageResponse: answer } of ask([{ case: "listServices", value: "*" }])) {
    if (answer.case === "listServicesResponse") return answer.value.service.map(({ name }) => name);
    if (answer.case !== "errorResponse") break;
    const { errorCode, errorMessage } = answer.value;
    throw RpcException.status(isFailureStatus(errorCode) ? errorCode : StatusCode.UNKNOWN, errorMessage);
  }
  throw RpcException.status(StatusCode.INTERNAL, "the server's reflection did not list its services");
}

/** Servers differ in how many of a file's imports they send with it, so the rest are asked for by name. */
async function fetchFiles(
  ask: Ask,
  symbols: string[],
  options: ResolvedOptions,
): Promise<FileDescriptorProto[]> {
  const files = new Map<string, FileDescriptorProto>();
  const asked = new Set<string>();
  let size = 0;
  let questions = [...new Set(symbols)].map(symbolQuestion);
  for (let round = 0; questions.length > 0 && round <= options.maxImportDepth; round++) {
    for await (const { messageResponse: answer } of ask(questions)) {
      for (const bytes of answer.case === "fileDescriptorResponse" ? answer.value.fileDescriptorProto : []) {
        size += bytes.length;
        if (size > options.maxBytes)
          throw new SchemaError(overLimit("the schema is too large", "maxBytes", options));
        const file = decodeServed(bytes, options);
        if (!files.has(file.name)) files.set(file.name, file);
      }
    }
    const unknownTypes = repairFiles([...files.values()]);
    const imports = new Set([...files.values()].flatMap((file) => file.dependency));
    questions = [
      ...[...imports]
        .filter((name) => !files.has(name))
        .map((value) => ({ case: "fileByFilename", value }) as const),
      // grpc-js knows a type that has no package only with a dot in front.
      ...unknownTypes.flatMap((name) => (name.includes(".") ? name : [name, `.${name}`])).map(symbolQuestion),
    ].filter(({ value }) => !asked.has(String(value)));
    for (const { value } of questions) asked.add(String(value));
  }
  // An import that a server lacks is usually there for options only. If a type is missing, linking says so.
  for (const file of files.values()) {
    const kept = file.dependency.filter((name) => files.has(name) || standardFile(name));
    if (kept.length < file.dependency.length) Object.assign(file, { dependency: kept, publicDependency: [] });
  }
  return [...files.values()];
}

function symbolQuestion(value: string): Question {
  return { case: "fileContainingSymbol", value };
}

function decodeServed(bytes: Uint8Array, options: ResolvedOptions): FileDescriptorProto {
  try {
    return decodeFile(bytes, options);
  } catch (cause) {
    throw new SchemaError(`the server sent a descriptor that cannot be read: ${messageOf(cause)}`, { cause });
  }
}

function remoteSchema(files: FileDescriptorProto[], names: string[], options: ResolvedOptions): RemoteSchema {
  const registry = linkFiles(files, options);
  const sorted = [...new Set(names)].sort();
  const services = sorted.flatMap((name) => registry.getService(name) ?? []);
  const schema = schemaOf(
    registry,
    services.map(({ file }) => file),
    services,
  );
  return { ...schema, undescribed: sorted.filter((name) => !registry.getService(name)) };
}

const builtIns = new Map<string, DescService>([
  ["srv", RpcServerService],
  ["config", ConfigService],
  ["log", LoggerService],
  ["events", EventService],
]);

function builtInSchema(names: string[], options: ResolvedOptions): RemoteSchema {
  const files = withImports(names.flatMap((name) => builtIns.get(name)?.file ?? []));
  const typeNames = names.map((name) => builtIns.get(name)?.typeName ?? name);
  const descriptors = [...files].map(({ proto }) =>
    decodeFile(toBinary(FileDescriptorProtoSchema, proto), options),
  );
  return remoteSchema(descriptors, typeNames, options);
}
