import type { DescMethod, Registry } from "@bufbuild/protobuf";
import { pathOf } from "../../../core/call.ts";
import type { Headers } from "../../protocol.ts";
import type { Link } from "../state/link.ts";
import { Observable } from "../state/observable.ts";
import { filledIn } from "../ui/pairs.tsx";
import { converted, emptyRequest, type Request, type RequestType } from "./request.ts";
import { Run } from "./run.ts";

/** The ended calls that are kept, each the last of its method. */
const mostEndedRuns = 20;

/** Each method's request and last call, and the options that all calls share. */
export class Workbench extends Observable {
  headers: Headers = [];
  /** As typed. */
  deadline = "";
  readonly #link: Link;
  readonly #requests = new Map<string, { request: Request; type: RequestType }>();
  readonly #runs = new Map<string, Run>();

  constructor(link: Link) {
    super();
    this.#link = link;
  }

  requestFor(method: DescMethod, type: RequestType): Request {
    const kept = this.#requests.get(pathOf(method));
    if (kept?.type.desc === type.desc) return kept.request;
    try {
      // The schema has changed under the form. As JSON, what was typed can still be used or mended.
      return kept ? converted(kept.request, "json", kept.type) : emptyRequest(type);
    } catch {
      return emptyRequest(type);
    }
  }

  setRequest(method: DescMethod, type: RequestType, request: Request): void {
    this.#requests.set(pathOf(method), { request, type });
    this.changed();
  }

  setOptions(options: Partial<Pick<Workbench, "headers" | "deadline">>): void {
    Object.assign(this, options);
    this.changed();
  }

  runOf(method: DescMethod): Run | undefined {
    return this.#runs.get(pathOf(method));
  }

  isRunning(method: DescMethod): boolean {
    const run = this.runOf(method);
    return run !== undefined && !run.outcome;
  }

  /** Throws if the deadline cannot be read, as does `start`. */
  get callOptions(): { headers: Headers; timeoutMs: number | undefined } {
    return { headers: filledIn(this.headers), timeoutMs: timeoutOf(this.deadline) };
  }

  start(method: DescMethod, registry: Registry, request: string | undefined): Run {
    const run = new Run(this.#link, { method, registry, request, ...this.callOptions });
    this.#runs.delete(pathOf(method));
    const ended = [...this.#runs].filter(([, { outcome }]) => outcome);
    for (const [path] of ended.slice(0, 1 - mostEndedRuns)) this.#runs.delete(path);
    this.#runs.set(pathOf(method), run);
    let { sending } = run;
    run.watch(() => {
      // Messages concern only the pane that shows them.
      if (run.outcome || run.sending !== sending) this.changed();
      sending = run.sending;
    });
    this.changed();
    return run;
  }
}

/** As on the command line, a bare number is in seconds. */
function timeoutOf(text: string): number | undefined {
  if (!text.trim()) return undefined;
  const [, amount, unit = "s"] = /^(\d+\.?\d*|\.\d+) *(ms|s|m|h)?$/.exec(text.trim()) ?? [];
  if (amount === undefined) throw new Error("The deadline must be a duration, such as 500ms, 2s or 1m.");
  return Number(amount) * ({ s: 1000, m: 60_000, h: 3_600_000 }[unit] ?? 1);
}
