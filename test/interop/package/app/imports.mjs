import { services } from "grpckit";
import { EventService } from "grpckit/api";
import { startTestServer } from "grpckit/testing";

const { Shop } = services("shop.proto");
const manager = { buy: () => ({ cents: 250n }) };
// Events in a workspace need lmdb's native code.
const rig = await startTestServer({ services: [{ name: "shop", service: Shop, manager }], withEvents: true });
await rig.client.events.send({ name: "opened" });
console.log(`${(await rig.client.shop.buy({ item: "tea" })).cents} ${EventService.typeName}`);
await rig.close();
