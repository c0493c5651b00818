import { execFileSync } from "node:child_process";
import { runInNewContext } from "node:vm";
import { create, fromJson, getExtension, setExtension } from "@bufbuild/protobuf";
import { anyPack, anyUnpack, StructSchema, timestampDate, ValueSchema } from "@bufbuild/protobuf/wkt";
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { protoc, registry, typeNamed } from "../../test/support/codec-schemas.ts";
import { codecFor } from "./codec.ts";
import { plainCodec } from "./plain-codec.ts";
import { TooDeepError } from "./too-deep-error.ts";

describe.each([
  ["specialised", codecFor],
  ["plain", plainCodec],
])("the %s codec", (_, make) => {
  const codec = (name: string) => make(typeNamed(name.includes(".") ? name : `three.${name}`));
  const echo = (name: string, init: unknown) => codec(name).decode(codec(name).encode(init));
  const user = codec("User");
  const chain = (levels: number) => (levels > 1 ? { boss: chain(levels - 1) } : {});

  test("a 64-bit integer arrives as an exact bigint, however it was written", () => {
    for (const balance of [2n ** 53n + 1n, "9007199254740993", -(2n ** 63n), Number.MAX_SAFE_INTEGER]) {
      expect(echo("User", { balance }).balance).toBe(BigInt(balance));
    }
    expect(echo("Scalars", { oneUint64: "18446744073709551615", asText: 5 })).toMatchObject({
      oneUint64: 2n ** 64n - 1n,
      asText: "5",
    });
  });

  test("fields left out, undefined or null arrive as their defaults", () => {
    expect(echo("User", { userId: undefined, boss: null })).toStrictEqual({
      $typeName: "three.User",
      userId: "",
      balance: 0n,
      mood: 0,
      friends: [],
      byRole: {},
      contact: { case: undefined },
    });
  });

  test("proto2 defaults are readable but never sent, and a set zero is", () => {
    const message = echo("two.Legacy", { maybeInt32: 0 });
    expect([message.answer, message.motto, message.size]).toEqual([42, '"; throw 1; //', 3]);
    expect([...codec("two.Legacy").encode(message)]).toEqual([24, 0]);
  });

  test("a Date becomes a Timestamp, also before 1970", () => {
    const at = new Date("1969-12-31T23:59:59.250Z");
    const message = echo("WellKnown", { at, times: [at] });
    expect(message.at).toMatchObject({ seconds: -1n, nanos: 250_000_000 });
    expect(timestampDate(message.times[0])).toEqual(at);
  });

  test("plain JSON travels as a Struct, in a field and as a whole message", () => {
    const json = { a: [1, "two", null, { b: false }], fields: {} };
    expect(echo("WellKnown", { json: { ...json, gone: undefined } }).json).toStrictEqual(json);
    const struct = fromJson(StructSchema, json);
    expect(echo("google.protobuf.Struct", json)).toEqual(struct);
    expect(echo("google.protobuf.Struct", struct)).toEqual(struct);
    expect(() => echo("google.protobuf.Struct", user.check({}))).toThrow('got one of type "three.User"');
    const value = fromJson(ValueSchema, json);
    expect(echo("WellKnown", { value }).value).toEqual(value);
  });

  test("an Any keeps its type and content", () => {
    const ada = user.check({ userId: "ada" });
    const { any } = echo("WellKnown", { any: anyPack(typeNamed("three.User"), ada) });
    expect(anyUnpack(any, registry)).toEqual(ada);
  });

  test("a wrapper is its bare value, and zero differs from unset", () => {
    expect(echo("WellKnown", { count: 0, text: "" })).toMatchObject({ count: 0n, text: "" });
    expect(echo("WellKnown", {})).not.toHaveProperty("count");
  });

  test("enum names are accepted, and a newer peer's numbers are kept", () => {
    expect(echo("Lists", { moods: ["MOOD_GLAD", "SAD", 99] }).moods).toEqual([1, -2, 99]);
    const closed = echo("two.Legacy", { size: 99 });
    expect(Object.hasOwn(closed, "size")).toBe(false);
    expect([...codec("two.Legacy").encode(closed)]).toEqual([0x90, 1, 99]);
  });

  test("a oneof keeps a member at its zero value, and the last one received wins", () => {
    const zero = { case: "extension", value: 0 };
    const both = [{ case: "email", value: "a@b" }, zero].map((contact) => user.encode({ contact }));
    expect(user.decode(Buffer.concat(both)).contact).toEqual(zero);
  });

  test("extensions and unknown fields survive", () => {
    const [nickname, badge] = ["two.nickname", "two.badge"].map((name) => registry.getExtension(name));
    const message = create(typeNamed("two.Legacy"));
    setExtension(message, nickname, "Ada");
    setExtension(message, badge, create(typeNamed("two.Strict"), { id: 7 }));
    const back = echo("two.Legacy", message);
    expect([getExtension(back, nickname), getExtension(back, badge).id]).toEqual(["Ada", 7]);

    const bytes = codec("two.Legacy").encode({ part: { name: "a group" }, maybeDouble: 1 });
    expect(codec("Nothing").encode(codec("Nothing").decode(bytes))).toEqual(bytes);
  });

  test("__proto__ and constructor are ordinary keys and field names", () => {
    const record = JSON.parse('{"__proto__": "a", "constructor": "b"}');
    for (const back of [
      echo("Maps", { byString: record }).byString,
      echo("WellKnown", { json: record }).json,
    ]) {
      expect(Object.entries(back)).toEqual(Object.entries(record));
      expect(Object.getPrototypeOf(back)).toBe(Object.prototype);
    }
    const names = { constructor$: "a", Proto: "b", hasOwnProperty: 3 };
    expect(echo("AwkwardNames", names)).toMatchObject(names);
    expect(codec("AwkwardNames").encode({})).toHaveLength(0);
  });

  test("class instances and objects of another realm are read in full", () => {
    class Account {
      balance = 5;
      get userId() {
        return "ada";
      }
    }
    expect(echo("User", { boss: new Account() }).boss).toMatchObject({ userId: "ada", balance: 5n });
    const foreign = runInNewContext("({ at: new Date(1000), data: Uint8Array.of(1), json: { a: [{}] } })");
    expect(echo("WellKnown", foreign)).toMatchObject({
      at: { seconds: 1n },
      data: Buffer.of(1),
      json: { a: [{}] },
    });
  });

  test("protoc writes the same bytes", () => {
    const text = 'maybe_sint64: -3 maybe_string: "é" packed: [1, -1] Part { name: "a" } Row { cells: 0.5 }';
    const init = {
      maybeSint64: -3,
      maybeString: "é",
      packed: [1, -1],
      part: { name: "a" },
      row: [{ cells: [0.5] }],
    };
    expect(codec("two.Legacy").encode(init)).toEqual(protoc(["--encode=two.Legacy"], text));
  });

  test.each([
    ["User", { user_id: "a" }, ' at user_id: three.User has no such field. Did you mean "userId"?'],
    [
      "User",
      { friends: [{}, { balanse: 1 }] },
      ' at friends[1].balanse: three.User has no such field. Did you mean "balance"?',
    ],
    ["User", JSON.parse('{"__proto__": {}}'), " at __proto__: three.User has no such field."],
    ["User", { "a\n\x1b": 1 }, ' at ["a\\n\\u001b"]: three.User has no such field.'],
    ["AwkwardNames", { constructor: "a" }, 'Did you mean "constructor$"?'],
    ["User", { byRole: { cto: { userId: 1 } } }, ' at byRole["cto"].userId: expected a string, got 1.'],
    ["User", { userId: "cut \ud83d" }, " at userId: the string has half a surrogate pair"],
    ["User", { balance: 2 ** 53 }, " at balance: 9007199254740992 is beyond 2^53-1"],
    ["User", { balance: 2n ** 63n }, "expected an integer from -2^63 to 2^63-1, got 9223372036854775808n."],
    ["User", { balance: "" }, " at balance: expected a bigint"],
    ["User", { balance: { low: 1, high: 0 } }, " at balance: expected a bigint"],
    ["Scalars", { oneUint64: -1 }, "expected an integer from 0 to 2^64-1"],
    ["Scalars", { oneInt32: 1.5 }, "expected an integer from -2147483648 to 2147483647, got 1.5."],
    ["Scalars", { oneUint32: -1 }, "expected an integer from 0 to 4294967295, got -1."],
    ["Scalars", { oneFloat: 1e39 }, "expected a number that a 32-bit float can hold"],
    ["Scalars", { oneBool: "false" }, "expected true or false, got a string."],
    ["Scalars", { oneBytes: "AQ==" }, "expected a Uint8Array or Buffer, got a string."],
    ["Lists", { moods: ["GALD"] }, ' at moods[0]: three.Mood has no value "GALD". Did you mean "GLAD"?'],
    ["Lists", { manyString: "a" }, " at manyString: expected an array, got a string."],
    ["Lists", { manyString: ["a", undefined] }, " at manyString[1]: expected a string, got undefined."],
    ["Maps", { byString: new Map([["a", "b"]]) }, "got an instance of Map. Use Object.fromEntries()."],
    ["Maps", { byInt32: { "1x": "a" } }, ' at byInt32["1x"]: the key must be a plain decimal integer.'],
    ["Maps", { byUint32: { "-1": "a" } }, "expected an integer from 0 to 4294967295"],
    ["Maps", { byBool: { yes: "a" } }, "the key must be true or false."],
    ["User", { email: "a" }, '"email" belongs to a oneof. Write contact: { case: "email", value: … }.'],
    ["User", { email: "a", extension: 1 }, 'only one of "email" and "extension" can be set'],
    [
      "User",
      { contact: { email: "a" } },
      ' at contact: a oneof is written { case, value }, without the key "email".',
    ],
    ["User", { contact: { case: "emial", value: "a" } }, 'not "emial". Did you mean "email"?'],
    ["User", { contact: { value: "a" } }, ' at contact: case must be one of "email", "extension".'],
    ["User", { contact: { case: "email" } }, " at contact.email: expected a string, got undefined."],
    [
      "User",
      { boss: { $typeName: "three.Nothing" } },
      'of type three.User, got one of type "three.Nothing".',
    ],
    ["User", Promise.resolve({}), "got a Promise (is an await missing?)."],
    ["User", { boss: new Date() }, "got an instance of Date."],
    ["User", null, ": expected an object with the fields of three.User, got null."],
    ["User", { $unknown: [{ no: 99, wireType: 2, data: Uint8Array.of(5) }] }, " at $unknown: expected"],
    ["WellKnown", { at: new Date("never") }, " at at: expected a valid Date"],
    [
      "WellKnown",
      { json: { a: [new Date()] } },
      ' at json["a"][0]: expected a JSON value, got an instance of Date.',
    ],
    ["WellKnown", { json: create(StructSchema) }, "expected plain JSON, got a Struct message."],
    ["WellKnown", { value: null }, " at value: null is ambiguous here."],
    ["WellKnown", { any: { type_url: "a" } }, 'Did you mean "typeUrl"?'],
    ["WellKnown", { any: { $typeName: "three.User" } }, "Pack a message with anyPack(schema, message)."],
  ])("refuses the %s %o", (name, init, reason) => {
    for (const use of [codec(name).check, codec(name).encode]) {
      expect(() => use(init)).toThrow(TypeError);
      expect(() => use(init)).toThrow(`Invalid three.${name}`);
      expect(() => use(init)).toThrow(reason);
    }
  });

  test("a required field may be missing from a draft, but not from what is sent", () => {
    const draft = codec("two.Legacy").check({ strict: {} });
    expect(() => codec("two.Legacy").encode(draft)).toThrow("at strict.id: this required field is not set.");
  });

  test("a cycle is refused, and an object used twice is not", () => {
    const ada = { friends: [] };
    expect(echo("User", { friends: [ada, ada] }).friends).toHaveLength(2);
    ada.friends.push({ boss: ada });
    expect(() => user.encode(ada)).toThrow(
      "Invalid three.User at friends[0].boss: the value contains itself.",
    );
    expect(() => codec("WellKnown").encode({ json: ada })).toThrow("the value contains itself.");
  });

  test("writing stops at 500 levels, with a short error", () => {
    expect(user.decode(user.encode(chain(500)), 500).boss).toBeDefined();
    expect(() => user.encode(chain(501))).toThrow(/^.{0,200}nested more than 500 levels deep\.$/);
    const nested = (levels: number) => (levels > 1 ? { a: nested(levels - 1) } : {});
    expect(codec("WellKnown").encode({ json: nested(499) }).length).toBeGreaterThan(499);
    expect(() => codec("WellKnown").encode({ json: nested(500) })).toThrow("nested more than 500 levels");
  });

  test("reading too deep is an error of its own class, also inside unknown groups", () => {
    expect(user.decode(user.encode(chain(100))).boss).toBeDefined();
    expect(() => user.decode(user.encode(chain(101)))).toThrow(TooDeepError);
    expect(() => user.decode(user.encode(chain(4)), 3)).toThrow(
      "three.User is nested more than 3 levels deep",
    );
    expect(() => codec("Nothing").decode(Buffer.alloc(100_000, 0x0b))).toThrow(TooDeepError);
  });

  test("malformed bytes name the type, and invalid UTF-8 is refused where the schema says so", () => {
    expect(() => user.decode(Uint8Array.of(10, 5, 97))).toThrow("Malformed three.User: premature EOF");
    expect(() => user.decode(Uint8Array.of(10, 1, 0xff))).toThrow("Malformed three.User");
    expect(codec("editions.Modern").decode(Uint8Array.of(42, 1, 0xff)).unverified).toBe("\ufffd");
  });

  test("an encoded Buffer stays as it is, whatever is encoded later or meanwhile", () => {
    const ids = [1, 100, 5000, 100_000, 100_000, 1].map((length, index) => `${index}`.repeat(length));
    const held = ids.map((userId) => user.encode({ userId }));
    const meddling = {
      userId: "outer",
      get balance() {
        return user.encode({ userId: "inner" }).length;
      },
    };
    expect(echo("User", meddling)).toMatchObject({ userId: "outer", balance: 7n });
    expect(held.every(Buffer.isBuffer)).toBe(true);
    expect(held.map((bytes) => user.decode(bytes).userId)).toEqual(ids);
  });
});

test("a message field named like a method of Object is never decoded into that method", () => {
  const desc = typeNamed("three.Shadowing");
  const bytes = codecFor(desc).encode({ toLocaleString: { userId: "ada" } });
  expect(codecFor(desc).decode(bytes).toLocaleString.userId).toBe("ada");
  expect(() => plainCodec(desc).decode(bytes)).toThrow("rename field three.Shadowing.to_locale_string");
  expect(Object.keys(Object.prototype.toLocaleString)).toEqual([]);
});

test("the codec works and checks where code generation is forbidden", () => {
  const contents = `
    import { ApiSchema } from "@bufbuild/protobuf/wkt";
    import { codecFor } from "./codec.ts";
    import { canGenerateCode } from "./specialised/scope.ts";
    const { encode, decode } = codecFor(ApiSchema);
    console.log(canGenerateCode, decode(encode({ methods: [{ name: "Get" }] })).methods[0].name);
    try { encode({ nmae: "" }); } catch (error) { console.log(error.name); }`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  const [bundle] = buildSync({ stdin, bundle: true, platform: "node", write: false }).outputFiles;
  const options = { input: bundle.text, encoding: "utf8", env: { ...process.env, FORCE_COLOR: "0" } };
  const output = execFileSync(process.execPath, ["--disallow-code-generation-from-strings"], options);
  expect(output).toBe("false Get\nTypeError\n");
});
