// A gateway, two servers behind it, and a client that knows only the gateway. They share a process here,
// but talk only through their ports, so each could run on a machine of its own.
import { EventsListener, RpcClient, RpcServer } from "grpckit";
import { ConfigService, EventService, RpcServerService } from "grpckit/api";
import { Orders, Stock } from "./gen/shop_pb.ts";
import { OrdersManager, thanks } from "./orders.ts";
import { lowStock, StockManager } from "./stock.ts";

const local = { host: "127.0.0.1", port: 0, withStopSignals: true };

const gateway = await RpcServer.start({
  ...local,
  withEvents: true,
  services: [
    { name: "stock", service: Stock, proxy: true },
    { name: "orders", service: Orders, proxy: true },
  ],
  // Where a proxied server is, when it registers without a host.
  cliConfig: { "rpc-main-host": local.host },
});

const client = RpcClient.create({
  host: local.host,
  port: gateway.port,
  services: { orders: Orders, srv: RpcServerService, config: ConfigService, events: EventService },
});

const listener = new EventsListener({
  client,
  onEvent({ name, properties: [first] }): void {
    console.log(`event: ${name} ${first?.name}=${first?.value}`);
  },
});
await listener.ready;

const behindGateway = { ...local, cliConfig: { "rpc-main-host": local.host, "rpc-main-port": gateway.port } };
const stock = await RpcServer.start({
  ...behindGateway,
  services: [{ name: "stock", service: Stock, manager: new StockManager() }],
  userItems: [lowStock],
});
const orders = await RpcServer.start({
  ...behindGateway,
  services: [{ name: "orders", service: Orders, manager: new OrdersManager() }],
  userItems: [thanks],
});

const { items } = await client.srv.info({ names: ["stock", "orders"] });
console.log(`behind the gateway: ${items.map(({ version }) => version).join(", ")}`);

// One call changes a setting on each of the two servers.
await client.config.set({
  items: [
    { name: "low-stock", value: "5" },
    { name: "thanks", value: "Merci" },
  ],
});

const receipt = await client.orders.place({ sku: "tea", count: 6 });
console.log(`receipt: ${receipt.text}`);
await client.orders.place({ sku: "tea", count: 6 }).catch((error: Error) => {
  console.log(`refused: ${error.message}`);
});

await orders.shutdown();
await stock.shutdown();
await listener.interrupt();
client.close();
await gateway.shutdown();
