// TLS and mutual TLS with Python's grpcio, at either end.
import { beforeAll, expect, test } from "vitest";
import { RpcClient, type ServiceDefinition, StatusCode } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { currentPython } from "../support/install.ts";
import { callFromPython, startPythonServer } from "./grpcio.ts";
import { loadTesting, testService } from "./test-service.ts";

const { ca, issue } = await createAuthority();
const serverPair = await issue("server");
const clientPair = await issue("billing");
let definition: ServiceDefinition;

beforeAll(async () => {
  await currentPython();
  definition = testService(await loadTesting());
});

async function pythonAsksWhoItIs({ server }, tls) {
  const [outcome] = await callFromPython(server.port, [["grpc.testing.TestService.UnaryCall", {}]], { tls });
  return outcome;
}

function startOurs(tls) {
  const manager = { unaryCall: (_, { peer }) => ({ username: peer.certificate?.subject ?? "nobody" }) };
  return startTestServer({ services: [{ ...definition, manager }], tls });
}

async function sizeFrom({ port }, tls) {
  const services = { test: definition.service };
  using client = RpcClient.create({ host: "127.0.0.1", port, services, tls, timeoutMs: 0 });
  return (await client.test.unaryCall({ responseSize: 314159 })).payload.body.length;
}

test("Python calls our server over TLS", async () => {
  await using rig = await startOurs(serverPair);
  expect(await pythonAsksWhoItIs(rig, { ca })).toEqual([{ username: "nobody" }]);
});

test("our server sees Python's certificate, and turns it away without one", async () => {
  await using rig = await startOurs({ ...serverPair, clientCa: ca });
  expect(await pythonAsksWhoItIs(rig, { ca, ...clientPair })).toEqual([{ username: "CN=billing" }]);
  expect(await pythonAsksWhoItIs(rig, { ca })).toMatchObject({ code: "UNAVAILABLE" });
});

test("our client calls Python over TLS, unless it trusts another authority", async () => {
  await using server = await startPythonServer({ tls: serverPair });
  expect(await sizeFrom(server, { ca })).toBe(314159);
  await expect(sizeFrom(server, { ca: (await createAuthority("Other")).ca })).rejects.toMatchObject({
    code: StatusCode.UNAVAILABLE,
    message: expect.stringContaining("certificate"),
  });
});

test("our client shows Python its certificate, and is turned away without one", async () => {
  await using server = await startPythonServer({ tls: { ...serverPair, clientCa: ca } });
  expect(await sizeFrom(server, { ca, ...clientPair })).toBe(314159);
  await expect(sizeFrom(server, { ca })).rejects.toMatchObject({ code: StatusCode.UNAVAILABLE });
});
