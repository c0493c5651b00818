import type { JSX } from "preact";
import { useId, useState } from "preact/hooks";
import {
  type ConfigItem,
  ConfigService,
  ConfigValidator,
} from "../../../api/gen/grpc_helper_api/config_pb.ts";
import { type Answer, ask } from "../state/ask.ts";
import { useSession } from "../state/session.ts";
import { useAnswer } from "../state/use-answer.ts";
import { counted } from "../ui/figures.ts";
import { Answered, Empty, Notice, Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section, View } from "../ui/view.tsx";

const { get, set, reset } = ConfigService.method;

const kinds: Readonly<Record<ConfigValidator, string>> = {
  [ConfigValidator.CONFIG_VALID_STRING]: "text",
  [ConfigValidator.CONFIG_VALID_CUSTOM]: "checked by the server",
  [ConfigValidator.CONFIG_VALID_INT]: "integer",
  [ConfigValidator.CONFIG_VALID_POS_INT]: "positive integer",
  [ConfigValidator.CONFIG_VALID_FLOAT]: "number",
  [ConfigValidator.CONFIG_VALID_POS_FLOAT]: "positive number",
};

export function SettingsView(): JSX.Element {
  const { link } = useSession();
  const [answer, refresh] = useAnswer(() => ask(link, get, {}));
  const [filter, setFilter] = useState("");
  const matches = ({ name, description }: ConfigItem): boolean =>
    `${name} ${description}`.toLowerCase().includes(filter.trim().toLowerCase());
  const search = (
    <input
      type="search"
      aria-label="Filter settings"
      placeholder="Filter"
      value={filter}
      onInput={({ currentTarget }) => setFilter(currentTarget.value)}
    />
  );
  return (
    <View title="Settings" summary="A change applies at once, also to proxied servers.">
      <Answered
        answer={answer}
        subject="settings"
        absent="They come from ConfigService, which grpckit and grpc-helper servers have."
      >
        {({ items, r }) =>
          items.length === 0 ? (
            <Notice icon="settings" title="No setting can be changed here">
              <p>
                A server offers those that it is given as <code>userItems</code>.
              </p>
            </Notice>
          ) : (
            <Section title={counted(items.length, "setting")} aside={search}>
              <Problem text={r?.msg || undefined} />
              {items.filter(matches).map((item) => (
                <Setting key={item.name} item={item} refresh={refresh} />
              ))}
              {!items.some(matches) && <Empty>No setting matches.</Empty>}
            </Section>
          )
        }
      </Answered>
    </View>
  );
}

function Setting({ item, refresh }: { readonly item: ConfigItem; refresh(): Promise<void> }): JSX.Element {
  const { name, description, value, defaultValue, secret, validator } = item;
  const { link } = useSession();
  const id = useId();
  /** `undefined` while the control follows the server. */
  const [typed, setTyped] = useState<string>();
  const [state, setState] = useState<{ problem?: string; done?: string; busy?: boolean }>({});
  const edited = typed !== undefined && (secret || typed !== value);

  const apply = async (done: string, change: () => Promise<Answer<unknown>>): Promise<void> => {
    if (state.busy) return;
    setState({ busy: true });
    const { failure } = await change();
    if (failure) return setState({ problem: failure.message });
    await refresh();
    setTyped(undefined);
    setState({ done });
  };
  const save = (event: Event): void => {
    event.preventDefault();
    if (edited) void apply("Saved", () => ask(link, set, { items: [{ name, value: typed }] }));
  };
  const type = (text: string | undefined): void => {
    setTyped(text);
    setState({});
  };
  const control = {
    id,
    "aria-invalid": state.problem !== undefined,
    "aria-describedby": `${id}-problem`,
    spellcheck: false,
    value: typed ?? (secret ? "" : value),
    onInput: ({ currentTarget }: Event) => type((currentTarget as HTMLInputElement).value),
    onKeyDown: ({ key }: KeyboardEvent) => key === "Escape" && type(undefined),
  };
  return (
    <form class="setting" aria-label={shown(name)} onSubmit={save}>
      <div>
        <div class="row wrapping">
          <label for={id}>{shown(name)}</label>
          <span class="type">{secret ? "secret" : kinds[validator]}</span>
          {value !== defaultValue && <span class="tag cool">changed</span>}
        </div>
        <p class="comment">{shown(description)}</p>
      </div>
      <div>
        <div class="row">
          {secret && (
            <input {...control} type="password" autocomplete="off" placeholder={value ? "hidden" : "empty"} />
          )}
          {/* An input would drop the line breaks. */}
          {!secret &&
            (value.includes("\n") ? <textarea {...control} /> : <input {...control} placeholder="empty" />)}
          <button type="submit" class={edited ? "primary" : undefined} aria-disabled={!edited || state.busy}>
            Save
          </button>
          <button
            type="button"
            aria-disabled={!secret && value === defaultValue}
            onClick={() => apply("Back to its default", () => ask(link, reset, { names: [name] }))}
          >
            Reset
          </button>
        </div>
        <Problem id={`${id}-problem`} text={state.problem} />
        <p class="hint">
          {!secret && <span>Default: {defaultValue ? <code>{shown(defaultValue)}</code> : "empty"}</span>}
          <span class="done" role="status">
            {state.done}
          </span>
        </p>
      </div>
    </form>
  );
}
