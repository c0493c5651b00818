// A server's TLS, from its options or else its settings.
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { Config } from "../config/config.ts";
import { expandHome } from "../config/folders.ts";
import { rpcItems } from "../config/rpc-items.ts";
import type { ServerSettings } from "../config/settings.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { ClientTls, ServerTls } from "../core/tls.ts";
import type { RpcServerOptions } from "./server-options.ts";

export interface Security {
  readonly inbound: ServerTls | undefined;
  readonly outbound: ClientTls | undefined;
}

/** Any TLS setting turns it on for outgoing calls too: nothing falls back to plain text. */
export function securityOf(options: RpcServerOptions, settings: ServerSettings): Security {
  const cert = options.tls?.cert ?? pathIn(settings, rpcItems.tlsCert);
  const key = options.tls?.key ?? pathIn(settings, rpcItems.tlsKey);
  const clientCa = options.tls?.clientCa ?? pathIn(settings, rpcItems.tlsClientCa);
  const ca = pathIn(settings, rpcItems.tlsCa) ?? clientCa;
  const serverName = settings.of(rpcItems.tlsServerName).strVal || undefined;
  if ((options.tls || cert || key || clientCa) && !(cert && key)) {
    const missing = cert ? "key (tls.key or rpc-tls-key)" : "certificate (tls.cert or rpc-tls-cert)";
    throw new RpcException(
      `TLS is asked for, but the server has no ${missing}`,
      ResultCode.ERROR_PARAM_MISSING,
    );
  }
  return {
    inbound: cert && key ? { cert, key, clientCa } : undefined,
    outbound: options.outboundTls ?? (cert || ca || serverName ? { ca, cert, key, serverName } : undefined),
  };
}

/** The value of a setting that names a file, if it has one. */
export function pathIn(settings: ServerSettings, item: Config): string | undefined {
  return expandHome(settings.of(item).strVal) || undefined;
}
