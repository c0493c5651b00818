import { Config, RpcProxiedManager, type ServerCall } from "grpckit";
import { type Lot, Stock } from "./gen/shop_pb.ts";

export const thanks = new Config({
  name: "thanks",
  description: "Ends a receipt",
  defaultValue: "Thank you",
});

export class OrdersManager extends RpcProxiedManager<{ stock: typeof Stock }> {
  constructor() {
    // It reaches the stock through the gateway, so it need not know where that runs.
    super({ names: ["orders"], version: "orders:2.0", mainServices: { stock: Stock } });
  }

  async place({ sku, count }: Lot, call: ServerCall): Promise<{ text: string }> {
    await this.mainClient.stock.take({ sku, count }, { parent: call });
    return { text: `${count} ${sku}. ${thanks.strVal}!` };
  }
}
