// grpc-go's server resets a stream at its deadline, and that reset can overtake our own timer.
import { beforeAll, expect, test } from "vitest";
import { RpcClient, StatusCode } from "../../../src/index.ts";
import { collect, failureOf } from "../../support/echo.ts";
import { buildGoPeer, startGoServer } from "./go.ts";
import { loadTesting } from "./test-service.ts";

beforeAll(buildGoPeer);

const options = { timeoutMs: 200, metadata: { "sleep-ms": "60000" } };
const lateResponse = { responseParameters: [{ size: 1 }, { size: 1, intervalUs: 60e6 }] };

test.each([
  ["unary call", (service) => service.unaryCall({}, options)],
  ["stream of responses", (service) => collect(service.streamingOutputCall(lateResponse, options))],
])("a %s to a slow grpc-go handler always ends with DEADLINE_EXCEEDED", async (_, call) => {
  await using server = await startGoServer();
  const services = { test: (await loadTesting()).service("TestService") };
  using client = RpcClient.create({ host: "127.0.0.1", port: server.port, services });
  await client.test.unaryCall({});

  const codes = [];
  const caller = async () => {
    for (let made = 0; made < 20; made++) codes.push(StatusCode[(await failureOf(call(client.test))).code]);
  };
  await Promise.all(Array.from({ length: 4 }, caller));
  expect(codes).toEqual(Array(80).fill("DEADLINE_EXCEEDED"));
});
