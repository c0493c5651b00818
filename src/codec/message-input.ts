import type { DescMessage, JsonObject, Message, MessageShape, UnknownEnum } from "@bufbuild/protobuf";
import type { Struct, Timestamp, Value } from "@bufbuild/protobuf/wkt";

/**
 * A message as it may be written by hand: every field optional, with numbers or strings for 64-bit integers,
 * names for enums and a `Date` for a `Timestamp`. For a descriptor loaded at run time, any record.
 */
export type MessageInput<Desc extends DescMessage> = RootInput<MessageShape<Desc>>;

type RootInput<M extends Message> = string extends M["$typeName"]
  ? Record<string, unknown>
  : M extends Struct
    ? Struct | JsonObjectInput
    : ShapeInput<M>;

type ShapeInput<M extends Message> = M extends Timestamp ? FieldsInput<M> | Date : FieldsInput<M>;

// Mapped over `keyof M`, so that an editor shows each field's comment and jumps to it.
type FieldsInput<M extends Message> = {
  [Key in keyof M]?: Key extends keyof Message ? M[Key] : FieldInput<M[Key]> | Unset<M[Key]>;
};

type Unset<Field> = NonNullable<Field> extends Value ? undefined : null | undefined;

type FieldInput<Field> = Field extends bigint
  ? bigint | number | string
  : Field extends number
    ? NumberInput<Field>
    : Field extends string | boolean | Uint8Array | undefined
      ? Field
      : Field extends readonly (infer Item)[]
        ? readonly FieldInput<Item>[]
        : number extends keyof Field
          ? RecordInput<Field>
          : Field extends Message
            ? ShapeInput<Field>
            : Field extends { case: infer Case extends string; value: infer Chosen }
              ? { case: Case; value: FieldInput<Chosen> }
              : Field;

// `number` is assignable to every enum, so the two are told apart as text.
type NumberInput<Field extends number> = `${number}` extends `${Field}`
  ? number
  : Field | UnknownEnum | string;

type RecordInput<Field> = JsonObject extends Field
  ? JsonObjectInput
  : { readonly [key: string | number]: FieldInput<Field[keyof Field]> };

type JsonObjectInput = { readonly [key: string]: JsonInput | undefined };
type JsonInput = string | number | boolean | null | readonly JsonInput[] | JsonObjectInput;
