import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import type { JSX } from "preact";
import { useContext, useId, useState } from "preact/hooks";
import { Choice } from "../ui/choice.tsx";
import { Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { FaultsContext } from "./faults.ts";
import { type Leaf, problemWith } from "./leaves.ts";

interface LeafInputProps {
  readonly leaf: Leaf;
  readonly label: string;
  /** `undefined` for a field that is not set. */
  readonly text: string | undefined;
  onChange(text: string): void;
}

/** The control for one value, with what is wrong with it. */
export function LeafInput(props: LeafInputProps): JSX.Element {
  const { leaf, label, text, onChange } = props;
  const problemId = useId();
  const fault = useContext(FaultsContext).get(label);
  const problem = problemWith(leaf, text ?? "") ?? fault;
  const common: Common = {
    "aria-label": label,
    "aria-invalid": problem !== undefined,
    "aria-describedby": problem && problemId,
    placeholder: text === undefined ? "not set" : (leaf.hint ?? leaf.zero),
    spellcheck: false,
    value: text ?? "",
    onInput: ({ currentTarget }) => onChange((currentTarget as HTMLInputElement).value),
  };
  return (
    <div class="leaf">
      <div class="row">
        {leaf.control === "select" && <Select {...props} common={common} />}
        {leaf.control === "bytes" && <Bytes {...props} common={common} />}
        {(leaf.control === "text" || leaf.control === "json") && <textarea rows={1} {...common} />}
        {(leaf.control === "line" || leaf.control === "timestamp") && <input {...common} />}
        {leaf.control === "timestamp" && (
          <button
            type="button"
            aria-label={`Set ${label} to now`}
            onClick={() => onChange(new Date().toISOString())}
          >
            Now
          </button>
        )}
      </div>
      <Problem id={problemId} text={problem} />
    </div>
  );
}

interface Common {
  readonly "aria-label": string;
  readonly "aria-invalid": boolean;
  readonly "aria-describedby": string | undefined;
  readonly placeholder: string;
  readonly spellcheck: boolean;
  readonly value: string;
  onInput(event: Event): void;
}

function Select({
  leaf: { options = [], zero },
  label,
  text,
  onChange,
  common,
}: LeafInputProps & { readonly common: Common }): JSX.Element {
  const value = text === undefined ? "" : text || zero;
  return (
    <select
      aria-label={label}
      aria-invalid={common["aria-invalid"]}
      aria-describedby={common["aria-describedby"]}
      class={text ? undefined : "quiet"}
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    >
      {!options.includes(value) && <option value={value}>{value || "not set"}</option>}
      {options.map((option) => (
        <option key={option} value={option}>
          {shown(option)}
        </option>
      ))}
    </select>
  );
}

const encodings = [
  ["base64", "Base64"],
  ["text", "Text"],
] as const;

/** Bytes are kept as base64, and can be typed as text or taken from a file. */
function Bytes({
  label,
  text = "",
  onChange,
  common,
}: LeafInputProps & { readonly common: Common }): JSX.Element {
  const [wanted, setWanted] = useState<"base64" | "text">("base64");
  const readable = wanted === "text" ? asText(text) : undefined;
  const load = async (input: HTMLInputElement): Promise<void> => {
    const file = input.files?.[0];
    if (file) onChange(base64Encode(new Uint8Array(await file.arrayBuffer())));
    input.value = "";
  };
  return (
    <>
      {readable === undefined ? (
        <input {...common} />
      ) : (
        <textarea
          rows={1}
          {...common}
          value={readable}
          onInput={({ currentTarget }) =>
            onChange(base64Encode(new TextEncoder().encode(currentTarget.value)))
          }
        />
      )}
      <Choice
        label={`Encoding of ${label}`}
        options={encodings}
        value={readable === undefined ? "base64" : "text"}
        onChange={setWanted}
      />
      <label class="button">
        File
        <input
          type="file"
          aria-label={`File for ${label}`}
          onChange={({ currentTarget }) => load(currentTarget)}
        />
      </label>
    </>
  );
}

function asText(base64: string): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(base64Decode(base64));
  } catch {
    return undefined;
  }
}
