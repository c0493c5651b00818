import type { DescEnum, DescMessage, DescMethod } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { streamsRequests } from "../../../core/call.ts";
import { messageOf } from "../../../core/rpc-exception.ts";
import { printProto } from "../../../describe/print.ts";
import { sampleMessage } from "../../../describe/sample.ts";
import { type Draft, messageShape } from "../form/draft.ts";
import { type Faults, FaultsContext, faultsOf } from "../form/faults.ts";
import { ValueEditor } from "../form/value-editor.tsx";
import { useWatched } from "../state/observable.ts";
import { useSession } from "../state/session.ts";
import { Choice } from "../ui/choice.tsx";
import { Code } from "../ui/code.tsx";
import { counted } from "../ui/figures.ts";
import { Problem } from "../ui/notice.tsx";
import { filledIn, PairsEditor } from "../ui/pairs.tsx";
import { shown } from "../ui/shown.ts";
import type { PlannedCall } from "./command-line.ts";
import { CopyAs } from "./copy-as.tsx";
import type { MethodProps } from "./method-props.ts";
import {
  canonicalJson,
  converted,
  emptyRequest,
  encoded,
  type Request,
  type RequestType,
  requestOf,
} from "./request.ts";
import type { Run } from "./run.ts";

const tabs = [
  ["form", "Form"],
  ["json", "JSON"],
  ["schema", "Schema"],
] as const;

export function RequestPane({ method, registry }: MethodProps): JSX.Element {
  const { link } = useSession();
  const workbench = useWatched(useSession().workbench);
  const [problem, setProblem] = useState<string>();
  const [showsSchema, setShowsSchema] = useState(false);
  const type = { desc: method.input, registry };
  const request = workbench.requestFor(method, type);
  const run = workbench.runOf(method);
  const running = workbench.isRunning(method);
  const streams = streamsRequests(method);
  const blocked = running && !run?.sending;

  const attempt = (action: () => void): void => {
    try {
      setProblem(undefined);
      action();
    } catch (thrown) {
      setProblem(messageOf(thrown));
    }
  };
  const edit = (next: () => Request): void =>
    attempt(() => {
      workbench.setRequest(method, type, next());
      setShowsSchema(false);
    });
  const send = (): void =>
    attempt(() => {
      const encode = (): string => encoded(request, type, link.info?.maxSendSize);
      if (run?.sending) run.send(encode());
      else if (workbench.isRunning(method)) return;
      else workbench.start(method, registry, encode());
      (workbench.runOf(method) as Run).written = request;
    });
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      send();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  const plan = (): PlannedCall => ({
    server: link.info ?? { address: "localhost:54321", secure: false },
    method,
    request: canonicalJson(request, type),
    ...workbench.callOptions,
  });
  const example = (): Request => requestOf(sampleMessage(method.input, { listLength: 1 }), request.as, type);
  return (
    <section class="card pane" aria-label="Request">
      <header>
        <h2>Request</h2>
        <span class="type">{shown(method.input.name)}</span>
        <Choice
          label="Request as"
          options={tabs}
          value={showsSchema ? "schema" : request.as}
          onChange={(tab) =>
            tab === "schema" ? setShowsSchema(true) : edit(() => converted(request, tab, type))
          }
        />
      </header>
      <div class="scroll">
        {showsSchema ? (
          <Code language="proto" text={schemaText(method)} />
        ) : request.as === "form" ? (
          <div class="form">
            <FaultsContext.Provider value={faultsIn(request.draft, run, type)}>
              <ValueEditor
                shape={messageShape(method.input)}
                path=""
                registry={registry}
                value={request.draft}
                onChange={(draft) => edit(() => ({ as: "form", draft }))}
              />
            </FaultsContext.Provider>
          </div>
        ) : (
          <textarea
            class="json"
            aria-label="Request JSON"
            spellcheck={false}
            value={request.text}
            onInput={({ currentTarget }) => edit(() => ({ as: "json", text: currentTarget.value }))}
          />
        )}
      </div>
      <div class="copy-as">
        <CopyAs plan={plan} onProblem={setProblem} />
      </div>
      <CallOptions />
      <Problem text={problem} />
      <footer>
        {/* Not disabled, which would take the keyboard's focus away at every call. */}
        <button type="button" class="primary" aria-disabled={blocked} title="Ctrl+Enter" onClick={send}>
          Send
        </button>
        {streams && !running && (
          <button
            type="button"
            title="Start the call without a request"
            onClick={() => attempt(() => workbench.start(method, registry, undefined))}
          >
            Open stream
          </button>
        )}
        {run?.sending && (
          <button type="button" onClick={() => run.endRequests()}>
            End requests
          </button>
        )}
        <span class="spacer" />
        <button type="button" class="bare" onClick={() => edit(example)}>
          Fill in an example
        </button>
        <button
          type="button"
          class="bare"
          onClick={() => edit(() => converted(emptyRequest(type), request.as, type))}
        >
          Clear
        </button>
      </footer>
    </section>
  );
}

/** What the server said of the last request, where the form still holds what was sent. */
function faultsIn(draft: Draft, run: Run | undefined, type: RequestType): Faults {
  const refused = run?.outcome?.details?.length && run.method.input === type.desc;
  const sent = refused && run.written ? converted(run.written, "form", type) : undefined;
  if (!run?.outcome || sent?.as !== "form") return new Map();
  return faultsOf(run.outcome, messageShape(type.desc), sent.draft, draft);
}

function CallOptions(): JSX.Element {
  const { workbench } = useSession();
  const { headers, deadline } = workbench;
  const { length } = filledIn(headers);
  const inUse = [length > 0 && counted(length, "header"), deadline && `deadline ${deadline}`].filter(Boolean);
  return (
    <details class="options">
      <summary>
        Headers and deadline <span class="quiet">{inUse.join(", ")}</span>
      </summary>
      <PairsEditor
        noun="header"
        pairs={headers}
        onChange={(next) => workbench.setOptions({ headers: next })}
      />
      <label class="row">
        Deadline
        <input
          placeholder="none, or 500ms, 2s, 1m"
          value={deadline}
          onInput={({ currentTarget }) => workbench.setOptions({ deadline: currentTarget.value })}
        />
      </label>
    </details>
  );
}

/** The method, and every type that it reaches apart from the well-known ones. */
function schemaText(method: DescMethod): string {
  const types = new Set<DescMessage | DescEnum>([method.input, method.output]);
  for (const type of types) {
    for (const field of type.kind === "message" ? type.fields : []) {
      const used = field.message ?? field.enum;
      if (used && !used.typeName.startsWith("google.protobuf.")) types.add(used);
    }
  }
  // A nested type is printed with its parent.
  const printed = [...types].filter(({ parent }) => !parent || !types.has(parent));
  return [method, ...printed].map((desc) => printProto(desc).trimEnd()).join("\n\n");
}
