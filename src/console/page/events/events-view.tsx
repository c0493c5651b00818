import { fromBinary } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { EventStatusSchema } from "../../../api/gen/grpc_helper_api/events_pb.ts";
import { StatusCode } from "../../../core/status.ts";
import type { Entry } from "../state/feed.ts";
import { useWatched } from "../state/observable.ts";
import { useSession } from "../state/session.ts";
import { count, counted, timeOfDay } from "../ui/figures.ts";
import { Empty, Failed, Problem } from "../ui/notice.tsx";
import { Pairs } from "../ui/pairs.tsx";
import { shown } from "../ui/shown.ts";
import { Tail } from "../ui/tail.tsx";
import { View } from "../ui/view.tsx";
import type { EventFeed } from "./event-watch.ts";
import { SendEvent } from "./send-event.tsx";

const refusals: readonly (number | undefined)[] = [
  StatusCode.UNIMPLEMENTED,
  StatusCode.PERMISSION_DENIED,
  StatusCode.UNAUTHENTICATED,
];

export function EventsView(): JSX.Element {
  const events = useWatched(useSession().events);
  const feed = useWatched(events.feed);
  if (feed.outcome && refusals.includes(feed.outcome.code)) {
    const retry = (
      <button type="button" onClick={() => events.listen("")}>
        Try again
      </button>
    );
    const advice = (
      <>
        A grpckit server has them when it is started with <code>withEvents: true</code>.
      </>
    );
    return (
      <View title="Events" tools={retry}>
        <Failed failure={feed.outcome} subject="events" absent={advice} />
      </View>
    );
  }
  return (
    <View
      panes
      title="Events"
      summary="Events as they are sent. Listening goes on while you look at other views."
    >
      <div class="panes uneven">
        <Received feed={feed} />
        <SendEvent />
      </div>
    </View>
  );
}

function Received({ feed }: { readonly feed: EventFeed }): JSX.Element {
  const { events, monitor } = useSession();
  const { outcome, ready, paused, entries, dropped, counts } = feed;
  const [names, setNames] = useState(events.names);
  const connected = useWatched(monitor).reach === "up" && ready;
  const [tone, state] = outcome
    ? ["neutral", "Stopped"]
    : paused
      ? ["cool", "Paused"]
      : connected
        ? ["good", "Listening"]
        : ["warm", "Connecting"];
  const listen = (event: Event): void => {
    event.preventDefault();
    events.listen(names);
  };
  return (
    <section class="card pane" aria-label="Received events">
      <header>
        <h2>Received</h2>
        <span class={`tag ${tone}`} role="status">
          {state}
        </span>
        <span class="facts">{count(counts.received)}</span>
        <button type="button" class="bare" onClick={() => feed.clear()}>
          Clear
        </button>
        {!outcome && (
          <>
            <button type="button" onClick={() => feed.pause(!paused)}>
              {paused ? "Resume" : "Pause"}
            </button>
            <button type="button" onClick={() => feed.cancel()}>
              Stop
            </button>
          </>
        )}
      </header>
      <Tail label="Events" follow>
        {dropped > 0 && <p class="dropped">{counted(dropped, "earlier event")} no longer kept</p>}
        {entries.map((entry) => (
          <EventLine key={`${feed.startedMs} ${entry.id}`} entry={entry} />
        ))}
        {entries.length === 0 && <Empty>No event has arrived.</Empty>}
      </Tail>
      <Problem text={outcome?.code === StatusCode.CANCELLED ? undefined : outcome?.message} />
      <footer>
        <form class="row spacer" onSubmit={listen}>
          <input
            aria-label="Names to listen to"
            placeholder="All events, or names with spaces between"
            spellcheck={false}
            value={names}
            onInput={({ currentTarget }) => setNames(currentTarget.value)}
          />
          <button type="submit">Listen</button>
        </form>
      </footer>
    </section>
  );
}

function EventLine({ entry }: { readonly entry: Entry }): JSX.Element {
  return useMemo(() => {
    const { event, gap, sequence } = fromBinary(EventStatusSchema, base64Decode(entry.data));
    if (gap || !event) {
      return (
        <p class="dropped">
          The server no longer has {gap?.count ? counted(Number(gap.count), "event") : "some events"} from
          here
        </p>
      );
    }
    const { name, properties } = event;
    const listed = properties.slice(0, 50).map((one) => [clipped(one.name), clipped(one.value)] as const);
    return (
      <article class="event">
        <time>{timeOfDay(entry.atMs)}</time>
        <div>
          <b>{shown(clipped(name))}</b>
          <Pairs pairs={listed} />
          {properties.length > listed.length && (
            <span class="quiet">and {count(properties.length - listed.length)} more</span>
          )}
        </div>
        {sequence > 0n && <span class="quiet">#{String(sequence)}</span>}
      </article>
    );
  }, [entry]);
}

function clipped(text: string): string {
  return text.length > 2000
    ? `${text.slice(0, 2000)}… (${counted(text.length - 2000, "more character")})`
    : text;
}
