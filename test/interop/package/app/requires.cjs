const { RpcException, services } = require("grpckit");
const { startTestServer } = require("grpckit/testing");

async function main() {
  const { Shop } = services("shop.proto");
  const manager = { buy: () => ({ cents: 250n }) };
  const rig = await startTestServer({ services: [{ name: "shop", service: Shop, manager }] });
  const oneCopy = (await import("grpckit")).RpcException === RpcException;
  console.log(`${(await rig.client.shop.buy({ item: "tea" })).cents} ${oneCopy}`);
  await rig.close();
}

main();
