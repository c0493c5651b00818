import { join } from "node:path";
import { create, createFileRegistry, equals, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { ServerReflection } from "../../src/api/gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaReflection } from "../../src/api/gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { Diagnostics, Health, HealthCheckResponse_ServingStatus as Serving } from "../../src/api/index.ts";
import { loadSchema, RpcException, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { aborted, collect, Echo, echoClient, failureOf, startEcho, until } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const services = { health: Health, v1: ServerReflection, v1alpha: AlphaReflection, diagnostics: Diagnostics };
const standardClient = (rig) => echoClient(rig.server.port, { services });

test("health follows the server and what the application says of each service", async () => {
  await using rig = await startEcho();
  const { health } = standardClient(rig);
  const statuses = health.watch({ service: "test.Echo" });
  expect((await statuses.next()).value.status).toBe(Serving.SERVING);
  rig.server.setServing("test.Echo", false);
  expect((await statuses.next()).value.status).toBe(Serving.NOT_SERVING);
  expect((await health.list({})).statuses).toMatchObject({
    "": { status: Serving.SERVING },
    "test.Echo": { status: Serving.NOT_SERVING },
  });
  expect((await failureOf(health.check({ service: "nope" }))).code).toBe(StatusCode.NOT_FOUND);
  for await (const { status } of health.watch({ service: "nope" })) {
    expect(status).toBe(Serving.SERVICE_UNKNOWN);
    break;
  }
  expect(() => rig.server.setServing("test.Ecko", true)).toThrow(/"test.Echo"\?/);
  await statuses.return();
  await until(() => rig.server.pendingCalls).toEqual([]);
});

test("health and reflection can be turned off, or replaced", async () => {
  await using off = await startEcho({}, { withHealth: false, withReflection: false });
  expect((await failureOf(standardClient(off).health.check({}))).code).toBe(StatusCode.UNIMPLEMENTED);
  expect((await failureOf(collect(standardClient(off).v1.serverReflectionInfo([])))).code).toBe(
    StatusCode.UNIMPLEMENTED,
  );
  await using own = await startTestServer({
    services: [{ name: "health", service: Health, manager: { check: () => ({ status: Serving.UNKNOWN }) } }],
  });
  expect((await own.client.health.check({})).status).toBe(Serving.UNKNOWN);
});

test.each(["v1", "v1alpha"])(
  "reflection %s gives protoc's own descriptors, with imports and comments",
  async (version) => {
    await using rig = await startEcho();
    const ask = async (kind, value) => {
      const [{ messageResponse }] = await collect(
        standardClient(rig)[version].serverReflectionInfo([{ messageRequest: { case: kind, value } }]),
      );
      return messageResponse.value;
    };
    const filesFor = async (...request) =>
      (await ask(...request)).fileDescriptorProto.map((bytes) =>
        fromBinary(FileDescriptorProtoSchema, bytes),
      );

    const listed = (await ask("listServices", "")).service.map(({ name }) => name);
    expect(listed).toEqual(expect.arrayContaining(["test.Echo", "ConfigService", "grpc.health.v1.Health"]));
    for (const name of listed) {
      const files = await filesFor("fileContainingSymbol", name);
      const registry = createFileRegistry(files[0], (wanted) => files.find((file) => file.name === wanted));
      expect(registry.getService(name)?.methods.length).toBeGreaterThan(0);
    }
    for (const symbol of ["test.Echo.Say", "test.Note", "test.Note.user_id", "test.ECHO_API_CURRENT"]) {
      const [file] = await filesFor("fileContainingSymbol", symbol);
      expect(equals(FileDescriptorProtoSchema, file, Echo.file.proto)).toBe(true);
      expect(
        file.sourceCodeInfo.location.some(({ leadingComments }) =>
          leadingComments.includes("back and forth"),
        ),
      ).toBe(true);
    }
    const set = create(FileDescriptorSetSchema, {
      file: await filesFor("fileByFilename", "google/protobuf/timestamp.proto"),
    });
    expect(createFileRegistry(set).getMessage("google.protobuf.Timestamp")).toBeDefined();
    expect(await ask("allExtensionNumbersOfType", "test.Note")).toMatchObject({ extensionNumber: [] });
    for (const request of [
      ["fileContainingSymbol", "test.Echo.Nope"],
      ["fileByFilename", "../x"],
      ["fileContainingExtension", { containingType: "test.Note", extensionNumber: 1 }],
    ]) {
      expect((await ask(...request)).errorCode).toBe(StatusCode.NOT_FOUND);
    }
  },
);

test("diagnostics show pending calls, and count every ending", async () => {
  await using rig = await startEcho({
    say: ({ count }) => (count ? Promise.reject(new RpcException("no", count)) : {}),
    look: (_, { signal }) => aborted(signal).then(() => ({})),
  });
  await rig.client.results.say({});
  await failureOf(rig.client.results.say({ count: 30 }));
  const leaving = new AbortController();
  const call = failureOf(rig.client.echo.look({}, { signal: leaving.signal }));
  const snapshot = () => standardClient(rig).diagnostics.getSnapshot({});
  await until(async () => (await snapshot()).pendingCalls[0]).toMatchObject({
    method: "/test.Echo/Look",
    caller: expect.stringMatching(/^127.0.0.1:\d+ client=test/),
  });
  leaving.abort();
  await call;
  await until(() => rig.server.pendingCalls).toEqual([]);
  const { methods, latencyBoundsMs } = await snapshot();
  const totals = Object.fromEntries(methods.map((totals) => [totals.method, totals]));
  expect(totals).toMatchObject({
    "/test.Results/Say": { calls: 2n, errors: 1n },
    "/test.Echo/Look": { calls: 1n, errors: 1n },
  });
  expect(totals["/test.Results/Say"].latencyCounts).toHaveLength(latencyBoundsMs.length + 1);
  expect(totals["/test.Results/Say"].latencyCounts.reduce((a, b) => a + b)).toBe(2n);
});

test("reflection finds the services of two schemas whose files have the same name", async () => {
  const names = ["orders", "stock"];
  const own = [];
  for (const name of names) {
    const source = `syntax = "proto3"; package ${name}; message M {} service S { rpc Run(M) returns (M); }`;
    const schema = await loadSchema(join(tempFolder({ "service.proto": source }), "service.proto"));
    own.push({ name, service: schema.services[0], proxy: true });
  }
  await using rig = await startTestServer({ services: own });
  const requests = names.map((name) => ({
    messageRequest: { case: "fileContainingSymbol", value: `${name}.S` },
  }));
  const answers = await collect(standardClient(rig).v1.serverReflectionInfo(requests));
  const files = answers.map(({ messageResponse }) => messageResponse.value.fileDescriptorProto?.[0]);
  expect(files.map((bytes) => bytes && fromBinary(FileDescriptorProtoSchema, bytes).package)).toEqual(names);
});
