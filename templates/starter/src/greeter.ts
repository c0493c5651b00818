import { Config, type Handlers, ResultCode, RpcException, RpcManager } from "grpckit";
import type { Greeter, HelloRequest } from "./gen/hello_pb.js";

/** Can be changed while the server runs: `npx grpckit config 54321 set greeting=Hi`. */
export const greeting = new Config({ name: "greeting", description: "First word", defaultValue: "Hello" });

export class GreeterManager extends RpcManager implements Handlers<typeof Greeter> {
  sayHello({ name }: HelloRequest): { message: string } {
    if (!name) throw new RpcException("name is empty", ResultCode.ERROR_PARAM_MISSING);
    this.logger.info(`greeting ${name}`);
    return { message: `${greeting.strVal}, ${name}!` };
  }

  async *chat(requests: AsyncIterable<HelloRequest>): AsyncIterable<{ message: string }> {
    for await (const request of requests) yield this.sayHello(request);
  }
}
