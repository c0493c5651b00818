// Compiled by message-input.test.ts: each line either type-checks or is marked as an expected error.
import type { DescMessage, JsonObject, Message } from "@bufbuild/protobuf";
import type { GenMessage } from "@bufbuild/protobuf/codegenv2";
import {
  type Any,
  type ApiSchema,
  Edition,
  type FileDescriptorSet,
  type FileDescriptorSetSchema,
  type StructSchema,
  Syntax,
  type Timestamp,
  type TimestampSchema,
  type Value,
} from "@bufbuild/protobuf/wkt";
import type { MessageInput } from "./message-input.ts";

type User = Message<"test.User"> & {
  userId: string;
  age: number;
  balance: bigint;
  syntax: Syntax;
  photo: Uint8Array;
  active?: boolean | undefined;
  friends: User[];
  byRole: { [key: string]: User };
  totals: { [key: number]: bigint };
  labels: { [key: string]: string };
  born?: Timestamp | undefined;
  extra?: JsonObject | undefined;
  value?: Value | undefined;
  any?: Any | undefined;
  contact:
    | { case: "email"; value: string }
    | { case: "agent"; value: User }
    | { case: undefined; value?: undefined };
};

declare function send<Desc extends DescMessage = GenMessage<User>>(message: MessageInput<Desc>): void;
declare const received: User;
declare const files: FileDescriptorSet;
declare const anyNumber: number;

send({});
send(received);
send({ ...received, userId: "ada", friends: [received, { age: 3 }] });
send({ userId: undefined, born: null, active: true, photo: Buffer.of(1) });
send({ balance: 1, totals: { 1: 1n, 2: 2, 3: "3" }, labels: { a: "b" } });
send({ syntax: Syntax.PROTO3, friends: [{ syntax: "PROTO3" }, { syntax: anyNumber }] });
send({ born: new Date(), byRole: { cto: { born: { seconds: 1 } } } });
send({ extra: { a: [1, null, { b: "c" }], gone: undefined } });
send({ value: { kind: { case: "boolValue", value: true } }, any: { typeUrl: "a" } });
send({ contact: { case: "agent", value: { balance: 1 } } });
send({ friends: [{ contact: { case: undefined } }] } as const);
send<typeof FileDescriptorSetSchema>(files);
send<typeof ApiSchema>({ methods: [{ name: "Get", options: [{ value: { typeUrl: "" } }] }] });
send<typeof TimestampSchema>(new Date());
send<typeof StructSchema>({ any: ["json"] });
send<DescMessage>({ anything: 1 });
send<DescMessage>(received);

// @ts-expect-error: a misspelt field
send({ userId: "ada", user_id: "ada" });
// @ts-expect-error: a misspelt field in a list
send({ friends: [{ age: 1, agee: 1 }] });
// @ts-expect-error: a misspelt field in a map
send({ byRole: { cto: { age: 1, agee: 1 } } });
// @ts-expect-error: a misspelt field in a oneof
send({ contact: { case: "agent", value: { age: 1, agee: 1 } } });
// @ts-expect-error: a misspelt field of a Timestamp
send({ born: { second: 1 } });
// @ts-expect-error: a string for a 32-bit number
send({ age: "3" });
// @ts-expect-error: a number for a string
send({ labels: { a: 1 } });
// @ts-expect-error: a value of another enum
send({ syntax: Edition.EDITION_2023 });
// @ts-expect-error: a oneof member as a plain field
send({ email: "a" });
// @ts-expect-error: a value of another case
send({ contact: { case: "email", value: {} } });
// @ts-expect-error: a message of another type
send({ friends: [files] });
// @ts-expect-error: null in a list
send({ friends: [null] });
// @ts-expect-error: null for a Value
send({ value: null });
// @ts-expect-error: a Date in JSON
send({ extra: { at: new Date() } });
// @ts-expect-error: a Map for a map
send({ labels: new Map<string, string>() });
// @ts-expect-error: a missing await
send(Promise.resolve(received));
// @ts-expect-error: not a message at all
send<DescMessage>("ada");
