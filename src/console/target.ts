import { create, type DescMethod, type DescService, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Health } from "../api/gen/grpc/health/v1/health_pb.ts";
import { Diagnostics } from "../api/gen/grpckit/v1/diagnostics_pb.ts";
import { builtInServices } from "../app/built-ins.ts";
import { Caller } from "../client/caller.ts";
import { channelOptions, messageLimits } from "../client/connection-options.ts";
import { type ConnectionOptions, fetchSchema } from "../client/reflect.ts";
import { type RemoteMethod, remoteMethod } from "../client/remote-method.ts";
import { pathOf } from "../core/call.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { grpckitVersion } from "../files/package.ts";
import { withImports } from "../schema/file-scope.ts";
import type { Schema } from "../schema/schema.ts";
import { formatAddress } from "../transport/address.ts";
import { NetworkChannel } from "../transport/dial/network-channel.ts";
import type { SchemaInfo, SessionInfo } from "./protocol.ts";

/** What the page's own views call, whether or not the server describes it. */
const operatedServices: readonly DescService[] = [...Object.values(builtInServices), Diagnostics, Health];

/** The gRPC server that a console shows. Its credentials stay here, out of the browser. */
export class Target {
  readonly info: SessionInfo;
  readonly caller: Caller;
  readonly #connection: ConnectionOptions;
  readonly #given: Schema | undefined;
  #methods: ReadonlyMap<string, DescMethod>;

  constructor(connection: ConnectionOptions, schema: Schema | undefined) {
    const options = channelOptions(connection);
    const address = options.addresses.map(formatAddress).join(", ");
    const { send } = messageLimits(connection);
    const secure = options.tls !== undefined;
    const verified = secure && options.tls?.verify !== false;
    this.info = { address, secure, verified, maxSendSize: send.bytes, version: grpckitVersion };
    this.caller = new Caller(new NetworkChannel(options), send, connection);
    this.#connection = connection;
    this.#given = schema;
    this.#methods = methodsOf(schema?.services ?? []);
  }

  method(path: string): RemoteMethod {
    const method = this.#methods.get(path);
    if (method) return remoteMethod(this.caller, method);
    throw RpcException.status(StatusCode.UNIMPLEMENTED, `the schema has no method ${path}`);
  }

  /** Asks afresh each time, since the server may have been replaced. */
  async describe(signal: AbortSignal): Promise<SchemaInfo> {
    const { services, undescribed, registry } = this.#given
      ? { ...this.#given, undescribed: [] }
      : await fetchSchema(this.#connection, { signal });
    this.#methods = methodsOf(services);
    const set = create(FileDescriptorSetSchema);
    set.file = Array.from(withImports(registry.files), ({ proto }) => proto);
    return {
      source: this.#given ? "files" : "server",
      descriptors: Buffer.from(toBinary(FileDescriptorSetSchema, set)).toString("base64"),
      services: services.map(({ typeName }) => typeName),
      undescribed,
    };
  }

  close(): void {
    this.caller.close();
  }
}

function methodsOf(services: readonly DescService[]): Map<string, DescMethod> {
  const methods = [...operatedServices, ...services].flatMap((service) => service.methods);
  return new Map(methods.map((method) => [pathOf(method), method]));
}
