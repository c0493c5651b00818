import { type Logger, toldInMessage } from "../core/logger.ts";
import type { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { InboundCall } from "../transport/wire.ts";
import { callerText } from "./caller-text.ts";

export interface AccessLog {
  /** Only with `rpc-logs-access`. */
  readonly accessLogger: Logger | undefined;
  mask(text: string): string;
}

/** Writes the line of a call that has ended. A failure in a `Result` has the status that stands for its code. */
export function logAccess(
  { accessLogger, mask }: AccessLog,
  wire: InboundCall,
  elapsedMs: number,
  failure: RpcException | undefined,
): void {
  if (!accessLogger?.isEnabled("INFO")) return;
  const [method, caller] = [wire.path, callerText(wire, mask)];
  const status = StatusCode[failure?.code ?? StatusCode.OK];
  const durationMs = Math.round(elapsedMs * 100) / 100;
  const fields = { method, status, durationMs, caller, [toldInMessage]: true };
  accessLogger.info(`${method} ${status} in ${durationMs} ms for ${caller}`, undefined, fields);
}
