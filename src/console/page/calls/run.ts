import { type DescMethod, fromBinary, type Registry } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { pathOf, streamsRequests } from "../../../core/call.ts";
import { StatusCode } from "../../../core/status.ts";
import type { Headers, Outcome, Report } from "../../protocol.ts";
import { failureIn } from "../state/ask.ts";
import { Feed } from "../state/feed.ts";
import type { Link } from "../state/link.ts";
import type { Request } from "./request.ts";

export interface RunOptions {
  readonly method: DescMethod;
  readonly registry: Registry;
  readonly headers: Headers;
  readonly timeoutMs: number | undefined;
  /** The one request, or the first of a stream, which may also start without one. */
  readonly request: string | undefined;
}

/** A call that the user has made. */
export class Run extends Feed {
  readonly method: DescMethod;
  readonly registry: Registry;
  headers: Headers = [];
  /** The last request that was sent, as it was written. */
  written: Request | undefined;
  #sending: boolean;

  constructor(link: Link, { method, registry, headers, timeoutMs, request }: RunOptions) {
    const streams = streamsRequests(method);
    super(link, {
      type: "call",
      path: pathOf(method),
      headers,
      timeoutMs,
      request: streams ? undefined : request,
    });
    this.method = method;
    this.registry = registry;
    this.#sending = streams;
    if (streams && request !== undefined) this.send(request);
  }

  /** Whether more requests can be sent. */
  get sending(): boolean {
    return this.#sending && !this.outcome;
  }

  send(data: string): void {
    this.act({ type: "send", data });
    this.keep("sent", data);
    this.changed();
  }

  endRequests(): void {
    this.act({ type: "end" });
    this.#sending = false;
    this.changed();
  }

  protected override receive(report: Report): void {
    if (report.type === "headers") this.headers = report.headers;
    super.receive(
      report.type === "outcome" ? { ...report, outcome: this.#withResult(report.outcome) } : report,
    );
  }

  /** To gRPC, a call whose last response holds a failing `Result` went well. Not so to its user. */
  #withResult(outcome: Outcome): Outcome {
    const last = this.entries.findLast(({ direction }) => direction === "received");
    if (!last || outcome.code !== StatusCode.OK) return outcome;
    const { output } = this.method;
    try {
      return { ...outcome, ...failureIn(output, fromBinary(output, base64Decode(last.data))) };
    } catch {
      // The message itself says that it cannot be read.
      return outcome;
    }
  }
}
