import { type AllHandlers, Config, RpcManager } from "grpckit";
import type { Greeter, HelloRequest } from "./gen/hello_pb.js";

/** Can be changed while the server runs: `npx grpckit config 54321 set greeting=Hi`. */
export const greeting = new Config({ name: "greeting", description: "First word", defaultValue: "Hello" });

/** A method for each rpc. Requests that break a rule of the schema never reach it. */
export class GreeterManager extends RpcManager implements AllHandlers<typeof Greeter> {
  sayHello({ name }: HelloRequest): { message: string } {
    this.logger.info(`greeting ${name}`);
    return { message: `${greeting.strVal}, ${name}!` };
  }

  async *chat(requests: AsyncIterable<HelloRequest>): AsyncIterable<{ message: string }> {
    for await (const request of requests) yield this.sayHello(request);
  }
}
