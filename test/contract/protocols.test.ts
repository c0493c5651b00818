import { Code, ConnectError, createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";
import { expect, test } from "vitest";
import { BadRequestSchema } from "../../src/api/gen/google/rpc/error_details_pb.ts";
import { send, versions } from "../web/http.ts";
import { all, badOrder, failureOf, goodOrder, Orders, serveOrders } from "./support.ts";

test.each([
  ["Connect in JSON", createConnectTransport, false],
  ["Connect in binary", createConnectTransport, true],
  ["gRPC-Web", createGrpcWebTransport, true],
])("connect-web gets the refusal and its fields over %s", async (_, transportFor, useBinaryFormat) => {
  const { address, seen } = await serveOrders({ web: true });
  const orders = createClient(Orders, transportFor({ baseUrl: `http://${address}`, useBinaryFormat }));
  for (const call of [(order) => orders.place(order), (order) => all(orders.track(order))]) {
    const failure = ConnectError.from(await failureOf(call(badOrder)));
    expect(failure.code).toBe(Code.InvalidArgument);
    expect(failure.findDetails(BadRequestSchema)).toMatchObject([
      { fieldViolations: [{ field: "lines[2].sku" }] },
    ]);
    expect(seen).toEqual([]);
    await call(goodOrder);
    expect(seen.splice(0)).toHaveLength(1);
  }
});

test.each(versions)(
  "REST over %s checks the fields of the path and of the body together",
  async (version) => {
    const rig = await serveOrders({ web: true });
    const post = (email, { lines }) =>
      send(rig, `POST /v1/customers/${email}/orders`, { version, body: { lines } });
    const fieldViolations = [{ field: "email" }, { field: "lines[2].sku" }];
    expect(await post("ada", badOrder)).toMatchObject({
      status: 400,
      json: { code: 3, details: [{ "@type": "type.googleapis.com/google.rpc.BadRequest", fieldViolations }] },
    });
    expect(rig.seen).toEqual([]);
    expect(await post(goodOrder.email, goodOrder)).toMatchObject({ status: 200, json: { lines: 1 } });
  },
);
