// Remakes docs/images/console.png from a minute of real calls: npm run build && npx tsx test/interop/console/screenshot.ts
import { setTimeout as sleep } from "node:timers/promises";
import { startConsole } from "../../../src/console/console-server.ts";
import { ResultCode, RpcException } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { Orders, orders, Stock } from "../../console/shop.ts";
import { debianPackage } from "../support/install.ts";
import { launchChromium } from "./browser.ts";

// The page uses the system's fonts, and these two where they are installed.
await debianPackage("fonts-inter", "/usr/share/fonts/opentype/inter");
await debianPackage("fonts-jetbrains-mono", "/usr/share/fonts/truetype/jetbrains-mono");

const seconds = 64;
let second = 0;
/** From 0 to 1 and back: the warehouse has a bad moment. */
const trouble = () => Math.exp(-(((second - 40) / 4.5) ** 2));

async function warehouse(line) {
  await sleep(6 + 8 * Math.random() + 55 * trouble() * Math.random());
  if (Math.random() < 0.01 + 0.45 * trouble()) throw new RpcException("busy", ResultCode.ERROR_ITEM_BUSY);
  return line;
}

await using rig = await startTestServer({
  services: [
    {
      name: "orders",
      service: Orders,
      manager: {
        ...orders,
        place: (request, call) => sleep(12 + 9 * Math.random()).then(() => orders.place(request, call)),
      },
    },
    {
      name: "stock",
      service: Stock,
      manager: { check: (line) => sleep(3 + 5 * Math.random(), line), reserve: warehouse },
    },
  ],
  // No user or machine name may reach the picture.
  client: { name: "storefront", identify: false },
});
await using ui = await startConsole({ connection: { addresses: [rig.address], identify: false } });
await using browser = await launchChromium();
const page = await browser.newPage({
  viewport: { width: 1320, height: 820 },
  deviceScaleFactor: 1.5,
  colorScheme: "dark",
});
await page.goto(ui.url);

const { orders: shop, stock } = rig.client;
const traffic = [
  [() => 46 + 14 * Math.sin(second / 7), () => stock.check({})],
  [() => 18 + second / 4, () => shop.get({ id: 1n })],
  [() => 14 + 5 * Math.sin(second / 4), () => shop.place({ customerEmail: "a@example.com" })],
  [() => 14 + 16 * trouble(), () => stock.reserve({})],
];
for (const startedMs = performance.now(); second < seconds; second = (performance.now() - startedMs) / 1000) {
  for (const [perSecond, call] of traffic) {
    for (let due = perSecond() / 20 + Math.random(); due >= 1; due--) call().catch(() => {});
  }
  if (second > 20 && !rig.server.pendingCalls.some(({ method }) => method.endsWith("/Track"))) {
    await shop.track({}).next();
  }
  await sleep(50);
}
await page.screenshot({ path: "docs/images/console.png" });
