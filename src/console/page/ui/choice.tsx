import type { JSX } from "preact";
import { useId } from "preact/hooks";

interface ChoiceProps<Value> {
  readonly label: string;
  readonly options: readonly (readonly [value: Value, text: string])[];
  readonly value: NoInfer<Value>;
  readonly onChange: NoInfer<(value: Value) => void>;
}

/** One of a few. They are radio buttons underneath, so the arrow keys work. */
export function Choice<const Value>({ label, options, value, onChange }: ChoiceProps<Value>): JSX.Element {
  const name = useId();
  return (
    <div class="choice" role="radiogroup" aria-label={label}>
      {options.map(([option, text]) => (
        <label key={text}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {text}
        </label>
      ))}
    </div>
  );
}
