// From an address and the flags of connection-flags.ts to the options of a client.
import { statSync } from "node:fs";
import type { Command } from "commander";
import { didYouMean } from "../base/nearest.ts";
import type { ConnectionOptions } from "../client/reflect.ts";
import type { RetryOptions } from "../client/retry.ts";
import type { ClientCall, Middleware } from "../core/call.ts";
import { isFailureStatus, StatusCode } from "../core/status.ts";
import type { ClientTls } from "../core/tls.ts";
import { readText } from "../files/text.ts";
import { addressOf, checkedAuthority, hasScheme, parseTarget } from "../transport/address.ts";
import { proxyChoice } from "../transport/dial/proxy-choice.ts";
import type { ConnectionFlags } from "./connection-flags.ts";
import { inFlags } from "./option-names.ts";
import { stderrLogger } from "./stderr-logger.ts";
import { UsageError } from "./usage-error.ts";

/** The client options for an address, and the flags that `addConnectionOptions` added. */
export function connectionOf(address: string, command: Command): ConnectionOptions {
  const flags = command.opts<ConnectionFlags>();
  const { secure, ...where } = asUsage(() => targetOf(address));
  const {
    header = [],
    wait = 0,
    httpProxy,
    compression,
    maxMessageSize,
    maxSendSize,
    maxReceiveSize,
  } = flags;
  const addHeaders: Middleware<ClientCall> = (call, next) => {
    for (const [name, value] of header) call.metadata.append(name, value);
    return next(call);
  };
  // Commander's own refusal would repeat the value, and with it the proxy's password.
  asUsage(() => proxyChoice(httpProxy));
  return {
    ...where,
    name: "grpckit",
    authority: asUsage(() => checkedAuthority(flags.authority)),
    httpProxy,
    tls: tlsOf(flags, secure),
    token: tokenOf(flags),
    compression,
    maxMessageSize,
    maxSendSize,
    maxReceiveSize,
    retry: retryOf(flags),
    middleware: header.length > 0 ? [addHeaders] : [],
    logger: stderrLogger(inFlags),
    timeoutMs: wait,
    connectTimeoutMs: 4000,
  };
}

function asUsage<Value>(check: () => Value): Value {
  try {
    return check();
  } catch (cause) {
    throw new UsageError(inFlags((cause as Error).message), { cause });
  }
}

const defaultPort = 54321;

function targetOf(
  text: string,
): Pick<ConnectionOptions, "host" | "port" | "addresses"> & { secure: boolean } {
  if (hasScheme(text)) {
    parseTarget(text);
    return { addresses: [text], secure: false };
  }
  const written = /^\d+$/.test(text) ? `:${text}` : text;
  const parts = /^(?:(grpcs?|https?):\/\/)?(\[.+\]|[^:/]*)(?::(\d+))?\/?$/.exec(written);
  const [, scheme = "", host, port] = parts ?? [];
  if (!host && !port)
    throw new Error(`"${text}" is not an address. Write host:port, [::1]:port or unix:PATH.`);
  const secure = scheme.endsWith("s");
  return { ...addressOf(host || "localhost", Number(port ?? (secure ? 443 : defaultPort))), secure };
}

function tlsOf(flags: ConnectionFlags, secure: boolean): ClientTls | undefined {
  const given = { ca: flags.tlsCa, cert: flags.tlsCert, key: flags.tlsKey, serverName: flags.tlsServerName };
  const tls: ClientTls = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
  if (!tls.cert !== !tls.key) throw new UsageError("--tls-cert and --tls-key go together");
  if (flags.tlsNoVerify) tls.verify = false;
  return secure || flags.tls || Object.keys(tls).length > 0 ? tls : undefined;
}

/** A file is read for each call, so that a command that runs for long follows a token that is renewed. */
function tokenOf({ token, tokenFile }: ConnectionFlags): ConnectionOptions["token"] {
  if (tokenFile === undefined) return token?.trim() || undefined;
  const read = (): string | undefined => readText(tokenFile).trim() || undefined;
  const first = read();
  // A pipe can be read only once.
  return statSync(tokenFile).isFile() ? read : first;
}

function retryOf(flags: ConnectionFlags): RetryOptions | undefined {
  const { retryAttempts: attempts, retryDelay: firstDelayMs, retryMaxDelay: maxDelayMs } = flags;
  if ((maxDelayMs ?? Infinity) < (firstDelayMs ?? 0))
    throw new UsageError("--retry-max-delay is shorter than --retry-delay");
  const retry = { attempts, codes: flags.retryCodes?.map(statusNamed), firstDelayMs, maxDelayMs };
  return Object.values(retry).some((value) => value !== undefined) ? retry : undefined;
}

function statusNamed(text: string): StatusCode {
  const name = text.trim().toUpperCase().replaceAll("-", "_");
  const code = /^\d+$/.test(name) ? Number(name) : StatusCode[name as keyof typeof StatusCode];
  if (isFailureStatus(code)) return code;
  const names = Object.values(StatusCode).filter((each) => typeof each === "string" && each !== "OK");
  throw new UsageError(
    `--retry-codes: "${text}" is not a failing status.${didYouMean(name, names as string[])}`,
  );
}
