import { deferred } from "../base/deferred.ts";
import { type Middleware, pathOf, type ServerCall } from "../core/call.ts";
import { toStatus } from "../core/failure.ts";
import { OpenCalls } from "../core/open-calls.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { during, observe } from "../core/telemetry.ts";
import type { SizeLimit } from "../transport/size.ts";
import { type InboundCall, inProcessAddress } from "../transport/wire.ts";
import { type AccessLog, logAccess } from "./access-log.ts";
import { type AdmissionRules, admit, type Lanes } from "./admission.ts";
import { Lane } from "./lane.ts";
import { respond } from "./respond.ts";
import { Route, type ServedService } from "./route.ts";
import { type CallHost, ServedCall } from "./served-call.ts";
import { Workers } from "./workers.ts";

export interface PipelineOptions extends AdmissionRules, AccessLog {
  readonly middleware: readonly Middleware<ServerCall>[];
  readonly limit: SizeLimit;
  readonly maxDepth: number;
  readonly maxStreamsIsDefault: boolean;
  readonly maxWorkers: number;
  readonly maxWaitingCalls: number;
}

/** A call that a server is working on. */
export interface PendingCall {
  /** Such as `/shop.Orders/Place`. */
  readonly method: string;
  /** The caller's address, then what it says of itself. */
  readonly caller: string;
  readonly ageMs: number;
}

/** How long a handler may outlive its call before it stops counting against the limits. */
const abandonAfterMs = 1000;

/** Takes every call of a server from its arrival to its end, whatever transport brought it. */
export class Pipeline {
  readonly #options: PipelineOptions;
  readonly #host: CallHost;
  readonly #workers: Workers;
  readonly #routes = new Map<string, Route>();
  readonly #pending = new OpenCalls<ServedCall>();
  readonly #lanes: Lanes;
  readonly #overstaying = new Map<ServedCall, NodeJS.Timeout>();
  #accepts: "all" | "own calls" | "none" = "all";
  #onIdle: (() => void)[] = [];

  constructor(options: PipelineOptions) {
    this.#options = options;
    this.#lanes = { probes: new Lane(), bystanders: options.maxStreamsIsDefault ? new Lane() : undefined };
    this.#workers = new Workers(options.maxWorkers, options.maxWaitingCalls);
    this.#host = { ...options, interrupted: (call) => this.#awaitHandler(call) };
  }

  get routes(): Iterable<Route> {
    return this.#routes.values();
  }

  get pendingCalls(): PendingCall[] {
    const now = performance.now();
    const calls = this.#pending.list().sort((a, b) => a.startedMs - b.startedMs);
    return calls.map(({ wire, caller, startedMs }) => ({
      method: wire.path,
      caller,
      ageMs: now - startedMs,
    }));
  }

  add(served: ServedService): void {
    for (const method of served.service.methods) this.#routes.set(pathOf(method), new Route(served, method));
  }

  accept(wire: InboundCall): void {
    const route = this.#routes.get(wire.path);
    if (this.#accepts !== "all" && (this.#accepts === "none" || wire.peer.address !== inProcessAddress)) {
      const reason = RpcException.status(StatusCode.UNAVAILABLE, "the server is shutting down");
      observe("server", route?.method, wire)?.end(reason);
      logAccess(this.#options, wire, 0, reason);
      wire.refuse(reason.message);
    } else if (route) {
      const call = new ServedCall(route, wire, this.#host);
      void during(call.observation, () => this.#serve(call));
    } else {
      const reason = RpcException.status(StatusCode.UNIMPLEMENTED, `the server has no method ${wire.path}`);
      observe("server", undefined, wire)?.end(reason);
      logAccess(this.#options, wire, 0, reason);
      wire.finish(toStatus(reason, "", undefined), true);
    }
  }

  /** From now on, takes only the calls that the server makes to itself, or none at all. */
  acceptOnly(calls: "own calls" | "none"): void {
    this.#accepts = calls;
  }

  /** Cuts the chosen calls short. */
  interrupt(reason: RpcException, chosen: (call: ServedCall) => boolean = () => true): void {
    for (const call of this.#pending.list()) if (chosen(call)) call.cutShort(reason);
  }

  /** Resolves when no call is pending. */
  idle(): Promise<void> {
    const { promise, resolve } = deferred();
    if (this.#pending.size === 0) resolve();
    else this.#onIdle.push(resolve);
    return promise;
  }

  async #serve(call: ServedCall): Promise<void> {
    this.#pending.add(call);
    try {
      call.start();
      admit(call, this.#pending.size + (call.wire.undeliveredCalls ?? 0), this.#options, this.#lanes);
      if (call.route.owner.loading && !call.isLocal) await call.route.owner.loading;
      await respond(call, this.#options.middleware, this.#workers);
      call.succeed();
    } catch (thrown) {
      call.fail(thrown);
    } finally {
      call.forgetRequest();
      call.wire.memory.close();
      this.#release(call);
    }
  }

  /** A handler that ignores its signal and never returns must not keep its worker for ever. */
  #awaitHandler(call: ServedCall): void {
    const abandon = (): void => {
      const advice = "It no longer counts as pending. Pass call.signal to what it waits for.";
      call.route.owner.logger.warning(`the handler of ${call.wire.path} has outlived its call. ${advice}`);
      this.#release(call);
    };
    this.#overstaying.set(call, setTimeout(abandon, abandonAfterMs).unref());
  }

  #release(call: ServedCall): void {
    this.#workers.release(call);
    if (call.interruption) {
      clearTimeout(this.#overstaying.get(call));
      this.#overstaying.delete(call);
    }
    if (call.hurried) (call.route.isProbe ? this.#lanes.probes : this.#lanes.bystanders)?.leave(call);
    this.#pending.delete(call);
    if (this.#pending.size > 0 || this.#onIdle.length === 0) return;
    for (const resolve of this.#onIdle.splice(0)) resolve();
  }
}
