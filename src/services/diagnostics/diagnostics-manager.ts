import type {
  Diagnostics,
  LogLineSchema,
  SnapshotSchema,
  TailLogRequest,
} from "../../api/gen/grpckit/v1/diagnostics_pb.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import { pathOf, type ServerCall } from "../../core/call.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { LogEntry } from "../../logging/entry.ts";
import { canonicalName, lineageOf } from "../../logging/levels.ts";
import type { Tail } from "../../logging/tail.ts";
import type { Handlers } from "../../server/handlers.ts";
import { latencyBoundsMs } from "../../server/method-stats.ts";
import type { Pipeline } from "../../server/pipeline.ts";

const mostListedCalls = 500;

/** Serves `grpckit.v1.Diagnostics`. */
export class DiagnosticsManager implements Handlers<typeof Diagnostics> {
  readonly #pipeline: Pipeline;
  readonly #tail: Tail;
  readonly #mask: (text: string) => string;
  readonly #startedMs = performance.now();

  constructor(pipeline: Pipeline, tail: Tail, mask: (text: string) => string) {
    this.#pipeline = pipeline;
    this.#tail = tail;
    this.#mask = mask;
  }

  onShutdown(): void {
    this.#tail.end();
  }

  async *tailLog(
    { loggers, earlier }: TailLogRequest,
    call: ServerCall,
  ): AsyncIterable<MessageInput<typeof LogLineSchema>> {
    const names = new Set(loggers.map(canonicalName));
    const wants = ({ logger }: LogEntry): boolean =>
      names.size === 0 || [...lineageOf(logger)].some((name) => names.has(name));
    // Tells the caller that it is following, however quiet the log is.
    call.sendHeaders();
    for await (const { entry, dropped } of this.#tail.follow(wants, earlier, call.signal)) {
      const { time, level, traceId, spanId, fields } = entry;
      // A string field cannot carry half of a surrogate pair.
      const [logger, message, error] = [entry.logger, entry.message, entry.error].map((text = "") =>
        Buffer.from(text).toString(),
      );
      const fieldsJson = Object.keys(fields).length > 0 ? JSON.stringify(fields) : "";
      yield { timeMs: time.getTime(), level, logger, message, error, traceId, spanId, fieldsJson, dropped };
    }
    throw RpcException.status(StatusCode.UNAVAILABLE, "the server is shutting down");
  }

  getSnapshot(): MessageInput<typeof SnapshotSchema> {
    const pending = this.#pipeline.pendingCalls;
    const called = [...this.#pipeline.routes].filter(({ stats }) => stats.calls > 0);
    return {
      uptimeMs: performance.now() - this.#startedMs,
      pendingCount: pending.length,
      pendingCalls: pending
        .slice(0, mostListedCalls)
        .map((call) => ({ ...call, caller: this.#mask(call.caller) })),
      methods: called.map(({ method, stats }) => ({
        ...stats,
        method: pathOf(method),
        latencyCounts: [...stats.latencyCounts],
      })),
      latencyBoundsMs,
    };
  }
}
