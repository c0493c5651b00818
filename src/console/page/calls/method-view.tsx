import type { JSX } from "preact";
import { useWatched } from "../state/observable.ts";
import { linkTo } from "../state/place.ts";
import { useSession } from "../state/session.ts";
import { Comment } from "../ui/comment.tsx";
import { Empty } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { View } from "../ui/view.tsx";
import { KindTag } from "./kind.tsx";
import type { MethodProps } from "./method-props.ts";
import { RequestPane } from "./request-pane.tsx";
import { ResponsePane } from "./response-pane.tsx";
import { Routes } from "./routes.tsx";

export function MethodView({ method, registry }: MethodProps): JSX.Element {
  const run = useWatched(useSession().workbench).runOf(method);

  return (
    <View
      panes
      title={shown(method.name)}
      above={<a href={linkTo(method.parent)}>{shown(method.parent.typeName)}</a>}
      beside={
        <>
          <KindTag method={method} />
          {method.deprecated && <span class="tag warm">deprecated</span>}
        </>
      }
      summary={
        <>
          <Comment of={method} />
          <Routes method={method} />
        </>
      }
    >
      <div class="panes">
        <RequestPane method={method} registry={registry} />
        {run ? (
          <ResponsePane key={run} run={run} />
        ) : (
          <section class="card pane" aria-label="Response">
            <header>
              <h2>Response</h2>
              <span class="type">{shown(method.output.name)}</span>
            </header>
            <Empty>
              Nothing has been sent yet. <kbd>Ctrl</kbd> <kbd>Enter</kbd> sends the request.
            </Empty>
          </section>
        )}
      </div>
    </View>
  );
}
