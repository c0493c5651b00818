// When a failed call is sent again, by gRFC A6.
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { atLeast, checkKnownOptions } from "../base/known-options.ts";
import { backoffMs } from "../base/timers.ts";
import { fromStatus } from "../core/failure.ts";
import { isFailureStatus, StatusCode } from "../core/status.ts";
import type { ReceivedStatus } from "../transport/wire.ts";

/** How idempotent calls are sent again. A call that no handler saw is sent again whatever this says. */
export interface RetryOptions {
  /** How often a call is sent at most, the first time included. Default: 5. */
  attempts?: number;
  /** The statuses after which it is sent again. Default: `UNAVAILABLE`, unless it comes with a result code. */
  codes?: readonly StatusCode[];
  /** The pause before the second attempt. Each later one is 1.6 times as long. Default: 50. */
  firstDelayMs?: number;
  /** The longest pause, unless the server asks for more. Default: 1000, or `firstDelayMs` if that is more. */
  maxDelayMs?: number;
}

/** The option `retry` of a client or a call, checked. A call's replaces only the parts that it names. */
export function retryPolicy(
  option: RetryOptions | false | undefined,
  inherited?: RetryOptions,
): RetryOptions | undefined {
  if (option === undefined) return inherited;
  if (option === false) return { ...inherited, attempts: 1 };
  if (typeof option !== "object" || option === null) throw new TypeError("retry must be an object, or false");
  checkKnownOptions("retry", option, { attempts: true, codes: true, firstDelayMs: true, maxDelayMs: true });
  const { attempts, codes, firstDelayMs, maxDelayMs } = option;
  if (attempts !== undefined && !(Number.isInteger(attempts) && attempts >= 1))
    throw new TypeError(`retry.attempts must be a whole number of at least 1, not ${String(attempts)}`);
  if (codes !== undefined && !(Array.isArray(codes) && codes.every(isFailureStatus)))
    throw new TypeError("retry.codes must be a list of failing statuses, such as [StatusCode.UNAVAILABLE]");
  if (firstDelayMs !== undefined) atLeast(0, "retry.firstDelayMs", firstDelayMs);
  if (maxDelayMs !== undefined) atLeast(firstDelayMs ?? 0, "retry.maxDelayMs", maxDelayMs);
  return {
    attempts: attempts ?? inherited?.attempts,
    codes: codes ? [...codes] : inherited?.codes,
    firstDelayMs: firstDelayMs ?? inherited?.firstDelayMs,
    maxDelayMs: maxDelayMs ?? inherited?.maxDelayMs,
  };
}

/** Stops a client's retries while its server fails many calls, so that they do not add to an overload. */
export class RetryThrottle {
  static readonly #full = 30;
  static readonly #perSuccess = 0.1;
  #tokens = RetryThrottle.#full;

  succeeded(): void {
    this.#tokens = Math.min(this.#tokens + RetryThrottle.#perSuccess, RetryThrottle.#full);
  }

  /** Counts a failure, and tells whether it may be retried. */
  failed(): boolean {
    this.#tokens = Math.max(this.#tokens - 1, 0);
    return this.#tokens > RetryThrottle.#full / 2;
  }
}

/** What decides about one call. */
export interface RetryRules {
  /** `undefined` where the application has chosen none. */
  readonly policy: RetryOptions | undefined;
  readonly idempotent: boolean;
  readonly throttle: RetryThrottle;
  /** The call's deadline, and the end of its client's patience with a server that is away. Both since the epoch. */
  readonly deadlineMs: number;
  readonly patientUntilMs: number;
}

/** A call that no handler saw goes straight to the next replica, this many times, before it pauses. */
const promptResends = 2;

/** The failed attempts of one call. */
export class Retries {
  /** Those that a handler may have seen. */
  runs = 0;
  readonly #rules: RetryRules;
  #refusals = 0;
  #backoffs = 0;

  constructor(rules: RetryRules) {
    this.#rules = rules;
  }

  /** How long to pause before the next attempt, or `undefined` if there must be none. */
  pauseAfter(status: ReceivedStatus): number | undefined {
    if (status.fate === "unsent") return 0;
    if (status.fate !== "refused") return this.#pauseAfterRun(status);
    if (++this.#refusals <= promptResends) return 0;
    return Date.now() < this.#rules.patientUntilMs
      ? backoffMs(this.#refusals - promptResends - 1)
      : undefined;
  }

  #pauseAfterRun(status: ReceivedStatus): number | undefined {
    const { policy, idempotent, throttle, deadlineMs, patientUntilMs } = this.#rules;
    const {
      attempts = 5,
      codes,
      firstDelayMs = 50,
      maxDelayMs = Math.max(1000, firstDelayMs),
    } = policy ?? {};
    const retryable = codes
      ? codes.includes(status.code)
      : status.code === StatusCode.UNAVAILABLE && fromStatus(status).rc === ResultCode.ERROR_RPC;
    if (!idempotent || !retryable) return undefined;
    // One lost connection fails many calls at once. That says nothing of load, and redialling has its own pauses.
    const lost = status.fate === "lost";
    const allowed = lost || throttle.failed();
    const pushbackMs = pushbackOf(status);
    if (!allowed || pushbackMs === "never" || ++this.runs >= attempts) return undefined;

    this.#backoffs = pushbackMs === undefined ? this.#backoffs + 1 : 0;
    const pauseMs = pushbackMs ?? backoffMs(this.#backoffs - 1, firstDelayMs, maxDelayMs);
    const untilMs = lost || policy ? deadlineMs : Math.min(deadlineMs, patientUntilMs);
    // The server's own failure says more than a deadline that passes in a pause that it asked for.
    return Date.now() + (pushbackMs ?? 0) < untilMs ? pauseMs : undefined;
  }
}

/** The pause that the server asks for. Anything but one whole number forbids another attempt. */
function pushbackOf({ trailers }: ReceivedStatus): number | "never" | undefined {
  const values = trailers?.getAll("grpc-retry-pushback-ms") ?? [];
  if (values.length === 0) return undefined;
  return /^\d+$/.test(values.join()) ? Number(values[0]) : "never";
}
