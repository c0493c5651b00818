import type { DescMessage, Registry } from "@bufbuild/protobuf";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { streamsResponses } from "../../../core/call.ts";
import { StatusCode } from "../../../core/status.ts";
import type { Headers, Outcome } from "../../protocol.ts";
import type { Entry } from "../state/feed.ts";
import { useWatched } from "../state/observable.ts";
import { Code } from "../ui/code.tsx";
import { count, counted, duration, sizeOf } from "../ui/figures.ts";
import { Icon } from "../ui/icon.tsx";
import { Empty, nameOf } from "../ui/notice.tsx";
import { Pairs } from "../ui/pairs.tsx";
import { shown } from "../ui/shown.ts";
import { Tail } from "../ui/tail.tsx";
import { messageText } from "./message-text.ts";
import type { Run } from "./run.ts";

export function ResponsePane({ run }: { readonly run: Run }): JSX.Element {
  const { method, registry, outcome, entries, counts, dropped, paused } = useWatched(run);
  const unary = method.methodKind === "unary";
  const facts = [
    counts.sent > 0 && `${count(counts.sent)} sent`,
    unary ? entries[0] && sizeOf(entries[0].data) : `${count(counts.received)} received`,
    outcome?.elapsedMs !== undefined && duration(outcome.elapsedMs),
  ];
  return (
    <section class="card pane" aria-label="Response">
      <header>
        <h2>Response</h2>
        <span role="status" class={`tag ${toneOf(outcome)}`}>
          {outcome ? nameOf(outcome) : paused ? "Paused" : "Open"}
        </span>
        <span class="facts">{facts.filter(Boolean).join(" · ")}</span>
        {!outcome && streamsResponses(method) && (
          <button type="button" onClick={() => run.pause(!paused)}>
            {paused ? "Resume" : "Pause"}
          </button>
        )}
        {!outcome && (
          <button type="button" onClick={() => run.cancel()}>
            Cancel
          </button>
        )}
      </header>
      <Tail label="Messages" follow={!unary}>
        {dropped > 0 && <p class="dropped">{counted(dropped, "earlier message")} no longer kept</p>}
        {!unary && entries.map((entry) => <StreamedMessage key={entry.id} run={run} entry={entry} />)}
        {outcome && outcome.code !== StatusCode.OK && <Failure outcome={outcome} registry={registry} />}
        {unary && entries[0] && <Message desc={method.output} data={entries[0].data} registry={registry} />}
        {entries.length === 0 && !outcome && <Empty>Waiting for the server…</Empty>}
        {entries.length === 0 && outcome?.code === StatusCode.OK && (
          <Empty>The stream ended without a message.</Empty>
        )}
      </Tail>
      <Metadata title="Headers" pairs={run.headers} />
      <Metadata title="Trailers" pairs={outcome?.trailers ?? []} />
    </section>
  );
}

function toneOf(outcome: Outcome | undefined): string {
  if (!outcome) return "cool";
  if (outcome.code === StatusCode.CANCELLED) return "neutral";
  return outcome.code === StatusCode.OK ? "good" : "danger";
}

interface MessageProps {
  readonly desc: DescMessage;
  readonly data: string;
  readonly registry: Registry;
}

function Message({ desc, data, registry }: MessageProps): JSX.Element {
  const { caveat, ...code } = useMemo(() => messageText(desc, data, registry, 2), [desc, data, registry]);
  return (
    <>
      {caveat && <p class="dropped">{shown(caveat)}</p>}
      <Code {...code} />
    </>
  );
}

/** A line that unfolds. The one response to a stream of requests starts unfolded. */
function StreamedMessage({ run, entry }: { readonly run: Run; readonly entry: Entry }): JSX.Element {
  const { method, registry, startedMs } = run;
  const { direction, data, atMs } = entry;
  const [open, setOpen] = useState(direction === "received" && !streamsResponses(method));
  const desc = direction === "sent" ? method.input : method.output;
  // An unchanged element is not compared again, which matters with hundreds of them ten times a second.
  return useMemo(
    () => (
      <details
        class={`message ${direction}`}
        open={open}
        onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
      >
        <summary>
          <span role="img" aria-label={direction}>
            <Icon name={direction} />
          </span>
          <code>{shown(messageText(desc, data, registry, 0).text.slice(0, 300))}</code>
          <time>+{duration(atMs - startedMs)}</time>
        </summary>
        {open && <Message desc={desc} data={data} registry={registry} />}
      </details>
    ),
    [open],
  );
}

function Failure({
  outcome,
  registry,
}: {
  readonly outcome: Outcome;
  readonly registry: Registry;
}): JSX.Element {
  const { message, details = [], stack } = outcome;
  return (
    <div class={`failure ${toneOf(outcome)}`}>
      <b>{nameOf(outcome)}</b>
      <p>{shown(message ?? "")}</p>
      {details.map((data, index) => (
        <Message key={index} desc={AnySchema} data={data} registry={registry} />
      ))}
      {stack && (
        <details>
          <summary>Server stack</summary>
          <pre>{shown(stack)}</pre>
        </details>
      )}
    </div>
  );
}

function Metadata({ title, pairs }: { readonly title: string; readonly pairs: Headers }): JSX.Element | null {
  if (pairs.length === 0) return null;
  return (
    <details class="options">
      <summary>
        {title} <span class="quiet">{pairs.length}</span>
      </summary>
      <Pairs pairs={pairs} />
    </details>
  );
}
