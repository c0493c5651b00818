import type { ComponentChild, JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { counted } from "./figures.ts";
import { IconButton } from "./icon.tsx";
import { shown } from "./shown.ts";

/** Each group's name is the class of what it matches. A string that is cut off is still one token. */
const grammars = {
  json: /(?<key>"(?:[^"\\]|\\.)*"(?=:))|(?<string>"(?:[^"\\]|\\.)*"?)|(?<literal>-?\d[\d.e+-]*|true|false|null)/g,
  proto:
    /(?<comment>\/\/.*)|(?<string>"(?:[^"\\\n]|\\.)*"?)|(?<keyword>\b(?:message|enum|service|rpc|returns|stream|repeated|optional|required|oneof|map|option|reserved|extensions|extend)\b(?! =))|(?<literal>-?\b\d+\b)/g,
} as const;

/** Laying out more would freeze the page. */
const longestText = 50_000;

interface CodeProps {
  readonly text: string;
  readonly language: keyof typeof grammars;
}

export function Code({ text, language }: CodeProps): JSX.Element {
  const parts = useMemo(
    () => highlighted(shown(text.slice(0, longestText)), grammars[language]),
    [text, language],
  );
  return (
    <div class="code">
      <CopyButton label="Copy" text={() => text} />
      <pre>{parts}</pre>
      {text.length > longestText && (
        <p class="quiet">{counted(text.length - longestText, "more character")} not shown. Copy takes all.</p>
      )}
    </div>
  );
}

function highlighted(text: string, grammar: RegExp): ComponentChild[] {
  const parts: ComponentChild[] = [];
  let end = 0;
  for (const { 0: token, index, groups = {} } of text.matchAll(grammar)) {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    parts.push(text.slice(end, index), <span class={`token-${kind}`}>{token}</span>);
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}

export function CopyButton({ label, text }: { readonly label: string; text(): string }): JSX.Element {
  const [icon, setIcon] = useState<"copy" | "check" | "warning">("copy");
  const copy = async (): Promise<void> => {
    setIcon(
      await navigator.clipboard.writeText(text()).then(
        () => "check" as const,
        () => "warning" as const,
      ),
    );
    setTimeout(() => setIcon("copy"), 1500);
  };
  return <IconButton icon={icon} label={label} onClick={copy} />;
}
