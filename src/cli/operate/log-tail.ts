import type { Command } from "commander";
import type { LogLine } from "../../api/gen/grpckit/v1/diagnostics_pb.ts";
import { pause } from "../../base/abort.ts";
import type { LevelName } from "../../core/logger.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { LogEntry } from "../../logging/entry.ts";
import { jsonLine, textLine } from "../../logging/line.ts";
import { note, print } from "../output.ts";
import { type Operator, operate } from "./operator.ts";

const retryMs = 1000;

/** Prints a server's log until Ctrl-C or the deadline. Once it follows, it outlasts restarts. */
export function runTail(command: Command, loggers: string[]): Promise<void> {
  const { lines = 20 } = command.opts<{ lines?: number }>();
  return operate(command, { needs: "diagnostics", endless: true }, (operator) =>
    tail(operator, loggers, lines),
  );
}

async function tail({ client, call, flags }: Operator, loggers: string[], lines: number): Promise<void> {
  const endMs = Date.now() + (flags.timeout ?? Infinity);
  const format = flags.json ? jsonLine : textLine;
  let state = "starting" as "starting" | "following" | "lost";
  let lastMs = -Infinity;
  const onHeaders = (): void => {
    note(state === "starting" ? "Following the log." : "Following the log again.");
    state = "following";
  };
  while (Date.now() < endMs) {
    // After a break, what the server still has fills the gap.
    const request = { loggers, earlier: state === "starting" ? lines : 2 ** 32 - 1 };
    const seenMs = state === "starting" ? -Infinity : lastMs;
    const timeoutMs = flags.timeout === undefined ? undefined : Math.max(endMs - Date.now(), 1);
    try {
      for await (const line of client.diagnostics.tailLog(request, {
        signal: call.signal,
        timeoutMs,
        onHeaders,
      })) {
        if (line.dropped > 0n) note(`warning: ${line.dropped} lines came too fast, and are left out`);
        if (line.timeMs > seenMs) await print(format(entryIn(line)).slice(0, -1));
        lastMs = Math.max(lastMs, line.timeMs);
      }
    } catch (error) {
      if (state === "starting" || !(error instanceof RpcException)) throw error;
      if (error.code === StatusCode.DEADLINE_EXCEEDED) return;
      if (error.code !== StatusCode.UNAVAILABLE) throw error;
      if (state === "following") note(`warning: ${error.message}; reconnecting`);
    }
    if (lastMs === -Infinity) lastMs = Date.now();
    state = "lost";
    await pause(retryMs, call.signal);
  }
}

function entryIn({ timeMs, level, logger, message, error, traceId, spanId, fieldsJson }: LogLine): LogEntry {
  return {
    time: new Date(timeMs),
    level: level as LevelName,
    logger,
    message,
    ...(error && { error }),
    ...(traceId && { traceId, spanId }),
    fields: JSON.parse(fieldsJson || "{}"),
  };
}
