import { promisify } from "node:util";
import { type Server, ServerCredentials } from "@grpc/grpc-js";

/** Has a grpc-js server listen on loopback, and gives the port. */
export function bindLoopback(server: Server): Promise<number> {
  return promisify(server.bindAsync).call(server, "127.0.0.1:0", ServerCredentials.createInsecure());
}
