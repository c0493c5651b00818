// The form. Nested messages are unfolded only once they are set, so a recursive schema has an end.
import type { DescField, DescMessage, DescOneof, Registry } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { useContext, useId, useMemo } from "preact/hooks";
import { Icon, IconButton } from "../ui/icon.tsx";
import { Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { useGrowingList } from "../ui/use-growing-list.ts";
import {
  type AnyDraft,
  blank,
  type Draft,
  hasPresence,
  type Item,
  type MessageDraft,
  messageShape,
  type Shape,
  shapeOf,
} from "./draft.ts";
import { FaultsContext } from "./faults.ts";
import { FieldLabel } from "./field-label.tsx";
import { LeafInput } from "./leaf-input.tsx";
import { scalarLeaf } from "./leaves.ts";

interface Editing<Value> {
  /** Such as `lines[0].sku`: the control's name for assistive technology. Empty at the top. */
  readonly path: string;
  readonly registry: Registry;
  readonly value: Value;
  onChange(value: Value): void;
}

export function ValueEditor({ shape, ...editing }: Editing<Draft> & { readonly shape: Shape }): JSX.Element {
  const { path, value, onChange } = editing;
  if (shape.kind === "leaf")
    return <LeafInput leaf={shape} label={path || "value"} text={value as string} onChange={onChange} />;
  if (shape.kind === "any") return <AnyEditor {...editing} value={value as AnyDraft} />;
  return <MessageEditor desc={shape.desc} {...editing} value={value as MessageDraft} />;
}

function MessageEditor({
  desc,
  ...editing
}: Editing<MessageDraft> & { readonly desc: DescMessage }): JSX.Element {
  const extensions = Object.keys(editing.value.extensions ?? {});
  return (
    <div class="fields">
      {desc.members.map((member) =>
        member.kind === "oneof" ? (
          <OneofEditor key={member.name} oneof={member} {...editing} />
        ) : (
          <FieldEditor key={member.name} {...editingOf(member, editing)} />
        ),
      )}
      <Fault path={editing.path} />
      {desc.members.length === 0 && <p class="quiet">{shown(desc.name)} has no fields.</p>}
      {extensions.length > 0 && <p class="quiet">Also set, in the JSON: {shown(extensions.join(", "))}</p>}
    </div>
  );
}

/** What the server has said of something that is not a single value. */
function Fault({ path }: { readonly path: string }): JSX.Element {
  return <Problem text={useContext(FaultsContext).get(path)} />;
}

type FieldEditing = Editing<readonly Item[]> & { readonly field: DescField };

function editingOf(
  field: DescField,
  { path, registry, value, onChange }: Editing<MessageDraft>,
): FieldEditing {
  return {
    field,
    registry,
    path: path ? `${path}.${field.name}` : field.name,
    value: value.fields.get(field) ?? [],
    onChange: (items) => onChange({ ...value, fields: new Map(value.fields).set(field, items) }),
  };
}

/** Whether an editor has room beside its label, rather than under it. */
function fitsBeside(shape: Shape): boolean {
  return shape.kind === "leaf" && shape.control !== "bytes";
}

function FieldEditor(editing: FieldEditing): JSX.Element {
  const { field, path, registry, value: items, onChange } = editing;
  if (field.fieldKind === "list" || field.fieldKind === "map") return <ItemsEditor {...editing} />;
  const shape = shapeOf(field);
  const value = items[0]?.value;
  const optional = hasPresence(field);
  const set = (next: Draft): void => onChange(next === "" && !optional ? [] : [{ key: "", value: next }]);
  return (
    <div class={fitsBeside(shape) ? "field" : "field wide"}>
      <FieldLabel member={field}>
        {optional && !field.oneof && (
          <input
            type="checkbox"
            aria-label={`Set ${path}`}
            checked={value !== undefined}
            onChange={() => (value === undefined ? set(blank(shape)) : onChange([]))}
          />
        )}
      </FieldLabel>
      {shape.kind === "leaf" ? (
        <LeafInput
          leaf={shape}
          label={path}
          text={(value as string | undefined) ?? (optional ? undefined : "")}
          onChange={set}
        />
      ) : value === undefined ? (
        <Fault path={path} />
      ) : (
        <ValueEditor shape={shape} path={path} registry={registry} value={value} onChange={set} />
      )}
    </div>
  );
}

function ItemsEditor({ field, path, registry, value: items, onChange }: FieldEditing): JSX.Element {
  const shape = shapeOf(field);
  const list = useGrowingList(items.length);
  return (
    <div
      class={items.length === 0 || (field.fieldKind === "list" && fitsBeside(shape)) ? "field" : "field wide"}
    >
      <FieldLabel member={field} />
      <div class="items" ref={list}>
        {items.map((item, index) => (
          <div class="item" key={index}>
            {field.fieldKind === "map" && (
              <LeafInput
                leaf={{ ...scalarLeaf(field.mapKey), hint: "key" }}
                label={`${path}[${index}] key`}
                text={item.key}
                onChange={(key) => onChange(items.with(index, { ...item, key }))}
              />
            )}
            <ValueEditor
              shape={shape}
              path={`${path}[${index}]`}
              registry={registry}
              value={item.value}
              onChange={(value) => onChange(items.with(index, { ...item, value }))}
            />
            <IconButton
              icon="close"
              label={`Remove ${path}[${index}]`}
              onClick={() => onChange(items.toSpliced(index, 1))}
            />
          </div>
        ))}
        <button
          type="button"
          class="add"
          aria-label={`Add to ${path}`}
          onClick={() => onChange([...items, { key: "", value: blank(shape) }])}
        >
          <Icon name="plus" /> Add
        </button>
        <Fault path={path} />
      </div>
    </div>
  );
}

function OneofEditor({
  oneof,
  ...editing
}: Editing<MessageDraft> & { readonly oneof: DescOneof }): JSX.Element {
  const { path, value, onChange } = editing;
  const chosen = oneof.fields.find((field) => value.fields.get(field)?.length);
  const label = path ? `${path}.${oneof.name}` : oneof.name;
  const fault = useContext(FaultsContext).get(label);
  const choose = (name: string): void => {
    const fields = new Map(value.fields);
    for (const field of oneof.fields) {
      fields.set(field, field.name === name ? [{ key: "", value: blank(shapeOf(field)) }] : []);
    }
    onChange({ ...value, fields });
  };
  return (
    <div class="field">
      <FieldLabel member={oneof} />
      <select
        aria-label={label}
        aria-invalid={fault !== undefined}
        class={chosen ? undefined : "quiet"}
        value={chosen?.name ?? ""}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      >
        <option value="">not set</option>
        {oneof.fields.map(({ name }) => (
          <option key={name} value={name}>
            {shown(name)}
          </option>
        ))}
      </select>
      <Problem text={fault} />
      {chosen && (
        <div class="fields">
          <FieldEditor key={chosen.name} {...editingOf(chosen, editing)} />
        </div>
      )}
    </div>
  );
}

function AnyEditor({ path, registry, value: { typeName, value }, onChange }: Editing<AnyDraft>): JSX.Element {
  const listId = useId();
  const names = useMemo(
    () => [...registry].flatMap((type) => (type.kind === "message" ? [type.typeName] : [])),
    [registry],
  );
  const desc = registry.getMessage(typeName);
  const choose = (name: string): void => {
    const chosen = registry.getMessage(name);
    onChange({ typeName: name, value: chosen && blank(messageShape(chosen)) });
  };
  return (
    <div class="fields">
      <input
        aria-label={`Type of ${path || "value"}`}
        aria-invalid={typeName !== "" && !desc}
        placeholder="a message type"
        list={listId}
        spellcheck={false}
        value={typeName}
        onInput={({ currentTarget }) => choose(currentTarget.value)}
      />
      <datalist id={listId}>
        {names.map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      {value === undefined && <Fault path={path} />}
      {desc && value !== undefined && (
        <ValueEditor
          shape={messageShape(desc)}
          path={path}
          registry={registry}
          value={value}
          onChange={(inner) => onChange({ typeName, value: inner })}
        />
      )}
    </div>
  );
}
