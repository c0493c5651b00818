import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { ConfigValidator } from "../api/gen/grpc_helper_api/config_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { Config, ConfigHolder } from "./config.ts";
import { floatIn, integerIn } from "./numbers.ts";
import { rpcItems } from "./rpc-items.ts";
import { Settings } from "./settings.ts";
import { validate } from "./validation.ts";

const failure = (rc, text) => expect.objectContaining({ rc, message: expect.stringContaining(text) });

function load(options) {
  const settings = new Settings({ env: {}, ...options });
  onTestFinished(() => settings.close());
  return settings;
}

describe("a declaration", () => {
  test.each(["", "Upper", "1st", "-x", "a=b", "a b", "a\n", "__proto__"])("cannot be named %j", (name) => {
    expect(() => new Config({ name })).toThrow(failure(ResultCode.ERROR_PARAM_INVALID, "cannot name"));
  });

  test("needs the function that its validator promises", () => {
    const validator = ConfigValidator.CONFIG_VALID_CUSTOM;
    expect(() => new Config({ name: "a", validator })).toThrow(failure(20, "no customValidator"));
    expect(() => new Config({ name: "a", validator: () => {} })).toThrow("as customValidator");
  });

  test("cannot be both static and user, or share its name", () => {
    const [a, twin] = [1, 2].map((defaultValue) => new Config({ name: "a", defaultValue }));
    expect(() => load({ staticItems: [a], userItems: [a] })).toThrow(failure(40, "both a static and a user"));
    expect(() => load({ userItems: [rpcItems.maxWorkers] })).toThrow(failure(40, "both a static and a user"));
    expect(() => load({ userItems: [a, twin] })).toThrow(failure(40, "two different settings"));
    expect(() => load({ userItems: [{ name: "a" }] })).toThrow(failure(40, "new Config"));
    expect(load({ userItems: [a, a] }).served).toHaveLength(1);
  });

  test("a holder passes its items as one: as a class, a subclass, an instance or a plain object", () => {
    const item = (name) => new Config({ name, defaultValue: "x" });
    class Base extends ConfigHolder {
      static a = item("a");
    }
    class Derived extends Base {
      static b = item("b");
      c = item("c");
    }
    expect(Derived.all()).toEqual([Derived.b, Base.a]);
    expect(new Derived().all().map(({ name }) => name)).toEqual(["c"]);
    const { served } = load({ userItems: [Derived, new Derived(), { d: item("d") }] });
    expect(served.map(({ name }) => name)).toEqual(["b", "a", "c", "d"]);
  });
});

describe("validation", () => {
  test.each([
    [
      "INT",
      ["0", "-3", "+4", " 12 ", "1_000", "007"],
      ["1.0", "1e3", "0x10", "x", " ", "1__0", "9".repeat(20)],
    ],
    ["POS_INT", ["1"], ["0", "-1", "1.5"]],
    ["FLOAT", ["0", "-1.5", ".5", "5.", "1E-3", "inf"], ["nan", "1,5", "0x1", "1e", ".", " "]],
    ["POS_FLOAT", ["0.001"], ["0", "0.0", "-inf"]],
  ])("%s", (kind, good, bad) => {
    const item = new Config({ name: "n", validator: ConfigValidator[`CONFIG_VALID_${kind}`] });
    for (const value of good) expect(() => validate(item, value)).not.toThrow();
    for (const value of bad) expect(() => validate(item, value)).toThrow(failure(21, "n cannot be"));
    expect(() => validate(item, "")).toThrow(failure(20, "n cannot be empty"));
  });

  test("every number is read back from its text, and no text is read as NaN", () => {
    fc.assert(fc.property(fc.maxSafeInteger(), (n) => integerIn(String(n)) === n));
    fc.assert(fc.property(fc.double({ noNaN: true }), (n) => floatIn(String(n)) === n));
    const numberLike = fc.string({ unit: fc.constantFrom(..."01_.eE+- inf") });
    fc.assert(fc.property(numberLike, (text) => !Number.isNaN(floatIn(text) ?? integerIn(text) ?? 0)));
  });

  test.each([
    [() => false, 21, "its validator refuses it"],
    [(name, value) => JSON.parse(`${name}${value}`), 21, "JSON"],
    [async () => {}, 40, "must not be async"],
    [
      () => {
        throw new RpcException("not yet", ResultCode.ERROR_PARAM_UNSUPPORTED);
      },
      22,
      "not yet",
    ],
  ])("a custom validator refuses (%#)", (customValidator, rc, text) => {
    expect(() => validate(new Config({ name: "a", customValidator }), "x")).toThrow(failure(rc, text));
  });

  test("an accessor does not make up a number", () => {
    const item = new Config({ name: "ratio", defaultValue: 1.5 });
    expect(item.floatVal).toBe(1.5);
    expect(() => item.intVal).toThrow("ratio is not an integer");
  });
});

describe("an item on servers", () => {
  test("reads the one that is running, and refuses to choose between two that disagree", () => {
    const item = new Config({ name: "size", defaultValue: 1 });
    const first = load({ userItems: [item], cliConfig: { size: 2 } });
    const second = load({ userItems: [item], cliConfig: { size: "2" } });
    expect(item.intVal).toBe(2);
    second.apply(new Map([["size", "3"]]));
    expect([first.of(item).intVal, second.of("size").intVal]).toEqual([2, 3]);
    expect(() => item.strVal).toThrow("this.settings.of(item)");
    first.close();
    expect(item.intVal).toBe(3);
    second.close();
    expect(item.intVal).toBe(3);
    load({ userItems: [item] });
    expect(item.intVal).toBe(1);
  });

  test("a built-in one keeps nothing of a server that has stopped", () => {
    load({ cliConfig: { "rpc-admin-token": "hunter2" } }).close();
    expect(rpcItems.adminToken.strVal).toBe("");
  });

  test("subscribers see each whole change once, until they leave", () => {
    const [a, b] = ["a", "b"].map((name) => new Config({ name, defaultValue: "0" }));
    const seen = [];
    const stop = a.subscribe((value, previous) => seen.push([previous, value, b.strVal]));
    const settings = load({ userItems: [a, b], cliConfig: { a: "1" } });
    const both = new Map(Object.entries({ a: "2", b: "2" }));
    settings.apply(both);
    settings.apply(both);
    stop();
    settings.apply(new Map());
    expect(seen).toEqual([
      ["0", "1", "0"],
      ["1", "2", "2"],
    ]);
  });

  test("a subscriber that throws or rejects is logged, and stops no other", async () => {
    const settings = load({ userItems: [new Config({ name: "a", defaultValue: "0" })] });
    const [warning, last] = [vi.fn(), vi.fn()];
    settings.logTo({ warning });
    settings.of("a").subscribe(() => JSON.parse("{"));
    settings.of("a").subscribe(() => Promise.reject(new Error("later")));
    settings.of("a").subscribe(last);
    settings.apply(new Map([["a", "1"]]));
    expect(last).toHaveBeenCalledWith("1", "0");
    await vi.waitFor(() => expect(warning).toHaveBeenCalledTimes(2));
  });
});

describe("a secret", () => {
  const secret = (name, defaultValue, more) => new Config({ name, defaultValue, secret: true, ...more });

  test("is masked as it is, escaped, encoded, overlapping another, and after it was replaced", () => {
    const settings = load({ userItems: [secret("a", 'p"w \\d'), secret("b", "abcd"), secret("c", "cdef")] });
    const a = settings.of("a").strVal;
    expect(settings.mask(`${a} ${JSON.stringify(a)} ${encodeURIComponent(a)}`)).toBe(
      '******** "********" ********',
    );
    expect(settings.mask("<abcdef>")).toBe("<********>");
    settings.apply(new Map([["b", "first"]]));
    settings.apply(new Map([["b", "second"]]));
    expect(settings.mask("abcd first second third")).toBe("******** ******** ******** third");
  });

  test("hides the password of a URL on its own", () => {
    const settings = load({ cliConfig: { "rpc-store-url": "nats://app:s3cret@db:4222" } });
    expect(settings.mask("app was refused with s3cret")).toBe("app was refused with ********");
  });

  test("is in no refusal, and cannot be set to its own mask", () => {
    const customValidator = (_name, value) => {
      throw new Error(`${value} is weak`);
    };
    const item = secret("key", "", { customValidator });
    expect(() => validate(item, "hunter2")).toThrow("key cannot be the value given: ******** is weak");
    expect(() => validate(secret("key", ""), "********")).toThrow("that is the mask");
  });
});
