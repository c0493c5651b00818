import { type Command, InvalidArgumentError, Option } from "commander";
import type { ConnectionOptions } from "../client/reflect.ts";
import type { ClientCall, Middleware } from "../core/call.ts";
import { Metadata, type MetadataValue } from "../core/metadata.ts";
import type { ClientTls } from "../core/tls.ts";
import { readText } from "../files/text.ts";
import { type Address, addressOf } from "../transport/address.ts";
import { UsageError } from "./usage-error.ts";

/** The help text of an address argument. */
export const addressHelp = "host:port, a port on this machine, or grpcs://host:port for TLS";

type Header = readonly [name: string, value: MetadataValue];

interface ConnectionFlags {
  readonly tls?: boolean;
  readonly tlsCa?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsServerName?: string;
  readonly token?: string;
  readonly tokenFile?: string;
  readonly header?: Header[];
  readonly wait?: number;
}

/**
 * Adds the flags that say how to reach a server. Only a command that operates one takes its token from the
 * environment: one that calls any server must not hand the admin token to a stranger.
 */
export function addConnectionOptions(command: Command, purpose: "operate" | "call" = "operate"): Command {
  const token = new Option("--token <token>", "bearer token");
  const options = [
    new Option("--tls", "use TLS, trusting the usual authorities"),
    new Option("--tls-ca <file>", "use TLS, trusting this authority").env("RPC_TLS_CA"),
    new Option("--tls-cert <file>", "client certificate, for mutual TLS").env("RPC_TLS_CERT"),
    new Option("--tls-key <file>", "its key").env("RPC_TLS_KEY"),
    new Option("--tls-server-name <name>", "name expected in the certificate").env("RPC_TLS_SERVER_NAME"),
    purpose === "operate" ? token.env("RPC_ADMIN_TOKEN") : token,
    new Option("--token-file <file>", "read the token from a file"),
    new Option("-H, --header <name: value>", "metadata; may be repeated; -bin values in base64").argParser(
      withHeader,
    ),
    new Option("--wait <duration>", "how long to wait for a server that is down").argParser(durationMs),
  ];
  for (const option of options) command.addOption(option.helpGroup("Connection:"));
  return command;
}

/** The client options for an address, and the flags that `addConnectionOptions` added. */
export function connectionOf(address: string, command: Command): ConnectionOptions {
  const flags = command.opts<ConnectionFlags>();
  const { host, port, secure } = targetOf(address);
  const { header = [], wait = 0, tokenFile } = flags;
  const addHeaders: Middleware<ClientCall> = (call, next) => {
    for (const [name, value] of header) call.metadata.append(name, value);
    return next(call);
  };
  return {
    host,
    port,
    name: "grpckit",
    tls: tlsOf(flags, secure),
    token: (tokenFile === undefined ? flags.token : readText(tokenFile))?.trim() || undefined,
    middleware: header.length > 0 ? [addHeaders] : [],
    timeoutMs: wait,
    connectTimeoutMs: 4000,
  };
}

/** Reads `500ms`, `2s`, `1.5m` or `1h`. A bare number is in seconds. */
export function durationMs(text: string): number {
  const [, amount, unit = "s"] = /^(\d+\.?\d*|\.\d+)(ms|s|m|h)?$/.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError("Expected a duration, such as 500ms, 2s or 1m.");
  return Number(amount) * ({ s: 1000, m: 60_000, h: 3_600_000 }[unit] ?? 1);
}

const defaultPort = 54321;

function targetOf(text: string): Address & { secure: boolean } {
  const written = /^\d+$/.test(text) ? `:${text}` : text;
  const parts = /^(?:(grpcs?|https?):\/\/)?(\[.+\]|[^:/]*)(?::(\d+))?\/?$/.exec(written);
  const [, scheme = "", host, port] = parts ?? [];
  if (!host && !port) throw new UsageError(`"${text}" is not an address. Write host:port, or [::1]:port.`);
  const secure = scheme.endsWith("s");
  try {
    return { ...addressOf(host || "localhost", Number(port ?? (secure ? 443 : defaultPort))), secure };
  } catch (cause) {
    throw new UsageError((cause as Error).message, { cause });
  }
}

function tlsOf(flags: ConnectionFlags, secure: boolean): ClientTls | undefined {
  const given = { ca: flags.tlsCa, cert: flags.tlsCert, key: flags.tlsKey, serverName: flags.tlsServerName };
  const tls: ClientTls = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
  if (!tls.cert !== !tls.key) throw new UsageError("--tls-cert and --tls-key go together");
  return secure || flags.tls || Object.keys(tls).length > 0 ? tls : undefined;
}

function withHeader(text: string, earlier: Header[] = []): Header[] {
  const [, name, written = ""] = /^([^:=\s]+)\s*[:=]\s*(.*?)\s*$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Expected "name: value".');
  const binary = /-bin$/i.test(name);
  if (binary && !/^[\w+/-]*=*$/.test(written))
    throw new InvalidArgumentError("A -bin value is written in base64.");
  const header: Header = [name, binary ? Buffer.from(written, "base64") : written];
  try {
    new Metadata([header]);
  } catch (error) {
    throw new InvalidArgumentError(`The ${(error as Error).message}`);
  }
  return [...earlier, header];
}
