import { type Handlers, ResultCode, RpcClient, RpcException, RpcServer } from "grpckit";
import { Health } from "grpckit/api";
import { Shop } from "./gen/shop_pb.js";

const manager: Handlers<typeof Shop> = {
  buy({ item }) {
    if (item === "") throw new RpcException("no item", ResultCode.ERROR_PARAM_MISSING);
    return { cents: 250n };
  },
};

async function main(): Promise<void> {
  const server = await RpcServer.start({
    host: "127.0.0.1",
    port: 0,
    folders: { workspace: "state" },
    services: [{ name: "shop", service: Shop, manager }],
  });
  const client = RpcClient.create({
    host: "127.0.0.1",
    port: server.port,
    services: { shop: Shop, health: Health },
  });
  const cents: bigint = (await client.shop.buy({ item: "tea" })).cents;
  const refusal = await client.shop.buy({}).catch((error: RpcException) => error.message);
  const { status } = await client.health.check({ service: "shop.Shop" });
  console.log(`${cents} ${refusal} ${status}`);
  client.close();
  await server.shutdown();
}

void main();
