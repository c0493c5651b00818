import { join } from "node:path";
import { expect, test } from "vitest";
import { versionRange } from "../../src/core/api-version.ts";
import { protos, protosAndServices, services } from "../../src/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { cases, load, proto } from "./support.ts";

const options = { cache: false };
const [p, s] = protosAndServices(cases, options);
const { Order, Query, State } = p.shop;
const { Animal, nickname } = p.legacy;

test("a file gives its names at the top, and a folder nests by path", () => {
  expect(Object.keys(protos(join(cases, "shop.proto"), options))).toEqual([
    "Query",
    "Order",
    "OrderPage",
    "State",
  ]);
  expect(services([join(cases, "shop.proto")], options).Orders.typeName).toBe("shop.Orders");
  expect(s.shop.Orders.method.get.input).toBe(Query.descriptor);
  expect(Order.Line.typeName).toBe("shop.Order.Line");
});

test("any folder or file name is a key, and also an identifier", () => {
  const folder = tempFolder({
    "price-list/unit.v2.proto": proto("message A {}"),
    "__proto__/constructor.proto": proto("message toString {}"),
    "shop.proto": proto("message B {}"),
    "shop/v1.proto": proto("message C {}"),
  });
  const tree = protos(folder, options);
  expect(Object.keys(tree)).toEqual(["__proto__", "price-list", "shop"]);
  expect(tree.price_list.unit_v2.A).toBe(tree["price-list"]["unit.v2"].A);
  expect(Reflect.get(tree, "__proto__").constructor.toString.typeName).toBe("toString");
  expect([tree.shop.B.typeName, tree.shop.v1.C.typeName]).toEqual(["B", "C"]);
});

test("a name that two files of a list share is an error only when it is used", () => {
  const folder = tempFolder({
    "a.proto": proto("package a; message M {} message N {}"),
    "b.proto": proto("package b; message M {}"),
  });
  const both = protos([join(folder, "a.proto"), join(folder, "b.proto")], options);
  expect(both.N.typeName).toBe("a.N");
  expect(() => both.M).toThrow('"M" could be any of a.M, b.M');
});

test("an enum maps names to numbers, with or without their prefix, and serves as an API version", () => {
  expect({ ...State }).toEqual({ STATE_UNSPECIFIED: 0, STATE_OPEN: 1, STATE_PAID: 2 });
  expect(State.PAID).toBe(2);
  expect(versionRange(State)).toEqual({ supported: 1, current: 2 });
});

test("services and types are found by name, for clients made from a configuration file", () => {
  const schema = load(cases);
  expect(schema.service("Orders")).toBe(schema.service("shop.Orders"));
  expect(() => schema.service("shop.Order")).toThrow(
    'there is no service "shop.Order". Did you mean "shop.Orders"?',
  );
  expect(() => schema.message("Rule")).toThrow("could be any of zoo.legacy.Rule, zoo.legacy.Animal.Rule");
});

const order = Order.create({
  total: 2n ** 63n - 1n,
  state: State.OPEN,
  lines: [{ sku: "a", price: 1.5 }],
  bySku: { a: { sku: "a" } },
  payment: { case: "voucher", value: 0 },
  attachment: Query.pack({ orderId: "7" }),
});

test("a message goes to and from binary, JSON and text", () => {
  expect(Order.toJson(order)).toEqual({
    total: "9223372036854775807",
    attachment: { "@type": "type.googleapis.com/shop.Query", orderId: "7" },
    state: "STATE_OPEN",
    lines: [{ sku: "a", price: 1.5 }],
    bySku: { a: { sku: "a" } },
    voucher: 0,
  });
  expect(Order.toText(order)).toContain('[type.googleapis.com/shop.Query]: {\n    order_id: "7"');
  const copies = [
    Order.fromBinary(Order.toBinary(order)),
    Order.fromJson(Order.toJson(order)),
    Order.fromJson(JSON.stringify(Order.toJson(order))),
    Order.fromText(Order.toText(order)),
  ];
  expect(copies.map((copy) => Order.equals(copy, order))).toEqual([true, true, true, true]);
  expect(Order.equals(order, {})).toBe(false);
  expect(Query.fromJson('{"total": 9007199254740993}').total).toBe(9007199254740993n);
});

test("a mistake in a hand-written message is an error in every conversion", () => {
  for (const convert of [Order.create, Order.toBinary, Order.toJson, Order.toText, Order.pack]) {
    expect(() => convert({ order_id: "7" })).toThrow(/orderId/);
  }
});

test("an Any is unpacked only as the type that it holds", () => {
  expect(Query.unpack(order.attachment).orderId).toBe("7");
  expect([Order.unpack(order.attachment), Order.unpack(undefined)]).toEqual([undefined, undefined]);
  expect([Order.is(order), Query.is(order)]).toEqual([true, false]);
});

test("presence and oneofs are inspected, in proto2, proto3 and editions", () => {
  expect([Order.has({ discount: 0 }, "discount"), Order.has({}, "discount")]).toEqual([true, false]);
  expect([Order.has({ orderId: "" }, "order_id"), Order.has(order, "voucher")]).toEqual([false, true]);
  expect([Order.whichOneof(order, "payment"), Order.whichOneof({}, "payment")]).toEqual([
    "voucher",
    undefined,
  ]);
  const animal = Animal.create({ name: "a" });
  expect([animal.mass, Animal.has(animal, "mass")]).toEqual([-Infinity, false]);
  const visit = { guests: 0, children: 0 };
  expect(["guests", "children"].map((field) => p.modern.Visit.has(visit, field))).toEqual([false, true]);
  expect(() => Order.has(order, "totl")).toThrow('Did you mean "total"?');
});

test("extensions are set, read and converted", () => {
  const animal = Animal.create({ name: "a" });
  expect(Animal.hasExtension(animal, nickname)).toBe(false);
  Animal.setExtension(animal, nickname, "Spot");
  Animal.setExtension(animal, "zoo.legacy.habits", [{ tags: ["naps"] }]);
  const json = Animal.toJson(Animal.fromBinary(Animal.toBinary(animal)));
  expect(json).toEqual({
    title: "a",
    "[zoo.legacy.nickname]": "Spot",
    "[zoo.legacy.habits]": [{ tags: ["naps"] }],
  });
  expect(Animal.getExtension(Animal.fromJson(json), "nickname")).toBe("Spot");
  expect(() => Animal.setExtension(animal, nickname, 7)).toThrow(/nickname/);
});
