import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { ResultCode } from "../../../api/gen/grpc_helper_api/common_pb.ts";
import {
  type LoggerConfig,
  LoggerLevel,
  LoggerService,
  type LoggerStatus,
} from "../../../api/gen/grpc_helper_api/logger_pb.ts";
import { type Answer, ask } from "../state/ask.ts";
import type { Link } from "../state/link.ts";
import { useSession } from "../state/session.ts";
import { useAnswer } from "../state/use-answer.ts";
import { Choice } from "../ui/choice.tsx";
import { counted } from "../ui/figures.ts";
import { Answered, Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section, View } from "../ui/view.tsx";
import { LogLines } from "./log-lines.tsx";

const { get, set, reset } = LoggerService.method;

type Level = LoggerLevel | "off";

const levels: readonly (readonly [Level, string])[] = [
  [LoggerLevel.LVL_UNKNOWN, "Inherit"],
  [LoggerLevel.LVL_DEBUG, "Debug"],
  [LoggerLevel.LVL_INFO, "Info"],
  [LoggerLevel.LVL_WARNING, "Warning"],
  [LoggerLevel.LVL_ERROR, "Error"],
  [LoggerLevel.LVL_CRITICAL, "Critical"],
  ["off", "Off"],
];

/** The root logger is reported as "root", but a Python server knows it only as "". */
function wireName(name: string): string {
  return name === "root" ? "" : name;
}

/** The loggers that the server lists, which for a Python one is none, and those that the user has named. */
async function loggersOf(link: Link, named: readonly string[]): Promise<Answer<LoggerConfig[]>> {
  const listed = await ask(link, get, { ignoreUnknown: true });
  if (listed.failure && listed.failure.rc !== ResultCode.ERROR_PARAM_MISSING) return listed;
  const items = listed.value?.items ?? [];
  const names = ["root", ...named].filter((name) => !items.some((item) => item.name === name)).map(wireName);
  const more = names.length > 0 ? await ask(link, get, { names }) : undefined;
  if (more?.failure) return more;
  const all = [...items, ...(more?.value.items ?? [])];
  return { value: all.sort((a, b) => wireName(a.name).localeCompare(wireName(b.name))) };
}

export function LoggersView(): JSX.Element {
  const { link } = useSession();
  const [named] = useState(() => new Set<string>());
  const [answer, refresh] = useAnswer(() => loggersOf(link, [...named]));
  const [name, setName] = useState("");
  const [problem, setProblem] = useState<string>();
  const add = async (event: Event): Promise<void> => {
    event.preventDefault();
    const wanted = name.trim();
    if (!wanted) return;
    const { failure } = await ask(link, get, { names: [wanted] });
    setProblem(failure?.message);
    if (failure) return;
    if (wanted !== "root") named.add(wanted);
    setName("");
    await refresh();
  };
  const adder = (
    <form class="row" onSubmit={add}>
      <input
        aria-label="Logger name"
        placeholder="another.logger"
        spellcheck={false}
        value={name}
        onInput={({ currentTarget }) => setName(currentTarget.value)}
      />
      <button type="submit">Add</button>
    </form>
  );
  return (
    <View
      panes
      title="Log levels"
      summary="A change applies at once. A logger without a level inherits its parent's."
    >
      <Answered
        answer={answer}
        subject="log levels"
        absent="They come from LoggerService, which grpckit and grpc-helper servers have."
      >
        {(loggers) => (
          <div class="panes logs">
            <Section title={counted(loggers.length, "logger")} aside={adder}>
              <Problem text={problem} />
              {loggers.map((logger) => (
                <Logger key={logger.name} logger={logger} refresh={refresh} />
              ))}
            </Section>
            <LogLines />
          </div>
        )}
      </Answered>
    </View>
  );
}

function Logger({
  logger,
  refresh,
}: {
  readonly logger: LoggerConfig;
  refresh(): Promise<void>;
}): JSX.Element {
  const { link } = useSession();
  const [state, setState] = useState<{ wanted?: Level; problem?: string }>({});
  const name = wireName(logger.name);
  const apply = async (change: Promise<Answer<LoggerStatus>>, wanted?: Level): Promise<void> => {
    const pending = { wanted };
    setState(pending);
    const { failure } = await change;
    await refresh();
    setState((current) => (current === pending ? { problem: failure?.message } : current));
  };
  const choose = (wanted: Level): void => {
    const item = wanted === "off" ? { name, enabled: false } : { name, enabled: true, level: wanted };
    void apply(ask(link, set, { items: [item] }), wanted);
  };
  return (
    <div
      class={logger.enabled && logger.level === LoggerLevel.LVL_UNKNOWN ? "logger" : "logger with-level"}
      aria-busy={state.wanted !== undefined}
    >
      <span class="path">{shown(logger.name)}</span>
      <Choice
        label={`Level of ${shown(logger.name)}`}
        options={name === "" ? levels.slice(1) : levels}
        value={state.wanted ?? (logger.enabled ? logger.level : "off")}
        onChange={choose}
      />
      <button
        type="button"
        class="bare"
        aria-label={`Reset ${shown(logger.name)}`}
        onClick={() => apply(ask(link, reset, { names: [name] }))}
      >
        Reset
      </button>
      <Problem text={state.problem} />
    </div>
  );
}
