import { type ClientHttp2Session, connect as connectHttp2 } from "node:http2";
import { connect as connectTcp, isIP, type Socket, type TcpNetConnectOpts } from "node:net";
import { checkServerIdentity, connect as connectTls, TLSSocket } from "node:tls";
import { onAbort } from "../../base/abort.ts";
import type { Address } from "../address.ts";
import type { Certificates } from "../pem-files.ts";
import { sessionOptions, streamWindow, tuneSocket } from "../session.ts";

/** One server: its name, and the addresses at which it may answer. */
export interface Endpoint extends Address {
  readonly ips: readonly string[];
}

export interface DialOptions {
  readonly tls: (Certificates & { readonly serverName: string | undefined }) | undefined;
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
}

/** A failure that trying again will not cure, such as a certificate that is not trusted. */
export class HandshakeError extends Error {}

/** Connects, and waits until the peer has shown that it speaks HTTP/2. */
export function dial(endpoint: Endpoint, options: DialOptions): Promise<[ClientHttp2Session, Socket]> {
  return new Promise((resolve, reject) => {
    const socket = openSocket(endpoint, options).unref();
    const session = connectHttp2(options.tls ? "https://grpc" : "http://grpc", {
      ...sessionOptions,
      createConnection: () => socket,
      settings: { initialWindowSize: streamWindow, enablePush: false, maxHeaderListSize: 2 ** 20 },
    });
    const stopWaiting = (): void => {
      clearTimeout(timer);
      unwatch();
      session.off("error", fail).off("close", closed);
      socket.off("error", fail);
    };
    const fail = (error: Error): void => {
      stopWaiting();
      session.on("error", () => {}).destroy();
      socket.destroy();
      reject(explained(error, socket));
    };
    const closed = (): void => {
      const hint = options.tls ? "Does it want a client certificate?" : "Does it want TLS?";
      fail(new Error(`the server closed the connection before the first call. ${hint}`));
    };
    const timer = setTimeout(
      () => fail(new Error(`no answer in ${options.timeoutMs} ms`)),
      options.timeoutMs,
    ).unref();
    const unwatch = onAbort(options.signal, () => queueMicrotask(() => fail(options.signal.reason)));
    session.on("error", fail).on("close", closed);
    // After a TLS alert the session reports nothing until the socket closes, which may be never.
    socket.on("error", fail);
    session.once("remoteSettings", () => {
      stopWaiting();
      session.on("error", () => {});
      resolve([session, socket]);
    });
  });
}

function openSocket({ host, port, ips }: Endpoint, { tls }: DialOptions): Socket {
  const found = ips.map((address) => ({ address, family: isIP(address) }));
  const target: TcpNetConnectOpts =
    ips.length > 1
      ? {
          host,
          port,
          autoSelectFamily: true,
          lookup: (_name, _options, done) => process.nextTick(done, null, found),
        }
      : { host: ips[0], port };
  const name = tls?.serverName ?? host;
  const socket = tls
    ? connectTls({
        ...target,
        ca: tls.ca,
        cert: tls.cert,
        key: tls.key,
        ALPNProtocols: ["h2"],
        rejectUnauthorized: true,
        servername: isIP(name) ? "" : name,
        checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
      })
    : connectTcp(target);
  return socket.once("connect", () => tuneSocket(socket));
}

function explained(error: Error, socket: Socket): Error {
  const { code = "", reason } = error as NodeJS.ErrnoException & { reason?: string };
  // An abort is a DOMException, whose code is a number.
  if (String(code).startsWith("ERR_SSL") || (socket instanceof TLSSocket && socket.authorizationError)) {
    return new HandshakeError(`the TLS handshake failed: ${reason ?? error.message}`, { cause: error });
  }
  if (code === "ERR_HTTP2_ERROR")
    return new HandshakeError("the server does not speak HTTP/2", { cause: error });
  return error instanceof AggregateError ? error.errors[0] : error;
}
