import type { AnyDesc } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { commentOf } from "../../../describe/comments.ts";
import { shown } from "./shown.ts";

/** Longer comments start folded, or they would bury a form. */
const longestUnfolded = 140;

/** A comment without the line breaks that only kept its source narrow. Lists and indented text keep theirs. */
function reflowed(desc: AnyDesc): string {
  return shown(commentOf(desc)).replaceAll(/(?<=[^\n])\n(?![\s*-]|\d+\.)/g, " ");
}

/** The first paragraph of a declaration's comment. */
export function gistOf(desc: AnyDesc): string {
  return reflowed(desc).split("\n\n")[0] ?? "";
}

export function Comment({ of }: { readonly of: AnyDesc }): JSX.Element | null {
  const text = reflowed(of);
  if (!text) return null;
  if (text.length <= longestUnfolded) return <p class="comment">{text}</p>;
  // Tab goes from control to control. The same comments are in the Schema tab.
  const tabIndex = of.kind === "field" || of.kind === "oneof" ? -1 : undefined;
  return (
    <details class="comment">
      <summary tabIndex={tabIndex}>
        <span>{text}</span>
      </summary>
    </details>
  );
}
