import { type DescField, type DescOneof, ScalarType } from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import type { ComponentChildren, JSX } from "preact";
import { inForce, rulesOf } from "../../../schema/rules.ts";
import { Comment } from "../ui/comment.tsx";
import { shown } from "../ui/shown.ts";

interface FieldLabelProps {
  readonly member: DescField | DescOneof;
  /** The control that says whether, or which, field is set. */
  readonly children?: ComponentChildren;
}

/** A field's name, type and comment. */
export function FieldLabel({ member, children }: FieldLabelProps): JSX.Element {
  const required =
    member.kind === "oneof"
      ? rulesOf(member).required
      : member.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED || inForce(rulesOf(member)).required;
  return (
    <>
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control, where there is one, is among the children */}
      <label class="row field-label">
        {children}
        <b>{shown(member.name)}</b>
        <span class="type">{member.kind === "oneof" ? "one of" : shown(typeOf(member))}</span>
        {required && <span class="tag">required</span>}
        {member.deprecated && <span class="tag warm">deprecated</span>}
      </label>
      <Comment of={member} />
    </>
  );
}

function typeOf(field: DescField): string {
  const scalar = (type: ScalarType): string => ScalarType[type].toLowerCase();
  const value = (field.message ?? field.enum)?.name ?? scalar(field.scalar ?? ScalarType.STRING);
  if (field.fieldKind === "map") return `map<${scalar(field.mapKey)}, ${value}>`;
  return field.fieldKind === "list" ? `repeated ${value}` : value;
}
