import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../../core/rpc-exception.ts";
import { Icon } from "../ui/icon.tsx";
import { asCurl, asGrpckitCall, type PlannedCall } from "./command-line.ts";

const commands = [
  ["curl", asCurl],
  ["grpckit call", asGrpckitCall],
] as const;

interface CopyAsProps {
  /** Throws what is wrong with the request. */
  plan(): PlannedCall;
  onProblem(problem: string | undefined): void;
}

/** Buttons that copy the request as a command. */
export function CopyAs({ plan, onProblem }: CopyAsProps): JSX.Element {
  const [copied, setCopied] = useState<string>();
  const copy = async (name: string, write: (call: PlannedCall) => string): Promise<void> => {
    try {
      await navigator.clipboard.writeText(write(plan()));
      onProblem(undefined);
      setCopied(name);
      setTimeout(() => setCopied(undefined), 1500);
    } catch (thrown) {
      onProblem(messageOf(thrown));
    }
  };
  return (
    <>
      {commands.map(([name, write]) => (
        <button
          key={name}
          type="button"
          class="bare"
          aria-label={`Copy as ${name}`}
          title={`Copy the request as a ${name} command`}
          onClick={() => copy(name, write)}
        >
          <Icon name={copied === name ? "check" : "copy"} /> {name}
        </button>
      ))}
    </>
  );
}
