import { isIP } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import { checkServerIdentity, type ConnectionOptions as TlsOptions } from "node:tls";
import type { ConnectionOptions, NatsConnection, NodeConnectionOptions } from "@nats-io/transport-node";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import type { ClientTls, Pem } from "../../core/tls.ts";
import { decodeText, readText } from "../../files/text.ts";
import { unreachable } from "../failures.ts";
import { importOnDemand } from "../import-on-demand.ts";
import type { NatsOptions } from "./options.ts";

type Core = typeof import("@nats-io/transport-node");

/** The official client's packages. */
export interface NatsPackages {
  readonly core: Core;
  readonly jetstream: typeof import("@nats-io/jetstream");
  readonly kv: typeof import("@nats-io/kv");
}

export async function importNats(): Promise<NatsPackages> {
  const advice =
    "rpc-store-url needs the NATS client: npm install @nats-io/transport-node @nats-io/jetstream @nats-io/kv";
  return {
    core: await importOnDemand("@nats-io/transport-node", advice),
    jetstream: await importOnDemand("@nats-io/jetstream", advice),
    kv: await importOnDemand("@nats-io/kv", advice),
  };
}

/** Connects now or fails, and from then on reconnects for ever. */
export async function connectNats(core: Core, options: NatsOptions): Promise<NatsConnection> {
  if (!/^[A-Za-z0-9_-]{1,64}$/.test(options.prefix)) {
    throw invalid(
      `rpc-store-prefix takes up to 64 letters, digits, "-" and "_", not ${JSON.stringify(options.prefix)}`,
    );
  }
  const urls = parseUrls(options.url);
  const servers = urls.map(({ hostname, port }) => `${hostname}:${port || 4222}`);
  const tls = options.tls ?? (urls.some(({ protocol }) => protocol === "tls:") ? {} : undefined);
  try {
    return await core.connect({
      servers,
      name: `grpckit ${options.prefix}`,
      timeout: 5000,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      reconnectJitterTLS: 100,
      ignoreAuthErrorAbort: true,
      // A server that has gone silent is left after about six seconds.
      pingInterval: 2000,
      maxPingOut: 2,
      noAsyncTraces: true,
      ...identityOf(core, options, urls),
      ...(tls && { tls: tlsOptionsOf(tls, urls) as NodeConnectionOptions["tls"] }),
    });
  } catch (error) {
    throw unreachable(`connect to NATS at ${servers.join(", ")} (rpc-store-url)`, error);
  }
}

function parseUrls(list: string): URL[] {
  // An empty list would send the client to its default address.
  return list
    .replace(/[\s,]+$/, "")
    .trim()
    .split(/[\s,]+/)
    .map((text, index) => {
      const whole = text.includes("://") ? text : `nats://${text}`;
      const url = URL.canParse(whole) ? new URL(whole) : undefined;
      if (url?.hostname && ["nats:", "tls:"].includes(url.protocol)) return url;
      // The text itself may hold a password.
      throw invalid(
        `address ${index + 1} in rpc-store-url is not of the form nats://HOST:PORT or tls://HOST:PORT`,
      );
    });
}

function identityOf(
  core: Core,
  { credentials, token }: NatsOptions,
  urls: URL[],
): Omit<ConnectionOptions, "tls"> {
  if (credentials) {
    // Read at each connection, so that replaced credentials are taken up.
    const read = (): Uint8Array => Buffer.from(`${readText(credentials).trim()}\n`);
    const text = Buffer.from(read()).toString();
    if (text.includes("BEGIN NATS USER JWT")) return { authenticator: core.credsAuthenticator(read) };
    const seed = /^\s*(SU[A-Z2-7]{56})\s*$/m.exec(text)?.[1];
    if (seed) return { authenticator: core.nkeyAuthenticator(Buffer.from(seed)) };
    throw invalid(`${credentials} (rpc-store-credentials) holds neither a user JWT nor an NKey seed`);
  }
  if (token) return { token };
  const url = urls.find(({ username }) => username !== "");
  if (!url) return {};
  const [user, pass] = [url.username, url.password].map((text) => percentDecoded(text));
  return pass ? { user, pass } : { token: user };
}

function tlsOptionsOf({ ca, cert, key, serverName }: ClientTls, urls: URL[]): TlsOptions {
  const addresses = urls
    .map(({ hostname }) => hostname.replaceAll(/[[\]]/g, ""))
    .filter((host) => isIP(host));
  return {
    // The client reads these at each connection, so that replaced files are taken up.
    get ca() {
      return pemOf(ca);
    },
    get cert() {
      return pemOf(cert);
    },
    get key() {
      return pemOf(key);
    },
    checkServerIdentity(dialled, certificate) {
      // Where it dials an IP address, the client would expect a certificate for "localhost".
      const byAddress = dialled === "localhost" && !urls.some(({ hostname }) => hostname === "localhost");
      const names = serverName ? [serverName] : byAddress && addresses.length > 0 ? addresses : [dialled];
      const problems = names.map((name) => checkServerIdentity(name, certificate));
      return problems.includes(undefined) ? undefined : problems[0];
    },
  };
}

function pemOf(source: Pem | undefined): string | undefined {
  if (source instanceof Uint8Array) return decodeText(source, "a certificate for NATS");
  return source === undefined || source.includes("-----BEGIN") ? source : readText(source);
}

function invalid(message: string): RpcException {
  return new RpcException(message, ResultCode.ERROR_PARAM_INVALID);
}
