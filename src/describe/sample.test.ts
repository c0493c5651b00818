import { join } from "node:path";
import { fromBinary, toBinary, toJson } from "@bufbuild/protobuf";
import { expect, test } from "vitest";
import { cases, google, load } from "../../test/schema/support.ts";
import { sampleMessage } from "./sample.ts";

const schema = load([cases, join(google, "google/pubsub/v1")]);

test("every type has a sample that can be sent and shown", () => {
  const types = [...schema.registry].filter((type) => type.kind === "message");
  expect(types.length).toBeGreaterThan(150);
  for (const [seed, type] of types.entries()) {
    const sample = sampleMessage(type, { seed });
    expect(toJson(type, fromBinary(type, toBinary(type, sample)))).toEqual(toJson(type, sample));
  }
});

test("a sample is plausible: a success, the last page, and values that fit their names", () => {
  const page = sampleMessage(schema.message("OrderPage").descriptor);
  expect(page).toMatchObject({ r: { code: 0 }, nextPageToken: "", orders: { length: 2 } });
  const [order] = page.orders;
  expect(order.contactEmail).toMatch(/^\w+@example\.com$/);
  expect(order.state).toBeGreaterThan(0);
  expect(order.replaces).toBeUndefined();
});

test("the seed decides the sample", () => {
  const sample = (seed) => sampleMessage(schema.message("Order").descriptor, { seed });
  expect(sample(1)).toEqual(sample(1));
  expect(sample(1)).not.toEqual(sample(2));
});
