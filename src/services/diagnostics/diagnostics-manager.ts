import type { Diagnostics, SnapshotSchema } from "../../api/gen/grpckit/v1/diagnostics_pb.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import { pathOf } from "../../core/call.ts";
import type { Handlers } from "../../server/handlers.ts";
import { latencyBoundsMs } from "../../server/method-stats.ts";
import type { Pipeline } from "../../server/pipeline.ts";

const mostListedCalls = 500;

/** Serves `grpckit.v1.Diagnostics`. */
export class DiagnosticsManager implements Handlers<typeof Diagnostics> {
  readonly #pipeline: Pipeline;
  readonly #mask: (text: string) => string;
  readonly #startedMs = performance.now();

  constructor(pipeline: Pipeline, mask: (text: string) => string) {
    this.#pipeline = pipeline;
    this.#mask = mask;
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
