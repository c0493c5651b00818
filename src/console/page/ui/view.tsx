import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useSession } from "../state/session.ts";

interface ViewProps {
  readonly title: string;
  readonly above?: ComponentChildren;
  readonly beside?: ComponentChildren;
  readonly summary?: ComponentChildren;
  readonly tools?: ComponentChildren;
  /** Whether the content scrolls in panes of its own. */
  readonly panes?: boolean;
  readonly children: ComponentChildren;
}

/** The frame of every view. */
export function View({ title, above, beside, summary, tools, panes, children }: ViewProps): JSX.Element {
  const address = useSession().link.info?.address;
  useEffect(() => {
    document.title = `${title} · ${address ?? "grpckit"}`;
  }, [title, address]);
  return (
    <div class={panes ? "view with-panes" : "view"}>
      <header>
        <div class="heading">
          {above && <div class="above">{above}</div>}
          <div class="row">
            <h1>{title}</h1>
            {beside}
          </div>
          {summary && <div class="summary">{summary}</div>}
        </div>
        <div class="row">{tools}</div>
      </header>
      {children}
    </div>
  );
}

interface SectionProps {
  readonly title: string;
  readonly aside?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Section({ title, aside, children }: SectionProps): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <div class="row aside">{aside}</div>
      </header>
      <div class="body">{children}</div>
    </section>
  );
}
