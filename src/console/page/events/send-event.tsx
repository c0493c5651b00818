import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { EventService } from "../../../api/gen/grpc_helper_api/events_pb.ts";
import type { Headers } from "../../protocol.ts";
import { ask } from "../state/ask.ts";
import { useSession } from "../state/session.ts";
import { timeOfDay } from "../ui/figures.ts";
import { Problem } from "../ui/notice.tsx";
import { filledIn, PairsEditor } from "../ui/pairs.tsx";

export function SendEvent(): JSX.Element {
  const { link } = useSession();
  const [name, setName] = useState("");
  const [pairs, setPairs] = useState<Headers>([]);
  const [state, setState] = useState<{ problem?: string; sentMs?: number }>({});
  const send = async (event: Event): Promise<void> => {
    event.preventDefault();
    const properties = filledIn(pairs).map(([name, value]) => ({ name, value }));
    const { failure } = await ask(link, EventService.method.send, { name, properties });
    setState(failure ? { problem: failure.message } : { sentMs: Date.now() });
  };
  return (
    <form class="card pane short" aria-label="Send an event" onSubmit={send}>
      <header>
        <h2>Send an event</h2>
      </header>
      <div class="scroll stack">
        <input
          aria-label="Event name"
          placeholder="event.name"
          spellcheck={false}
          value={name}
          onInput={({ currentTarget }) => setName(currentTarget.value)}
        />
        <PairsEditor noun="property" pairs={pairs} onChange={setPairs} />
      </div>
      <Problem text={state.problem} />
      <footer>
        <button type="submit" class="primary">
          Send
        </button>
        <span class="done" role="status">
          {state.sentMs && `Sent at ${timeOfDay(state.sentMs)}`}
        </span>
      </footer>
    </form>
  );
}
