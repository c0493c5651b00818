import { type ClientHttp2Session, connect as connectHttp2 } from "node:http2";
import { connect as connectSocket, isIP, type NetConnectOpts, type Socket } from "node:net";
import { checkServerIdentity, connect as connectTls, TLSSocket } from "node:tls";
import { onAbort } from "../../base/abort.ts";
import { type Address, isPaddedByNode, type UnixAddress } from "../address.ts";
import type { Certificates } from "../pem-files.ts";
import { baseWindow } from "../receive-window.ts";
import { sessionOptions, tuneSocket } from "../session.ts";
import { HandshakeError } from "./handshake-error.ts";
import type { HttpProxy } from "./proxy-choice.ts";
import { openTunnel } from "./tunnel.ts";

/** One server, and the way to it: the addresses at which it may answer, a proxy, or a Unix socket. */
export type Endpoint =
  (Address & { readonly ips: readonly string[] }) | (Address & { readonly proxy: HttpProxy }) | UnixAddress;

export interface DialTls extends Certificates {
  readonly serverName: string | undefined;
  readonly verify: boolean;
}

export interface DialOptions {
  readonly tls: DialTls | undefined;
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
}

/** Connects, and waits until the peer has shown that it speaks HTTP/2. */
export async function dial(endpoint: Endpoint, options: DialOptions): Promise<[ClientHttp2Session, Socket]> {
  const { tls, timeoutMs } = options;
  const attempt = new AbortController();
  const timer = setTimeout(() => attempt.abort(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs).unref();
  const unwatch = onAbort(options.signal, () => attempt.abort(options.signal.reason));
  try {
    const route =
      "proxy" in endpoint
        ? { socket: tuneSocket(await openTunnel(endpoint.proxy, endpoint, attempt.signal)) }
        : directRoute(endpoint);
    const socket = openSocket(route, tls, "path" in endpoint ? "localhost" : endpoint.host).unref();
    if ("ips" in endpoint) socket.once("connect", () => tuneSocket(socket));
    return [await greet(socket, tls, attempt.signal), socket];
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code !== "ECONNREFUSED" || !("path" in endpoint) || !isPaddedByNode(endpoint)) throw cause;
    const advice = "Unless the server runs on Node 20 too, use Node 22 or a name of 107 bytes";
    throw new Error(`connection refused. Node 20 pads an abstract name with NULs. ${advice}.`, { cause });
  } finally {
    clearTimeout(timer);
    unwatch();
  }
}

function directRoute(endpoint: Exclude<Endpoint, { proxy: HttpProxy }>): NetConnectOpts {
  if ("path" in endpoint) return { path: endpoint.path };
  const { host, port, ips } = endpoint;
  if (ips.length === 1) return { host: ips[0], port };
  const found = ips.map((address) => ({ address, family: isIP(address) }));
  return {
    host,
    port,
    autoSelectFamily: true,
    lookup: (_name, _options, done) => process.nextTick(done, null, found),
  };
}

function openSocket(
  route: NetConnectOpts | { socket: Socket },
  tls: DialTls | undefined,
  host: string,
): Socket {
  if (!tls) return "socket" in route ? route.socket : connectSocket(route);
  // RFC 6066, 3: the name that is sent has no final dot, and is never an IP address.
  const name = (tls.serverName ?? host).replace(/\.$/, "");
  return connectTls({
    ...route,
    ca: tls.ca,
    cert: tls.cert,
    key: tls.key,
    ALPNProtocols: ["h2"],
    rejectUnauthorized: tls.verify,
    servername: isIP(name) ? "" : name,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
  });
}

function greet(socket: Socket, tls: DialTls | undefined, signal: AbortSignal): Promise<ClientHttp2Session> {
  return new Promise((resolve, reject) => {
    const session = connectHttp2(tls ? "https://grpc" : "http://grpc", {
      ...sessionOptions,
      createConnection: () => socket,
      settings: { initialWindowSize: baseWindow, enablePush: false, maxHeaderListSize: 2 ** 20 },
    });
    const stopWaiting = (): void => {
      unwatch();
      session.off("error", fail).off("close", closed);
      socket.off("error", fail);
      session.on("error", () => {});
    };
    const fail = (error: Error): void => {
      stopWaiting();
      session.destroy();
      socket.destroy();
      reject(
        explained(error, tls?.verify === true && socket instanceof TLSSocket && !!socket.authorizationError),
      );
    };
    const closed = (): void => {
      const hint = tls ? "Does it want a client certificate?" : "Does it want TLS?";
      fail(new Error(`the server closed the connection before the first call. ${hint}`));
    };
    const unwatch = onAbort(signal, () => queueMicrotask(() => fail(signal.reason)));
    session.on("error", fail).on("close", closed);
    // After a TLS alert the session reports nothing until the socket closes, which may be never.
    socket.on("error", fail);
    session.once("remoteSettings", () => {
      stopWaiting();
      resolve(session);
    });
  });
}

function explained(error: Error, untrusted: boolean): Error {
  const { code = "", reason } = error as NodeJS.ErrnoException & { reason?: string };
  // An abort is a DOMException, whose code is a number.
  if (String(code).startsWith("ERR_SSL") || untrusted) {
    return new HandshakeError(`the TLS handshake failed: ${reason ?? error.message}`, { cause: error });
  }
  if (code === "ERR_HTTP2_ERROR")
    return new HandshakeError("the server does not speak HTTP/2", { cause: error });
  return error instanceof AggregateError ? error.errors[0] : error;
}
