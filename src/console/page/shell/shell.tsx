import type { JSX } from "preact";
import { useErrorBoundary, useRef } from "preact/hooks";
import { messageOf } from "../../../core/rpc-exception.ts";
import { ActivityView } from "../activity/activity-view.tsx";
import { EventsView } from "../events/events-view.tsx";
import { useWatched } from "../state/observable.ts";
import { useSession } from "../state/session.ts";
import { Icon } from "../ui/icon.tsx";
import { Loading, Notice } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { LoggersView } from "../views/loggers-view.tsx";
import { SchemaView } from "../views/schema-view.tsx";
import { ServicesView } from "../views/services-view.tsx";
import { SettingsView } from "../views/settings-view.tsx";
import { Sidebar } from "./sidebar.tsx";

export function Shell(): JSX.Element {
  const session = useSession();
  const link = useWatched(session.link);
  const { path } = useWatched(session.place);
  const main = useRef<HTMLElement>(null);
  const home = useHome();
  if (link.state === "refused") {
    return (
      <main class="alone">
        <Notice icon="lock" title="This page needs its token">
          <p>
            Open the link that <code>grpckit ui</code> printed. Each run has a new one.
          </p>
        </Notice>
      </main>
    );
  }
  const here = path.length > 0 || !home ? path : [home];
  return (
    <div class="shell">
      <button type="button" class="skip primary" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Sidebar path={here} />
      <main ref={main} tabIndex={-1}>
        <Outage />
        {link.state === "connecting" ? <Loading /> : <Content key={here.join("/")} path={here} />}
      </main>
    </div>
  );
}

/** The first view: activity, where the server shows it. It is chosen once, so that it does not jump. */
function useHome(): string | undefined {
  const home = useRef<string | undefined>(undefined);
  const { answer } = useWatched(useSession().monitor);
  home.current ??= answer && (answer.value ? "activity" : "services");
  return home.current;
}

function Content({ path: [view, service, method] }: { readonly path: readonly string[] }): JSX.Element {
  const [error] = useErrorBoundary();
  if (error) {
    return (
      <div class="view">
        <Notice icon="warning" title="This view cannot be shown">
          <p class="said">{shown(messageOf(error))}</p>
        </Notice>
      </div>
    );
  }
  if (view === undefined) return <Loading />;
  if (view === "activity") return <ActivityView />;
  if (view === "settings") return <SettingsView />;
  if (view === "logs") return <LoggersView />;
  if (view === "events") return <EventsView />;
  return service === undefined ? <ServicesView /> : <SchemaView serviceName={service} methodName={method} />;
}

function Outage(): JSX.Element | null {
  const { link, monitor } = useSession();
  useWatched(monitor);
  if (monitor.reach !== "down") return null;
  const [title, detail] =
    link.state === "open"
      ? ["The server is not answering.", shown(monitor.answer?.failure?.message ?? "")]
      : ["grpckit ui has stopped.", "What is shown is no longer live."];
  return (
    <div class="outage" role="alert">
      <Icon name="warning" />
      <b>{title}</b>
      <span>{detail}</span>
      <span class="retrying">Trying again…</span>
    </div>
  );
}
