import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { Diagnostics } from "../../../api/gen/grpckit/v1/diagnostics_pb.ts";
import { pathOf } from "../../../core/call.ts";
import { StatusCode } from "../../../core/status.ts";
import { isOutage } from "../state/ask.ts";
import { type Entry, Feed, kept } from "../state/feed.ts";
import type { Link } from "../state/link.ts";
import { useWatched } from "../state/observable.ts";
import { useSession } from "../state/session.ts";
import { counted, timeOfDay } from "../ui/figures.ts";
import { Empty, Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Tail } from "../ui/tail.tsx";

const { tailLog } = Diagnostics.method;

const tones: Readonly<Record<string, string>> = {
  INFO: "cool",
  WARNING: "warm",
  ERROR: "bad",
  CRITICAL: "bad",
};

function follow(link: Link): Feed {
  const request = toBinary(tailLog.input, create(tailLog.input, { earlier: kept.messages }));
  return new Feed(link, { type: "call", path: pathOf(tailLog), request: base64Encode(request) });
}

/** The server's log as it is written. It starts again when a server that was lost is back. */
export function LogLines(): JSX.Element {
  const { link } = useSession();
  const [attempt, setAttempt] = useState(0);
  const feed = useWatched(useMemo(() => follow(link), [link, attempt]));
  const { outcome, paused, entries, dropped } = feed;
  const lost = outcome !== undefined && isOutage(outcome);
  useEffect(() => () => feed.cancel(), [feed]);
  useEffect(() => {
    const timer = lost ? setTimeout(() => setAttempt(attempt + 1), 1000) : undefined;
    return () => clearTimeout(timer);
  }, [lost, attempt]);
  const absent = outcome?.code === StatusCode.UNIMPLEMENTED;
  return (
    <section class="card pane" aria-label="Log">
      <header>
        <h2>Log</h2>
        <span class="facts">{paused && "Paused"}</span>
        <button type="button" class="bare" onClick={() => feed.clear()}>
          Clear
        </button>
        {!outcome && (
          <button type="button" onClick={() => feed.pause(!paused)}>
            {paused ? "Resume" : "Pause"}
          </button>
        )}
      </header>
      <Tail label="Lines" follow>
        {dropped > 0 && <p class="dropped">{counted(dropped, "earlier line")} no longer kept</p>}
        {entries.map((entry) => (
          <Line key={`${feed.startedMs} ${entry.id}`} entry={entry} />
        ))}
        {entries.length === 0 && (
          <Empty>{absent ? "This server does not offer its log." : "No line has been written."}</Empty>
        )}
      </Tail>
      <Problem text={absent ? undefined : outcome?.message} />
    </section>
  );
}

function Line({ entry }: { readonly entry: Entry }): JSX.Element {
  return useMemo(() => {
    const { timeMs, level, logger, message, error, fieldsJson, dropped } = fromBinary(
      tailLog.output,
      base64Decode(entry.data),
    );
    return (
      <>
        {dropped > 0n && <p class="dropped">{counted(Number(dropped), "line")} came too fast to be shown</p>}
        <article class="log-line">
          <time class="quiet">{timeOfDay(timeMs)}</time>{" "}
          <span class={`tag ${tones[level] ?? "neutral"}`}>{shown(level)}</span> <b>{shown(logger)}</b>{" "}
          {shown(message)} <span class="quiet">{shown(fieldsJson)}</span>
          {error && <div class="quiet">{error.split("\n").map(shown).join("\n")}</div>}
        </article>
      </>
    );
  }, [entry]);
}
