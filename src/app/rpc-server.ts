import type { DescService } from "@bufbuild/protobuf";
import { deferred } from "../base/deferred.ts";
import { after } from "../base/timers.ts";
import type { ClientServices } from "../client/options.ts";
import type { ServerSettings } from "../config/settings.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { AutoClient } from "../server/manager.ts";
import type { PendingCall } from "../server/pipeline.ts";
import { formatAddress } from "../transport/address.ts";
import { type Assembly, assemble } from "./assemble.ts";
import { drain } from "./drain.ts";
import { writeDump } from "./dump.ts";
import {
  checkServerOptions,
  type RpcServerOptions,
  type ServiceList,
  type ServicesByName,
} from "./server-options.ts";
import { onSignals } from "./signals.ts";
import { warnOfSplitState } from "./worker-warning.ts";

type Phase =
  | { is: "loading" }
  | { is: "serving" }
  | { is: "draining"; drained: Promise<void>; lingerMs: number }
  | { is: "lingering"; cancel: () => void }
  | { is: "stopped" };

/** A running gRPC server. */
export class RpcServer<Services extends ClientServices = ClientServices> implements AsyncDisposable {
  readonly #stopped = deferred();
  /** The steps of the final clean-up, in the order of opening. */
  readonly #closers: (() => unknown)[] = [];
  #parts!: Assembly;
  #phase: Phase = { is: "loading" };

  /** Opens the port and loads the managers. If anything fails, nothing is left open. */
  static async start<const Descs extends readonly DescService[], const Names extends readonly string[]>(
    options: RpcServerOptions<ServiceList<Descs, Names>>,
  ): Promise<RpcServer<ServicesByName<Descs, Names>>> {
    const server = new RpcServer<ServicesByName<Descs, Names>>();
    await server.#start(options as RpcServerOptions);
    return server;
  }

  private constructor() {}

  /** The port that was bound; 0 for a server on a Unix socket alone. */
  get port(): number {
    return this.#parts.port;
  }

  /** Everything that was bound, each as `host:port` or `unix:PATH`. */
  get addresses(): string[] {
    return this.#parts.listener.addresses.map(formatAddress);
  }

  /** The auto-client: calls this server's services in process, as a trusted caller. */
  get client(): AutoClient<Services> {
    return this.#parts.client as AutoClient<Services>;
  }

  /** This server's values of the settings. */
  get settings(): ServerSettings {
    return this.#parts.resources.settings;
  }

  /** The calls in progress, the oldest first. */
  get pendingCalls(): PendingCall[] {
    return this.#parts.pipeline.pendingCalls;
  }

  /** One of this server's loggers; by default the root. */
  getLogger(name = ""): Logger {
    return this.#parts.resources.logs.get(name);
  }

  /** Sets what health checks say of a service, by its full name, or of the whole server under `""`. */
  setServing(service: string, serving: boolean): void {
    this.#parts.health.setServing(service, serving);
  }

  /** Refuses new calls, runs the managers' hooks, and gives running calls `rpc-shutdown-grace` to finish. */
  shutdown(): Promise<void> {
    return this.#stop(0);
  }

  /** Resolves once the server has stopped, whoever asked it to. */
  waitShutdown(): Promise<void> {
    return this.#stopped.promise;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }

  async #start(options: RpcServerOptions): Promise<void> {
    checkServerOptions(options);
    try {
      this.#parts = await assemble(options, {
        onClose: (close) => void this.#closers.push(close),
        stop: (lingerMs) => void this.#stop(lingerMs),
      });
    } catch (error) {
      await this.#close();
      throw error;
    }
    try {
      warnOfSplitState(options, this.#parts.resources);
      this.#handleSignals(options);
      await this.#parts.roster.load(this.#parts.contextFor);
      if (this.#phase.is !== "loading") {
        throw RpcException.status(
          StatusCode.CANCELLED,
          "the server was stopped while its managers were loading",
        );
      }
    } catch (error) {
      await this.shutdown();
      throw error;
    }
    this.#phase = { is: "serving" };
    this.#parts.health.enter("serving");
    this.getLogger("RpcServer").info(`serving on ${this.addresses.join(", ")}`);
  }

  #handleSignals({ withDebugSignal = true, withStopSignals = false }: RpcServerOptions): void {
    if (withDebugSignal && process.platform !== "win32") {
      this.#closers.push(onSignals(["SIGUSR2"], () => writeDump(this.pendingCalls, this.#parts.resources)));
    }
    if (withStopSignals) {
      // A second signal finds no handler, and ends the process at once.
      const release = onSignals(["SIGTERM", "SIGINT"], () => {
        release();
        void this.shutdown();
      });
      void this.#stopped.promise.then(release);
    }
  }

  /** Resolves when the server has stopped serving. A later request can shorten the lingering that follows. */
  async #stop(lingerMs: number): Promise<void> {
    const phase = this.#phase;
    if (phase.is === "draining") {
      phase.lingerMs = Math.min(phase.lingerMs, lingerMs);
      await phase.drained;
    } else if (phase.is === "lingering") {
      phase.cancel();
      this.#finish();
    } else if (phase.is !== "stopped") {
      const drained = Promise.resolve().then(() => this.#drain(phase.is === "serving"));
      this.#phase = { is: "draining", drained, lingerMs };
      await drained;
    }
  }

  async #drain(wasServing: boolean): Promise<void> {
    const logger = this.getLogger("RpcServer");
    logger.info("shutting down");
    await drain(this.#parts, wasServing);
    await this.#close();
    const lingerMs = this.#phase.is === "draining" ? this.#phase.lingerMs : 0;
    if (lingerMs > 0) this.#phase = { is: "lingering", cancel: after(lingerMs, () => this.#finish()) };
    else this.#finish();
  }

  async #close(): Promise<void> {
    for (const close of this.#closers.splice(0).reverse()) {
      try {
        await close();
      } catch (error) {
        // One step that fails must not leave the others open.
        process.emitWarning(error as Error);
      }
    }
  }

  #finish(): void {
    this.#phase = { is: "stopped" };
    this.#stopped.resolve();
  }
}
