import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { DescService } from "@bufbuild/protobuf";
import { builtInServices } from "../app/built-ins.ts";
import { RpcServer } from "../app/rpc-server.ts";
import type {
  RpcServerOptions,
  ServiceDefinition,
  ServiceList,
  ServicesByName,
} from "../app/server-options.ts";
import type { ClientServices, RpcClientOptions } from "../client/options.ts";
import { RpcClient } from "../client/rpc-client.ts";
import { rpcItems } from "../config/rpc-items.ts";
import type { AutoClient } from "../server/manager.ts";

/** A server's options, and those of the client that comes with it. */
export interface TestServerOptions<Services = readonly ServiceDefinition[]>
  extends RpcServerOptions<Services> {
  client?: Omit<RpcClientOptions, "services" | "host" | "port" | "addresses">;
}

/** A server on a free loopback port, and a client connected to it. */
export interface TestRig<Services extends ClientServices = ClientServices> extends AsyncDisposable {
  readonly server: RpcServer<Services>;
  /** Has the given services and the built-in ones, and the server's admin token. */
  readonly client: AutoClient<Services> & RpcClient<Services>;
  /** `host:port`, for other clients. */
  readonly address: string;
  /** Where the logs and the state are. */
  readonly workspace: string | undefined;
  /** Closes the client, stops the server and removes the temporary workspace. */
  close(): Promise<void>;
}

/** Starts a server for one test. Unless `folders` is given, it has a temporary workspace, which holds its logs. */
export async function startTestServer<
  const Descs extends readonly DescService[],
  const Names extends readonly string[],
>({
  client: clientOptions,
  ...options
}: TestServerOptions<ServiceList<Descs, Names>>): Promise<TestRig<ServicesByName<Descs, Names>>> {
  const temporary = options.folders ? undefined : await mkdtemp(join(tmpdir(), "grpckit-test-"));
  let server: RpcServer<ServicesByName<Descs, Names>> | undefined;
  let client: RpcClient | undefined;
  const close = async (): Promise<void> => {
    client?.close();
    await server?.shutdown();
    if (temporary) await rm(temporary, { recursive: true, force: true });
  };
  try {
    const folders = options.folders ?? { workspace: temporary };
    server = await RpcServer.start<Descs, Names>({
      host: "127.0.0.1",
      port: 0,
      withDebugSignal: false,
      ...options,
      folders,
    });
    const address = server.addresses[0] as string;
    const own = Object.fromEntries(options.services.map((definition) => [definition.name, definition]));
    client = RpcClient.create<ClientServices>({
      name: "test",
      timeoutMs: 5000,
      token: server.settings.of(rpcItems.adminToken).strVal,
      ...clientOptions,
      addresses: [address],
      services: { ...builtInServices, ...own },
    });
    const workspace = folders.workspace?.toString();
    return { server, client: client as never, address, workspace, close, [Symbol.asyncDispose]: close };
  } catch (error) {
    await close();
    throw error;
  }
}
