import {
  createRegistry,
  type DescMessage,
  type DescMethod,
  type DescService,
  type Message,
} from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { streamsRequests } from "../core/call.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { mapStreamOnce } from "../core/single.ts";
import { withImports } from "../schema/file-scope.ts";
import { holdsRules, messagesWithin, ruledParts, rulesOf } from "../schema/rules.ts";
import type { AnyHandler } from "../server/find-handlers.ts";
import type { ServedCall } from "../server/served-call.ts";
import { compileErrors } from "./compile-errors.ts";
import { HeavyChecks } from "./heavy-checks.ts";
import { Judge, type Violation } from "./judge.ts";
import { loadLibrary } from "./library.ts";
import { refusalOf, undecidedRefusal } from "./refusal.ts";
import { weigh } from "./weight.ts";

export type Handlers = ReadonlyMap<DescMethod, AnyHandler>;

export interface ValidationOptions {
  readonly timeLimitMs: number;
  readonly maxWorkers: number;
  /** Middleware may pass on a plain object in place of a request. */
  readonly hasMiddleware: boolean;
}

/** In a request with more values than this, the search stops at the first violation: each one takes memory. */
const mostValuesSearched = 4096;
/** A request up to this size is checked at once. CEL can loop over a list for each of its items. */
const lightSize = { standard: 2048, custom: 256 };
const charactersPerValue = 16;

/** The checks of one server's requests. */
export class Validation {
  readonly #options: ValidationOptions;
  readonly #thorough: Judge;
  readonly #hasty: Judge;
  readonly #heavy: HeavyChecks;
  readonly #reported = new Set<DescMethod>();

  /** Compiles the rules of the services' requests. Rejects if one is wrong, or if the library is missing. */
  static async open(services: readonly DescService[], options: ValidationOptions): Promise<Validation> {
    const makeValidator = await loadLibrary();
    const inputs = services.flatMap(({ methods }) => methods.map(({ input }) => input)).filter(holdsRules);
    const registry = createRegistry(...withImports(services.map(({ file }) => file)));
    const errors = compileErrors(new Set(inputs.flatMap(messagesWithin)), makeValidator(registry));
    if (errors.length > 0) {
      const heading = errors.length > 1 ? "rules do not compile:\n" : "a rule does not compile: ";
      throw new RpcException(`${heading}${errors.join("\n")}`, ResultCode.ERROR_MODEL_INVALID);
    }
    const thorough = new Judge(makeValidator, registry, false);
    const hasty = new Judge(makeValidator, registry, true);
    for (const input of inputs) for (const judge of [thorough, hasty]) judge.prepare(input);
    return new Validation(thorough, hasty, options);
  }

  private constructor(thorough: Judge, hasty: Judge, options: ValidationOptions) {
    this.#thorough = thorough;
    this.#hasty = hasty;
    this.#options = options;
    // A call that waits for its check holds a worker, and some must be left for the others.
    this.#heavy = new HeavyChecks(options.timeLimitMs, Math.max(100, Math.floor(options.maxWorkers / 2)));
  }

  /** The same handlers, each behind a check if its requests have rules. */
  guard(handlers: Handlers): Handlers {
    const guarded = new Map(handlers);
    for (const [method, handler] of handlers) {
      if (holdsRules(method.input)) guarded.set(method, this.#guarded(method, handler));
    }
    return guarded;
  }

  #guarded(method: DescMethod, handler: AnyHandler): AnyHandler {
    const light = hasCustomRules(method.input) ? lightSize.custom : lightSize.standard;
    const check = (request: unknown, call: ServedCall): Promise<void> | undefined =>
      this.#check(this.#messageOf(request, call), call, light);
    if (streamsRequests(method)) {
      return (requests, call) =>
        handler(checkedStream(requests as AsyncIterable<unknown>, call as ServedCall, check), call);
    }
    return (request, call) => {
      const checking = check(request, call as ServedCall);
      return checking ? checking.then(() => handler(request, call)) : handler(request, call);
    };
  }

  #messageOf(request: unknown, call: ServedCall): Message {
    if (call.route.owner.kind === "proxy") return call.decode(request as Uint8Array);
    if (!this.#options.hasMiddleware) return request as Message;
    try {
      return call.route.input.check(request);
    } catch {
      // What may be received is more than what may be sent, and it is for the rules alone to refuse it.
      return request as Message;
    }
  }

  #check(request: Message, call: ServedCall, light: number): Promise<void> | undefined {
    const { values, characters } = weigh(request, mostValuesSearched);
    const size = values + characters / charactersPerValue;
    const judge = (): void => this.#judge(request, call, values <= mostValuesSearched);
    if (size > light) return this.#heavy.run(call, size, judge);
    judge();
    return undefined;
  }

  #judge(request: Message, { method, route, wire }: ServedCall, thorough: boolean): void {
    let violations: Violation[];
    try {
      violations = (thorough ? this.#thorough : this.#hasty).violationsOf(method.input, request);
    } catch (error) {
      const refusal = undecidedRefusal(messageOf(error));
      // It may be the rule that is at fault, but a caller must not be able to fill the log.
      if (!this.#reported.has(method)) route.owner.logger.warning(`${wire.path}: ${refusal.message}`);
      this.#reported.add(method);
      throw refusal;
    }
    if (violations.length > 0) throw refusalOf(violations, thorough);
  }
}

function hasCustomRules(input: DescMessage): boolean {
  // In JSON, a rule that a schema has predefined is a key in brackets.
  const custom = /"(cel|celExpression|\[[\w.]+\])":/;
  return messagesWithin(input)
    .flatMap(ruledParts)
    .some((part) => custom.test(JSON.stringify(rulesOf(part))));
}

/** A wrong message ends the call, whatever the handler makes of it: half a stream must not pass for the whole. */
function checkedStream(
  requests: AsyncIterable<unknown>,
  call: ServedCall,
  check: (request: unknown, call: ServedCall) => Promise<void> | undefined,
): AsyncIterable<unknown> {
  return mapStreamOnce(requests, async (request) => {
    try {
      await check(request, call);
      return request;
    } catch (failure) {
      if (failure instanceof RpcException) call.cutShort(failure);
      throw failure;
    }
  });
}
