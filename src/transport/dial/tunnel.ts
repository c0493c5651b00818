import type { IncomingMessage } from "node:http";
import { isIP, type Socket } from "node:net";
import { messageOf } from "../../core/rpc-exception.ts";
import { type Address, formatAddress } from "../address.ts";
import { HandshakeError } from "./handshake-error.ts";
import type { HttpProxy } from "./proxy-choice.ts";

/** Asks an HTTP proxy for a connection to a server. The proxy resolves the server's name. */
export async function openTunnel(proxy: HttpProxy, server: Address, signal: AbortSignal): Promise<Socket> {
  const { request } = proxy.secure ? await import("node:https") : await import("node:http");
  const target = formatAddress(server);
  const named = `the HTTP proxy ${formatAddress(proxy)}`;
  const headers = {
    host: target,
    ...(proxy.authorization && { "proxy-authorization": proxy.authorization }),
  };
  // Node would take the name in the proxy's certificate from the `host` header.
  const servername = isIP(proxy.host) ? "" : proxy.host;
  const options = {
    host: proxy.host,
    port: proxy.port,
    servername,
    method: "CONNECT",
    path: target,
    headers,
  };
  return new Promise((resolve, reject) => {
    request({ ...options, agent: false, signal })
      .on("socket", (socket) => socket.unref())
      .on("error", (cause) => {
        const problem = signal.aborted
          ? signal.reason
          : cause instanceof AggregateError
            ? cause.errors[0]
            : cause;
        reject(new Error(`${named}: ${messageOf(problem)}`, { cause }));
      })
      .on("connect", ({ statusCode = 0 }: IncomingMessage, socket: Socket, head: Buffer) => {
        if (statusCode >= 200 && statusCode < 300) {
          // The server's first frames may have come with the proxy's answer.
          if (head.length > 0) socket.unshift(head);
          return resolve(socket);
        }
        socket.destroy();
        const hint = statusCode === 407 ? ". Put a user and password that it accepts in its URL." : "";
        const lasting = [401, 403, 405, 407].includes(statusCode);
        reject(new (lasting ? HandshakeError : Error)(`${named} answered HTTP ${statusCode}${hint}`));
      })
      .end();
  });
}
