import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { KindMark } from "../calls/kind.tsx";
import { isBuiltIn } from "../state/catalog.ts";
import { useWatched } from "../state/observable.ts";
import { linkTo } from "../state/place.ts";
import { useSession } from "../state/session.ts";
import { Icon } from "../ui/icon.tsx";
import { shown } from "../ui/shown.ts";

/** With more methods than this, services start folded. */
const mostUnfolded = 60;

/** Every method, with a filter. `/` reaches the filter, the arrows move, and Enter opens the first match. */
export function MethodTree(): JSX.Element {
  const { answer } = useWatched(useSession().catalog);
  const [filter, setFilter] = useState("");
  const tree = useRef<HTMLElement>(null);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const typing = (event.target as Element).matches(
        "textarea, select, input:not([type=radio], [type=checkbox])",
      );
      if (event.key !== "/" || typing || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      input.current?.focus();
      input.current?.select();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  const words = filter
    .toLowerCase()
    .split(/[\s/]+/)
    .filter(Boolean);
  const matches = (method: DescMethod): boolean =>
    words.every((word) => `${method.parent.typeName}.${method.name}`.toLowerCase().includes(word));
  const groups = (answer?.value?.services ?? [])
    .map((service) => ({
      service,
      methods: service.methods.filter(matches),
      builtIn: isBuiltIn(service.typeName),
    }))
    .filter(({ methods }) => methods.length > 0)
    .sort((a, b) => Number(a.builtIn) - Number(b.builtIn));
  const few = groups.flatMap(({ methods, builtIn }) => (builtIn ? [] : methods)).length <= mostUnfolded;

  const move = (event: KeyboardEvent): void => {
    const first = groups[0]?.methods[0];
    if (event.key === "Enter" && event.target === input.current && first) location.hash = linkTo(first);
    if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    event.preventDefault();
    const stops = [...(tree.current?.querySelectorAll<HTMLElement>("input, summary, [open] a") ?? [])];
    stops[stops.indexOf(event.target as HTMLElement) + (event.key === "ArrowDown" ? 1 : -1)]?.focus();
  };
  return (
    <nav class="tree" aria-label="Methods" ref={tree} onKeyDown={move}>
      <label class="search">
        <Icon name="search" />
        <input
          ref={input}
          type="search"
          aria-label="Find a method"
          placeholder="Find a method"
          spellcheck={false}
          value={filter}
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
        <kbd>/</kbd>
      </label>
      <div class="scroll">
        {groups.map(({ service, methods, builtIn }, index) => (
          <Branch
            key={service.typeName}
            service={service}
            methods={methods}
            caption={builtIn && !groups[index - 1]?.builtIn ? "Built in" : undefined}
            unfolded={words.length > 0 || (few && !builtIn)}
          />
        ))}
        {groups.length === 0 && answer && (
          <p class="quiet">{answer.value ? "No method matches." : "No schema."}</p>
        )}
      </div>
    </nav>
  );
}

interface BranchProps {
  readonly service: DescService;
  readonly methods: readonly DescMethod[];
  readonly caption: string | undefined;
  readonly unfolded: boolean;
}

function Branch({ service, methods, caption, unfolded }: BranchProps): JSX.Element {
  const session = useSession();
  const [, serviceName, methodName] = useWatched(session.place).path;
  const workbench = useWatched(session.workbench);
  const isHere = serviceName === service.typeName;
  const branch = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    branch.current?.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }, [isHere, methodName]);
  return (
    <>
      {caption && <h2>{caption}</h2>}
      <details open={unfolded || isHere} ref={branch}>
        <summary title={shown(service.typeName)}>
          {shown(service.name)} <span>{shown(service.file.proto.package)}</span>
        </summary>
        {methods.map((method) => (
          <a
            key={method.name}
            href={linkTo(method)}
            aria-current={isHere && methodName === method.name ? "page" : undefined}
          >
            <KindMark method={method} />
            <span>{shown(method.name)}</span>
            {workbench.isRunning(method) && <i class="live" title="A call is open" />}
          </a>
        ))}
      </details>
    </>
  );
}
