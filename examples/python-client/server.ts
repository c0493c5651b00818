// A TypeScript server for the Python client in till/. In this folder:
//   node ../../dist/cli/main.js build     (in your own project: npx grpckit build)
//   npx tsx server.ts 50051
//   python -m till 127.0.0.1:50051
import { type Handlers, ResultCode, RpcException, RpcServer } from "grpckit";
import { Prices } from "./gen/shop/prices_pb.js";

const centsEach = new Map([["tea", 350n]]);

const manager: Handlers<typeof Prices> = {
  quote({ item, count }) {
    const cents = centsEach.get(item);
    if (cents === undefined) throw new RpcException(`we sell no ${item}`, ResultCode.ERROR_ITEM_UNKNOWN);
    return { cents: cents * BigInt(count) };
  },
};

const server = await RpcServer.start({
  host: "127.0.0.1",
  port: Number(process.argv[2] ?? 0),
  services: [{ name: "prices", service: Prices, manager }],
  withStopSignals: true,
});
console.log(`listening on 127.0.0.1:${server.port}`);
await server.waitShutdown();
