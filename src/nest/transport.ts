import { ServerGrpc } from "@nestjs/microservices";
import { RpcServer } from "../app/rpc-server.ts";
import { Collector } from "./collector.ts";
import { type GrpckitTransportOptions, type SplitOptions, splitOptions } from "./options.ts";
import { loadNestSchema, withLibraries } from "./schema.ts";

/**
 * A Nest `strategy` that serves gRPC controllers on an `RpcServer`. It is Nest's own gRPC transport with another
 * server below it, so decorators, guards, pipes, interceptors and filters work as they do there.
 */
export class GrpckitTransport extends ServerGrpc {
  readonly #options: SplitOptions;
  #starting: Promise<RpcServer> | undefined;
  #server: RpcServer | undefined;

  constructor(options: GrpckitTransportOptions) {
    const split = splitOptions(options);
    super(split.nest);
    this.#options = split;
  }

  /** The running server, once the application listens. */
  get server(): RpcServer {
    if (this.#server) return this.#server;
    throw new Error("the server has not started: await the application's listen() first");
  }

  override async listen(callback: (error?: unknown) => void): Promise<void> {
    this.#starting = this.#start();
    await this.#starting.then(() => callback(), callback);
  }

  override async close(): Promise<void> {
    const server = await this.#starting?.catch(() => undefined);
    await server?.shutdown();
  }

  async #start(): Promise<RpcServer> {
    const { nest, server, schema: source } = this.#options;
    const schema = await loadNestSchema(nest, source);
    nest.loader = withLibraries(nest, schema);
    const collector = new Collector(schema);
    this.grpcClient = collector;
    await this.bindEvents();
    this.#server = await RpcServer.start({
      ...server,
      services: [...collector.services, ...server.services],
    });
    return this.#server;
  }
}
