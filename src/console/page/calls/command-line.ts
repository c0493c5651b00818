// A request as a command for a POSIX shell. The console's own credentials never reach the page, so none is in it.
import type { DescMethod, JsonValue } from "@bufbuild/protobuf";
import { pathOf } from "../../../core/call.ts";
import type { Headers, SessionInfo } from "../../protocol.ts";
import { printExactJson } from "../form/exact-json.ts";
import { restRequest } from "./rest-request.ts";

/** A call as the user has set it up. */
export interface PlannedCall {
  readonly server: Pick<SessionInfo, "address" | "secure">;
  readonly method: DescMethod;
  readonly request: JsonValue;
  readonly headers: Headers;
  readonly timeoutMs: number | undefined;
}

export function asGrpckitCall({ server, method, request, headers, timeoutMs }: PlannedCall): string {
  return commandOf([
    ["grpckit", "call", firstAddress(server), pathOf(method).slice(1)],
    server.secure ? ["--tls"] : [],
    ...headers.map(([name, value]) => ["-H", `${name}: ${value}`]),
    timeoutMs === undefined ? [] : ["-t", `${Math.ceil(timeoutMs)}ms`],
    ["-d", printExactJson(request, 0)],
  ]);
}

/** By a REST route if one fits, or else by Connect. Throws for a stream that has no such route. */
export function asCurl({ server, method, request, headers, timeoutMs }: PlannedCall): string {
  const rest = restRequest(method, request);
  if (!rest && method.methodKind !== "unary") {
    throw new Error("curl can call a streaming method only by a REST route, and none fits this request.");
  }
  const { httpMethod, target, body } = rest ?? { httpMethod: "POST", target: pathOf(method), body: request };
  const address = firstAddress(server);
  const [, kind, socket] = /^(unix|unix-abstract):(?:\/\/)?(.*)$/.exec(address) ?? [];
  const ms = Math.ceil(timeoutMs ?? 0);
  return commandOf([
    ["curl"],
    method.methodKind === "unary" ? [] : ["-N"],
    socket ? [kind === "unix" ? "--unix-socket" : "--abstract-unix-socket", socket] : [],
    httpMethod === "HEAD"
      ? ["-I"]
      : httpMethod === (body === undefined ? "GET" : "POST")
        ? []
        : ["-X", httpMethod],
    [`${server.secure ? "https" : "http"}://${socket ? "localhost" : address}${target}`],
    // curl reads a header from a file if it starts with "@", which no name may.
    ...headers.map(([name, value]) => ["-H", `${name.replace(/^@+/, "")}${value ? `: ${value}` : ";"}`]),
    timeoutMs === undefined
      ? []
      : ["-H", rest ? `grpc-timeout: ${Math.min(ms, 99_999_999)}m` : `connect-timeout-ms: ${ms}`],
    body === undefined ? [] : ["-H", "content-type: application/json", "-d", printExactJson(body, 0)],
  ]);
}

function firstAddress({ address }: PlannedCall["server"]): string {
  return address.split(", ")[0] as string;
}

/** Control characters would act on the terminal that the command is pasted into. In JSON, an escape means the same. */
function commandOf(groups: readonly (readonly string[])[]): string {
  const escaped = (sign: string): string => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const quoted = (word: string): string =>
    /^[\w./:@-]+$/.test(word) ? word : `'${word.replaceAll(/\p{Cc}/gu, escaped).replaceAll("'", `'\\''`)}'`;
  return groups.flat().map(quoted).join(" ");
}
