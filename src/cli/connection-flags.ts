// The flags that say how to reach a server, and the forms of their values.
import { type Command, InvalidArgumentError, Option } from "commander";
import { Metadata, type MetadataValue } from "../core/metadata.ts";

/** The help text of an address argument. */
export const addressHelp = "host:port, a port on this machine, grpcs://host:port for TLS, or unix:PATH";

type Header = readonly [name: string, value: MetadataValue];

export interface ConnectionFlags {
  readonly tls?: boolean;
  readonly tlsCa?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsServerName?: string;
  readonly tlsNoVerify?: boolean;
  readonly token?: string;
  readonly tokenFile?: string;
  readonly header?: Header[];
  readonly wait?: number;
  readonly authority?: string;
  readonly httpProxy?: string;
  readonly compression?: "gzip" | "deflate" | "identity";
  readonly maxMessageSize?: number;
  readonly maxSendSize?: number;
  readonly maxReceiveSize?: number;
  readonly retryAttempts?: number;
  readonly retryCodes?: string[];
  readonly retryDelay?: number;
  readonly retryMaxDelay?: number;
}

/**
 * Adds the flags of `ConnectionFlags`. Only a command that operates a server takes its token from the
 * environment: one that calls any server must not hand the admin token to a stranger.
 */
export function addConnectionOptions(command: Command, purpose: "operate" | "call" = "operate"): Command {
  const token = new Option("--token <token>", "bearer token");
  const parsed = <Value>(
    flags: string,
    help: string,
    parse: (text: string, earlier: Value) => Value,
  ): Option => new Option(flags, help).argParser(parse);
  const groups = {
    "Connection:": [
      purpose === "operate" ? token.env("RPC_ADMIN_TOKEN") : token,
      new Option("--token-file <file>", "read the token from a file, afresh for each call"),
      parsed("-H, --header <name: value>", "metadata; may be repeated; -bin values in base64", withHeader),
      parsed("--wait <duration>", "how long to wait for a server that is down", durationMs),
      new Option("--authority <host>", "the :authority, where it is not the address"),
      new Option("--http-proxy <url>", 'tunnel through this proxy; "env" reads https_proxy and no_proxy'),
    ],
    "TLS:": [
      new Option("--tls", "use TLS, trusting the usual authorities"),
      new Option("--tls-ca <file>", "use TLS, trusting this authority").env("RPC_TLS_CA"),
      new Option("--tls-cert <file>", "client certificate, for mutual TLS").env("RPC_TLS_CERT"),
      new Option("--tls-key <file>", "its key").env("RPC_TLS_KEY"),
      new Option("--tls-server-name <name>", "name expected in the certificate").env("RPC_TLS_SERVER_NAME"),
      new Option("--tls-no-verify", "use TLS, and accept any certificate"),
    ],
    "Messages:": [
      new Option("--compression <name>", "compress the requests").choices(["gzip", "deflate", "identity"]),
      parsed("--max-message-size <size>", "the largest message, either way (default: 16MiB)", sizeInBytes),
      parsed("--max-send-size <size>", "the largest request", sizeInBytes),
      parsed("--max-receive-size <size>", "the largest response", sizeInBytes),
    ],
    "Retries of idempotent calls:": [
      parsed("--retry-attempts <count>", "how often a call is sent at most (default: 5)", attemptsOf),
      parsed("--retry-codes <statuses>", "after which, with commas (default: UNAVAILABLE)", withList),
      parsed("--retry-delay <duration>", "the first pause (default: 50ms)", durationMs),
      parsed("--retry-max-delay <duration>", "the longest pause (default: 1s)", durationMs),
    ],
  };
  for (const [heading, options] of Object.entries(groups)) {
    for (const option of options) command.addOption(option.helpGroup(heading));
  }
  return command;
}

/** Reads `500ms`, `2s`, `1.5m` or `1h`. A bare number is in seconds. */
export function durationMs(text: string): number {
  const [, amount, unit = "s"] = /^(\d+\.?\d*|\.\d+)(ms|s|m|h)?$/.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError("Expected a duration, such as 500ms, 2s or 1m.");
  return Number(amount) * ({ s: 1000, m: 60_000, h: 3_600_000 }[unit] ?? 1);
}

/** Reads `4096`, `500kB` or `64MiB`. */
function sizeInBytes(text: string): number {
  const [, amount, prefix, binary] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i?)b|b)?$/i.exec(text) ?? [];
  const power = prefix ? 1 + "kmg".indexOf(prefix.toLowerCase()) : 0;
  const bytes = Math.floor(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError("Expected a size above zero, such as 4096, 500kB or 64MiB.");
}

function attemptsOf(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number above zero. 1 turns retries off.");
}

function withList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",")];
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
