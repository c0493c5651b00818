import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { BadRequestSchema } from "../../src/api/gen/google/rpc/error_details_pb.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { load } from "../schema/support.ts";
import { tempFolder } from "../support/temp-folder.ts";

export const ordersProto = join(import.meta.dirname, "../cases/contract/orders.proto");
export const Orders = load(ordersProto).service("Orders");

export const goodLine = { sku: "ABC-1234", quantity: 1 };
export const goodOrder = { email: "ada@example.com", lines: [goodLine] };
export const badOrder = { ...goodOrder, lines: [goodLine, goodLine, { sku: "nope", quantity: 1 }] };

/** Handlers for `Orders` that note each request that reaches them. */
export function ordersManager(seen = []) {
  const receipt = (order) => {
    seen.push(order);
    return { lines: order.lines.length };
  };
  return {
    place: receipt,
    book: (order) => void receipt(order),
    track: (order) => [receipt(order)],
    async upload(orders) {
      let lines = 0;
      for await (const order of orders) lines += receipt(order).lines;
      return { lines };
    },
    async *chat(orders) {
      for await (const order of orders) yield receipt(order);
    },
    remark: (note) => note,
  };
}

/** A validating server of `Orders`, which ends with the test. */
export async function serveOrders(options = {}) {
  const seen = [];
  const services = [{ name: "orders", service: Orders, manager: ordersManager(seen) }];
  const rig = await startTestServer({ services, withValidation: true, ...options });
  onTestFinished(() => rig.close());
  return { ...rig, seen, orders: rig.client.orders };
}

const imports = ["any", "duration", "field_mask", "struct", "timestamp", "wrappers"]
  .map((name) => `import "google/protobuf/${name}.proto";`)
  .join("\n");

/** A schema of these declarations, with a service that takes the message `M`. `(v)` is short for the field option. */
export function ruledSchema(declarations, syntax = 'syntax = "proto3";') {
  const text = `${syntax} package t; import "buf/validate/validate.proto"; ${imports}
    ${declarations.replaceAll("(v)", "(buf.validate.field)")}
    message Done {} service S { rpc Check(M) returns (Done); }`;
  return load(tempFolder({ "t.proto": text }));
}

/** A validating server of a `ruledSchema`. */
export async function serveRuled(schema, options = {}) {
  const services = [{ name: "s", service: schema.service("S"), manager: { check: () => ({}) } }];
  const rig = await startTestServer({ services, withValidation: true, ...options });
  onTestFinished(() => rig.close());
  return { ...rig, check: rig.client.s.check };
}

export const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable("the call succeeded"),
    (error) => error,
  );

export const violationsOf = (failure) =>
  failure.findDetails(BadRequestSchema).flatMap(({ fieldViolations }) => fieldViolations);

export async function all(stream) {
  const messages = [];
  for await (const message of stream) messages.push(message);
  return messages;
}
