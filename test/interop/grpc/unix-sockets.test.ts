// Unix sockets to and from grpc-go and Python's grpcio.
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { RpcClient, RpcServer, type ServiceDefinition } from "../../../src/index.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { currentPython } from "../support/install.ts";
import { buildGoPeer, callFromGo, startGoServer } from "./go.ts";
import { callFromPython, startPythonServer } from "./grpcio.ts";
import { loadTesting, testService, zeros } from "./test-service.ts";

let definition: ServiceDefinition;

beforeAll(async () => {
  await Promise.all([currentPython(), buildGoPeer()]);
  definition = testService(await loadTesting());
});

const socketPath = () => join(tempFolder(), "rpc.sock");

async function expectAnswers(address) {
  using client = RpcClient.create({ addresses: [address], services: { test: definition.service } });
  expect((await client.test.unaryCall({ responseSize: 500_000 })).payload.body).toHaveLength(500_000);
  const uploaded = await client.test.streamingInputCall([{ payload: zeros(500_000) }, { payload: zeros(1) }]);
  expect(uploaded.aggregatedPayloadSize).toBe(500_001);
}

test("grpc-go and grpcio call our server on its socket", async () => {
  const unixSocket = socketPath();
  await using _ = await RpcServer.start({ services: [definition], port: null, unixSocket });
  const target = `unix://${encodeURI(unixSocket)}`;
  expect(await callFromGo({ target, size: 500_000, reply: 500_000 })).toBe("ok");
  const call = ["grpc.testing.TestService.UnaryCall", { responseSize: 3 }];
  expect(await callFromPython(target, [call])).toEqual([[{ payload: { body: "AAAA" } }]]);
});

test("our client calls grpc-go on a socket, by either form of its address", async () => {
  const unix = socketPath();
  await using _ = await startGoServer({ unix });
  await expectAnswers(`unix:${unix}`);
  await expectAnswers(`unix://${encodeURI(unix)}`);
});

test("our client calls grpcio on a socket", async () => {
  const address = `unix://${encodeURI(socketPath())}`;
  await using _ = await startPythonServer({ address });
  await expectAnswers(address);
});

// Node 20 leaves only a name of the full length as it is.
const abstractName = () => randomUUID().padEnd(process.versions.node.startsWith("20.") ? 107 : 0, "-");

test("our client calls grpc-go and grpcio on abstract sockets", async () => {
  const [go, python] = [abstractName(), abstractName()];
  await using _go = await startGoServer({ unix: `@${go}` });
  await using _python = await startPythonServer({ address: `unix-abstract:${python}` });
  await expectAnswers(`unix-abstract:${go}`);
  await expectAnswers(`unix-abstract:${python}`);
});

test("a short abstract name is reached, or on Node 20 fails with the reason", async () => {
  const name = randomUUID();
  await using _ = await startGoServer({ unix: `@${name}` });
  const services = { test: definition.service };
  using client = RpcClient.create({ addresses: [`unix-abstract:${name}`], services, timeoutMs: 0 });
  const outcome = await client.test.unaryCall({}).then(
    () => "reached",
    (error) => error.message,
  );
  expect(outcome).toMatch(
    process.versions.node.startsWith("20.") ? "Node 20 pads an abstract name" : /^reached$/,
  );
});
