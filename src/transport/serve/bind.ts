import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { formatAddress, resolveHost, withoutBrackets } from "../address.ts";

/**
 * Listens on one port at every address of a host, or on every interface. A clash on any of them is an
 * error, as clients that chose that address would reach someone else.
 */
export async function bind(
  host: string | undefined,
  port: number,
  accept: (socket: Socket) => void,
): Promise<Server[]> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await bindAll(host ? await resolveHost(withoutBrackets(host)) : [undefined], port, accept);
    } catch (cause) {
      const busy = codeOf(cause) === "EADDRINUSE";
      // The free port that one family offered may be taken in the other.
      if (busy && port === 0 && attempt < 5) continue;
      const problem = busy ? "the port is in use" : messageOf(cause);
      const message = `cannot listen on ${formatAddress({ host: host || "*", port })}: ${problem}`;
      throw new RpcException(message, busy ? ResultCode.ERROR_PORT_BUSY : ResultCode.ERROR, { cause });
    }
  }
}

async function bindAll(
  hosts: readonly (string | undefined)[],
  port: number,
  accept: (socket: Socket) => void,
): Promise<Server[]> {
  const bound: Server[] = [];
  let missingFamily: unknown;
  for (const host of hosts) {
    const server = createServer(accept);
    server.listen({ host, port: (bound[0]?.address() as AddressInfo | undefined)?.port ?? port });
    try {
      await once(server, "listening");
      bound.push(server);
    } catch (error) {
      if (codeOf(error) === "EADDRNOTAVAIL" || codeOf(error) === "EAFNOSUPPORT") missingFamily = error;
      else {
        for (const other of bound) other.close();
        throw error;
      }
    }
  }
  if (bound.length === 0) throw missingFamily;
  return bound;
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}
