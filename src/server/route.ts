import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { type Codec, codecFor } from "../codec/codec.ts";
import { type Defer, deferring } from "../codec/deferred-message.ts";
import type { VersionRange } from "../core/api-version.ts";
import { type ResultField, resultFieldOf } from "../core/failure.ts";
import type { Logger } from "../core/logger.ts";
import type { SizeLimit } from "../transport/size.ts";
import type { AnyHandler } from "./find-handlers.ts";
import { MethodStats } from "./method-stats.ts";

/** A service as the pipeline sees it. */
export interface ServedService {
  readonly service: DescService;
  readonly handlers: ReadonlyMap<DescMethod, AnyHandler>;
  /** The handlers of a `proxy` take and give encoded messages. Only `own` ones need a worker. */
  readonly kind: "own" | "built-in" | "proxy";
  readonly versions: VersionRange | undefined;
  readonly logger: Logger;
  /** The methods that only trusted callers may call. */
  readonly restricted: readonly DescMethod[];
  /** For a built-in service whose requests are small, in place of the server's limit. */
  readonly requestLimit?: SizeLimit | undefined;
  /** Set until the manager has loaded. */
  loading: Promise<void> | undefined;
}

/** A method of a server, with all that its calls need worked out once. */
export class Route {
  readonly owner: ServedService;
  readonly method: DescMethod;
  readonly handler: AnyHandler | undefined;
  readonly restricted: boolean;
  /** A health check, which an orchestrator must get an answer to however busy the server is. */
  readonly isProbe: boolean;
  /** Whether a web caller needs the token: for every built-in service but health and reflection. */
  readonly closedToWeb: boolean;
  readonly resultField: ResultField | undefined;
  readonly stats: MethodStats = new MethodStats();
  #input: Codec | undefined;
  #output: Codec | undefined;
  #deferInput: Defer | undefined;
  #deferOutput: Defer | undefined;

  constructor(owner: ServedService, method: DescMethod) {
    this.owner = owner;
    this.method = method;
    this.handler = owner.handlers.get(method);
    this.restricted = owner.restricted.includes(method);
    this.isProbe = method.parent.typeName === "grpc.health.v1.Health" && method.methodKind === "unary";
    // A gateway may proxy another server's events.
    const { typeName } = method.parent;
    this.closedToWeb =
      (owner.kind === "built-in" || typeName === "EventService") && !typeName.startsWith("grpc.");
    this.resultField = resultFieldOf(method.output);
  }

  get input(): Codec {
    this.#input ??= codecFor(this.method.input);
    return this.#input;
  }

  get output(): Codec {
    this.#output ??= codecFor(this.method.output);
    return this.#output;
  }

  get deferInput(): Defer {
    this.#deferInput ??= deferring(this.method.input);
    return this.#deferInput;
  }

  get deferOutput(): Defer {
    this.#deferOutput ??= deferring(this.method.output);
    return this.#deferOutput;
  }
}
