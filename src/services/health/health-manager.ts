import {
  type Health,
  type HealthCheckRequest,
  HealthCheckResponse_ServingStatus as ServingStatus,
} from "../../api/gen/grpc/health/v1/health_pb.ts";
import { onAbort } from "../../base/abort.ts";
import { deferred } from "../../base/deferred.ts";
import { didYouMean } from "../../base/nearest.ts";
import { quote } from "../../base/quote.ts";
import type { ServerCall } from "../../core/call.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { Handlers } from "../../server/handlers.ts";
import type { Store } from "../../store/store.ts";

/** The name under which health reports the store. */
const storeName = "grpckit.store";

type Report = { status: ServingStatus };

/**
 * Serves `grpc.health.v1.Health`. A lost store shows under its own name and those of the services that need
 * it, not under "": that would take every replica out of service at once, while their users' calls still work.
 */
export class HealthManager implements Handlers<typeof Health> {
  readonly #store: Store;
  readonly #needStore: ReadonlySet<string>;
  /** What the application says of each name. */
  readonly #serving = new Map<string, boolean>();
  readonly #watchers = new Set<() => void>();
  #phase: "starting" | "serving" | "draining" | "stopping" = "starting";

  /** Takes full service names. */
  constructor(services: readonly string[], store: Store, needStore: readonly string[]) {
    this.#store = store;
    this.#needStore = new Set([storeName, ...needStore]);
    for (const name of ["", storeName, ...services]) this.#serving.set(name, true);
    store.watchAvailability(() => this.#notify());
  }

  enter(phase: "serving" | "draining" | "stopping"): void {
    this.#phase = phase;
    this.#notify();
  }

  setServing(name: string, serving: boolean): void {
    if (!this.#serving.has(name)) {
      throw new TypeError(`the server has no service "${name}".${didYouMean(name, this.#serving.keys())}`);
    }
    this.#serving.set(name, serving);
    this.#notify();
  }

  onShutdown(): void {
    this.enter("stopping");
  }

  check({ service }: HealthCheckRequest): Report {
    if (this.#serving.has(service)) return this.#report(service);
    throw RpcException.status(StatusCode.NOT_FOUND, `the server has no service ${quote(service)}`);
  }

  list(): { statuses: Record<string, Report> } {
    return {
      statuses: Object.fromEntries(Array.from(this.#serving.keys(), (name) => [name, this.#report(name)])),
    };
  }

  async *watch({ service }: HealthCheckRequest, { signal }: ServerCall): AsyncIterable<Report> {
    let last: ServingStatus | undefined;
    while (!signal.aborted) {
      const report = this.#report(service);
      if (report.status !== last) {
        last = report.status;
        yield report;
      } else if (this.#phase === "stopping") {
        throw RpcException.status(StatusCode.UNAVAILABLE, "the server is shutting down");
      } else await this.#nextChange(signal);
    }
  }

  #report(name: string): Report {
    const declared = this.#serving.get(name);
    if (declared === undefined) return { status: ServingStatus.SERVICE_UNKNOWN };
    const serving =
      declared && this.#phase === "serving" && (this.#store.available || !this.#needStore.has(name));
    return { status: serving ? ServingStatus.SERVING : ServingStatus.NOT_SERVING };
  }

  async #nextChange(signal: AbortSignal): Promise<void> {
    const { promise, resolve } = deferred();
    const unwatch = onAbort(signal, resolve);
    this.#watchers.add(resolve);
    await promise;
    this.#watchers.delete(resolve);
    unwatch();
  }

  #notify(): void {
    for (const wake of this.#watchers) wake();
  }
}
