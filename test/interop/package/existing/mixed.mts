// An ES module that is given what a CommonJS module made.
import { Config, RpcException, RpcServer } from "grpckit";
import { failure, item } from "./required.cjs";

const server = await RpcServer.start({ host: "127.0.0.1", port: 0, services: [], userItems: [item] });
await server.client.config.set({ items: [{ name: "item", value: "2" }] });
console.log(`${failure instanceof RpcException} ${item instanceof Config} ${item.intVal}`);
await server.shutdown();
