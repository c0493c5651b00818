import type { JSX } from "preact";
import type { Headers } from "../../protocol.ts";
import { Icon, IconButton } from "./icon.tsx";
import { shown } from "./shown.ts";
import { useGrowingList } from "./use-growing-list.ts";

interface PairsEditorProps {
  /** What one pair is, such as "header". */
  readonly noun: string;
  readonly pairs: Headers;
  onChange(pairs: Headers): void;
}

/** Edits a list of names and values. */
export function PairsEditor({ noun, pairs, onChange }: PairsEditorProps): JSX.Element {
  const list = useGrowingList(pairs.length);
  return (
    <div class="pairs" ref={list}>
      {pairs.map(([name, value], index) => (
        <div class="row" key={index}>
          <input
            aria-label={`${noun} ${index + 1} name`}
            placeholder="name"
            spellcheck={false}
            value={name}
            onInput={({ currentTarget }) => onChange(pairs.with(index, [currentTarget.value, value]))}
          />
          <input
            aria-label={`${noun} ${index + 1} value`}
            placeholder="value"
            spellcheck={false}
            value={value}
            onInput={({ currentTarget }) => onChange(pairs.with(index, [name, currentTarget.value]))}
          />
          <IconButton
            icon="close"
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => onChange(pairs.toSpliced(index, 1))}
          />
        </div>
      ))}
      <button type="button" class="add" onClick={() => onChange([...pairs, ["", ""]])}>
        <Icon name="plus" /> Add {noun}
      </button>
    </div>
  );
}

/** Leaves out the rows in which nothing was typed. */
export function filledIn(pairs: Headers): Headers {
  return pairs.filter(([name, value]) => name || value);
}

export function Pairs({ pairs }: { readonly pairs: Headers }): JSX.Element {
  return (
    <dl class="listing">
      {pairs.map(([name, value], index) => (
        <div key={index}>
          <dt>{shown(name)}</dt>
          <dd>{shown(value)}</dd>
        </div>
      ))}
    </dl>
  );
}
