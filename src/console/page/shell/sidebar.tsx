import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { useWatched } from "../state/observable.ts";
import { store, stored } from "../state/preferences.ts";
import { useSession } from "../state/session.ts";
import { Choice } from "../ui/choice.tsx";
import { Icon } from "../ui/icon.tsx";
import { MethodTree } from "./method-tree.tsx";

const views = [
  ["activity", "Activity"],
  ["services", "Services"],
  ["settings", "Settings"],
  ["logs", "Log levels"],
  ["events", "Events"],
] as const;

const reachTexts = { unknown: "Connecting", up: "Connected", down: "Disconnected" } as const;

export function Sidebar({ path }: { readonly path: readonly string[] }): JSX.Element {
  const session = useSession();
  const { info } = session.link;
  const { reach } = useWatched(session.monitor);
  return (
    <aside class="sidebar">
      <div class="target">
        <img src="icon.svg" alt="grpckit" title={info && `grpckit ${info.version}`} />
        <b title={info?.address}>{info?.address ?? "grpckit"}</b>
        <span class={`reach ${reach}`}>
          {reachTexts[reach]}
          {info?.secure && (info.verified ? " · TLS" : " · TLS, not verified")}
        </span>
      </div>
      <nav aria-label="Views">
        {views.map(([name, title]) => (
          <a key={name} href={`#/${name}`} aria-current={path.join("/") === name ? "page" : undefined}>
            <Icon name={name} /> {title}
          </a>
        ))}
      </nav>
      <MethodTree />
      <footer>
        <ThemeChoice />
      </footer>
    </aside>
  );
}

const themes = [
  ["system", "System"],
  ["light", "Light"],
  ["dark", "Dark"],
] as const;

function ThemeChoice(): JSX.Element {
  const [theme, setTheme] = useState(themes.find(([name]) => name === stored("theme"))?.[0] ?? "system");
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
    store("theme", theme);
  }, [theme]);
  return <Choice label="Theme" options={themes} value={theme} onChange={setTheme} />;
}
