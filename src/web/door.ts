import type { RequestListener } from "node:http";
import { streamsRequests } from "../core/call.ts";
import { toStatus } from "../core/failure.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { HttpExchange } from "../transport/http-exchange.ts";
import type { InboundCall } from "../transport/wire.ts";
import { connectFailure } from "./connect/errors.ts";
import type { Answer } from "./format.ts";
import { checkNotForged, isPreflight, type Origins } from "./origins.ts";
import { HttpRefusal } from "./refusal.ts";
import { requestOf, type WebRequest } from "./request.ts";
import { ResponseWriter } from "./response-writer.ts";
import { restFailure } from "./rest/errors.ts";
import type { Routed, Router } from "./router.ts";
import { WebCall } from "./web-call.ts";

export interface DoorOptions {
  readonly router: Router;
  readonly origins: Origins;
  /** Gets the requests that are for no method. */
  readonly fallback: RequestListener | undefined;
  readonly logger: Logger;
  onCall(call: InboundCall): void;
}

/** Lets in whatever is not plain gRPC: as a call, as a request for the fallback, or not at all. */
export class WebDoor {
  readonly #options: DoorOptions;

  constructor(options: DoorOptions) {
    this.#options = options;
  }

  take(exchange: HttpExchange): void {
    const request = requestOf(exchange);
    try {
      this.#dispatch(exchange, request);
    } catch (thrown) {
      this.#answer(exchange, this.#failure(thrown, request));
    }
  }

  #dispatch(exchange: HttpExchange, request: WebRequest): void {
    const { router, origins, fallback } = this.#options;
    if (exchange.origin.isToLoopback) origins.checkHost(request);
    const asksFirst = isPreflight(request);
    const routed = asksFirst ? undefined : router.route(request, exchange.isHttp2);
    if (routed) this.#call(exchange, request, routed);
    else if (fallback && !(asksFirst && router.knows(request.path))) this.#handOver(exchange, fallback);
    else if (asksFirst) {
      origins.checkOrigin(request);
      this.#answer(exchange, origins.preflight(request));
    } else throw router.missing(request);
  }

  #call(exchange: HttpExchange, request: WebRequest, { path, method, effects, format }: Routed): void {
    const { origins, onCall } = this.#options;
    origins.checkOrigin(request);
    const chosen = format();
    if (effects !== "none") {
      const reads = request.method === "GET" || request.method === "HEAD";
      checkNotForged(request, !reads || effects === "none by the rule");
    }
    if (method && streamsRequests(method.desc)) exchange.allowPauses();
    onCall(new WebCall(exchange, path, chosen, origins));
  }

  #handOver(exchange: HttpExchange, fallback: RequestListener): void {
    exchange.handOver(async (request, response) => {
      try {
        await fallback(request, response);
      } catch (error) {
        this.#options.logger.error("web.fallback failed", error);
        if (response.headersSent) response.destroy();
        else response.writeHead(500, { "content-length": 0 }).end();
      }
    });
  }

  #answer(exchange: HttpExchange, answer: Answer): void {
    const writer = new ResponseWriter(exchange, this.#options.origins);
    exchange.onClose = () => writer.release();
    writer.answer(answer);
    writer.awaitDelivery(true);
  }

  #failure(thrown: unknown, request: WebRequest): Answer {
    const { router, logger } = this.#options;
    const isDeliberate = thrown instanceof RpcException;
    if (!isDeliberate) logger.error("cannot route a web request", thrown);
    const failure = isDeliberate ? thrown : RpcException.status(StatusCode.INTERNAL, "the request failed");
    const status = toStatus(failure, "", undefined);
    const isRpc = router.speaksConnect(request);
    const answer = isRpc ? connectFailure(status) : restFailure(status, request, router.registry);
    if (!(failure instanceof HttpRefusal)) return answer;
    const refusal = {
      ...answer,
      status: failure.httpStatus,
      headers: { ...answer.headers, ...failure.headers },
    };
    if (!isRpc || failure.httpStatus === 404) return refusal;
    // The caller's protocol is in doubt, and each has its clients go by the HTTP status then.
    refusal.headers["content-type"] = "text/plain; charset=utf-8";
    return { ...refusal, body: Buffer.from(`${failure.message}\n`) };
  }
}
