import { join } from "node:path";
import { promisify } from "node:util";
import { toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { expect, onTestFinished, test } from "vitest";
import { ServerReflection } from "../../src/api/gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { fetchSchema } from "../../src/client/reflect.ts";
import { commentOf } from "../../src/describe/comments.ts";
import { printProto } from "../../src/describe/print.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { cases, load } from "./support.ts";

const shop = load(join(cases, "shop.proto"));
const orders = { name: "orders", service: shop.service("Orders"), manager: { get: () => ({}) } };
const typeNames = (schema) => schema.services.map(({ typeName }) => typeName);

async function bound(server) {
  onTestFinished(() => server.forceShutdown());
  const port = await promisify(server.bindAsync).call(
    server,
    "127.0.0.1:0",
    ServerCredentials.createInsecure(),
  );
  return { host: "127.0.0.1", port };
}

test("a fetched schema is the one that is served, comments and all", async () => {
  await using rig = await startTestServer({ services: [orders] });
  const schema = await fetchSchema({ addresses: [rig.address] });
  expect(typeNames(schema)).toEqual(expect.arrayContaining(["ConfigService", "shop.Orders"]));
  expect(printProto(schema.service("Orders").file)).toBe(printProto(shop.files[0]));
  expect(commentOf(schema.service("Orders"))).toBe("Takes orders.");
  await expect(fetchSchema({ addresses: [rig.address] }, { maxBytes: 100 })).rejects.toThrow(
    "maxBytes is 100",
  );
});

test("a server with v1alpha alone, which sends one file at a time and lacks a service, is read", async () => {
  const answer = ({ case: kind, value }) => {
    if (kind === "listServices") {
      return {
        case: "listServicesResponse",
        value: { service: [{ name: "shop.Orders" }, { name: "a.Lost" }] },
      };
    }
    const file = shop.registry.getFile(value) ?? shop.registry.get(value)?.file;
    if (!file) return { case: "errorResponse", value: { errorCode: 5 } };
    return {
      case: "fileDescriptorResponse",
      value: { fileDescriptorProto: [toBinary(FileDescriptorProtoSchema, file.proto)] },
    };
  };
  const manager = {
    async *serverReflectionInfo(requests) {
      for await (const { messageRequest } of requests) yield { messageResponse: answer(messageRequest) };
    },
  };
  const services = [{ name: "reflection", service: ServerReflection, manager }];
  await using rig = await startTestServer({ services, withReflection: false });
  const schema = await fetchSchema({ addresses: [rig.address] });
  expect([typeNames(schema), schema.undescribed]).toEqual([["shop.Orders"], ["a.Lost"]]);
  expect([...schema.registry.files]).toHaveLength(8);
});

test("without reflection, the built-in services are found through info", async () => {
  await using rig = await startTestServer({ services: [orders], withReflection: false });
  const schema = await fetchSchema({ addresses: [rig.address] });
  expect(typeNames(schema)).toEqual(["ConfigService", "LoggerService", "RpcServerService"]);
  expect(schema.undescribed).toEqual(["orders"]);
});

test("the loose descriptors of a grpc-js server are made whole", async () => {
  const server = new Server();
  new ReflectionService(loadSync("shop.proto", { includeDirs: [cases, "proto"] })).addToServer(server);
  const schema = await fetchSchema(await bound(server));
  const json = {
    orderId: "7",
    state: "STATE_PAID",
    bySku: { a: { sku: "a" } },
    placed: "2025-01-01T00:00:00Z",
    voucher: 0,
  };
  const bytes = schema.message("shop.Order").toBinary(schema.message("shop.Order").fromJson(json));
  expect(shop.message("Order").toJson(shop.message("Order").fromBinary(bytes))).toEqual(json);
});

test("a server with neither says so", async () => {
  await expect(fetchSchema(await bound(new Server()))).rejects.toThrow("the server has no reflection");
});
