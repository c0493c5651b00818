import { Config, ConfigValidator, ResultCode, RpcException, RpcProxiedManager } from "grpckit";
import type { Lot } from "./gen/shop_pb.ts";

export const lowStock = new Config({
  name: "low-stock",
  description: "An event is sent when fewer than this remain",
  defaultValue: 2,
  validator: ConfigValidator.CONFIG_VALID_POS_INT,
});

export class StockManager extends RpcProxiedManager {
  readonly #shelves = new Map([["tea", 10]]);

  constructor() {
    super({ names: ["stock"], version: "stock:1.4" });
  }

  async take({ sku, count }: Lot): Promise<{ count: number }> {
    const left = (this.#shelves.get(sku) ?? 0) - count;
    if (left < 0) throw new RpcException(`not enough ${sku}`, ResultCode.ERROR_STATE_UNEXPECTED);
    this.#shelves.set(sku, left);
    if (left < lowStock.intVal) {
      await this.mainClient.events.send({ name: "STOCK_LOW", properties: [{ name: sku, value: `${left}` }] });
    }
    return { count: left };
  }
}
