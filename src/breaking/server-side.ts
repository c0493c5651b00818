import type { DescService } from "@bufbuild/protobuf";
import { ServerReflection } from "../api/gen/grpc/reflection/v1/reflection_pb.ts";
import { RpcServerService, type ServiceInfo } from "../api/gen/grpc_helper_api/server_pb.ts";
import type { CallOptions } from "../client/options.ts";
import { type ConnectionOptions, fetchSchema, type RemoteSchema } from "../client/reflect.ts";
import { RpcClient } from "../client/rpc-client.ts";
import type { VersionRange } from "../core/api-version.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

/** A server's schema, and what `info` says of each service's versions: `null` if it checks none. */
export interface Served extends RemoteSchema {
  readonly served: ReadonlyMap<string, VersionRange | null>;
}

const builtInNames = ["srv", "config", "log", "events"];

/** Asks a running server for its services, these other types and its versions. */
export async function askServer(
  connection: ConnectionOptions,
  symbols: readonly string[],
  options: Pick<CallOptions, "timeoutMs" | "signal">,
): Promise<Served> {
  const schema = await fetchSchema(connection, { ...options, symbols });
  const services = { srv: RpcServerService, reflection: ServerReflection };
  const client = RpcClient.create({ ...connection, services });
  try {
    const { items } = await client.srv.info({}, options);
    const own = items.filter(({ name }) => !builtInNames.includes(name));
    let names = own.map((item) => likelyService(item, schema.services));
    // `info` has no full names, but grpckit lists its services there in the same order as in reflection.
    if (items.some(({ name, version }) => name === "srv" && version.startsWith("grpckit:"))) {
      const question = { messageRequest: { case: "listServices", value: "*" } } as const;
      for await (const { messageResponse } of client.reflection.serverReflectionInfo([question], options)) {
        if (messageResponse.case === "listServicesResponse")
          names = messageResponse.value.service.map(({ name }) => name);
      }
    }
    return { ...schema, served: new Map(own.map((item, index) => [names[index] ?? "", rangeOf(item)])) };
  } catch (error) {
    if (!(error instanceof RpcException && error.code === StatusCode.UNIMPLEMENTED)) throw error;
    // Any other kind of server has no `info`. Its versions are those of its enums.
    return { ...schema, served: new Map() };
  } finally {
    client.close();
  }
}

function likelyService({ name }: ServiceInfo, services: readonly DescService[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replaceAll(/[-_]|service$/g, "");
  const alike = services.filter((each) => [each.name, each.typeName].map(plain).includes(plain(name)));
  return alike.length === 1 ? alike[0]?.typeName : undefined;
}

function rangeOf({ supportedApiVersion, currentApiVersion }: ServiceInfo): VersionRange | null {
  return currentApiVersion > 0 ? { supported: supportedApiVersion, current: currentApiVersion } : null;
}
