import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { subprotocol } from "../../../src/console/protocol.ts";
import { Config } from "../../../src/index.ts";
import { startShop, useChromium } from "./pages.ts";

const open = useChromium();

test("all that a server says is shown as text", async () => {
  const markup = "<img/src=x/onerror=alert(1)><script>alert(2)</script>";
  const reordering = `${markup}\u202eabc\u001b[31m`;
  const spelledOut = `${markup}\\u202eabc\\u001b[31m`;
  const shop = await startShop({
    userItems: [new Config({ name: "odd", description: reordering, defaultValue: markup })],
  });
  await shop.client.log.set({ items: [{ name: reordering, enabled: true, level: 10 }] });
  await shop.client.srv.proxy_register({
    names: ["stock"],
    version: reordering,
    host: "127.0.0.1",
    port: shop.server.port,
  });
  shop.client.orders.get({}, { metadata: { client: markup } }).catch(() => {});

  const { page, go, control, press, sees } = await open(shop.address, "services/forms.Mirror/Echo");
  const seesAsText = async (text) => {
    await sees(text);
    expect(await page.locator("main").locator("img, script, a[href^=javascript]").count()).toBe(0);
  };
  await seesAsText('<script>document.title = "method"</script>');
  await seesAsText('</p><a href="javascript:void(0)">field</a>');
  await control("text").fill(reordering);
  await press("Send");
  await seesAsText(`"text": "${spelledOut}"`);
  await control("text").fill(`fail:${reordering}`);
  await press("Send");
  await seesAsText(`fail:${spelledOut}`);
  for (const [view, text] of [
    ["services/forms.Mirror", "// <img src=x onerror="],
    ["services", spelledOut],
    ["activity", `client=${markup}`],
    ["settings", spelledOut],
    ["logs", spelledOut],
    [`services/${encodeURIComponent(reordering)}`, spelledOut],
    ["events", "Listening"],
  ]) {
    await go(view);
    await seesAsText(text);
  }
  await shop.client.events.send({ name: markup, properties: [{ name: markup, value: reordering }] });
  await seesAsText(spelledOut);
});

test("the token leaves the address bar, and is kept for other tabs", async () => {
  const shop = await startShop();
  const { page, sees, ui } = await open(shop.address, "settings");
  await sees("batch-size");
  expect(page.url()).toBe(`${ui.origin}/#/settings`);
  const other = await page.context().newPage();
  onTestFinished(() => other.close());
  await other.goto(page.url());
  await other.getByText("batch-size").waitFor();
  await other.evaluate(() => localStorage.clear());
  await other.reload();
  await other.getByText("This page needs its token").waitFor();
});

test("another site can neither drive, read, frame nor impersonate the console, even with its token", async () => {
  const shop = await startShop();
  const { page, ui } = await open(shop.address, "services");
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("<body>"));
  await once(site.listen(0, "127.0.0.1"), "listening");
  const other = await page.context().newPage();
  onTestFinished(async () => {
    await other.close();
    await once(site.close(), "close");
  });
  const reach = ([{ host, origin, token }, protocol]) => {
    const socket = new WebSocket(`ws://${host}/link`, [protocol, token]);
    return Promise.all([
      new Promise((resolve) =>
        Object.assign(socket, { onopen: () => resolve("open"), onerror: () => resolve("refused") }),
      ),
      fetch(`${origin}/session`, { headers: { authorization: `Bearer ${token}` } }).then(
        ({ status }) => status,
        () => "refused",
      ),
    ]);
  };
  const known = [{ host: ui.host, origin: ui.origin, token: ui.token }, subprotocol];
  expect(await page.evaluate(reach, known)).toEqual(["open", 200]);
  for (const name of ["other.test", "127.0.0.1"]) {
    await other.goto(`http://${name}:${site.address().port}/`);
    expect(await other.evaluate(reach, known), name).toEqual(["refused", "refused"]);
  }

  await other.evaluate((src) => {
    const frame = Object.assign(document.createElement("iframe"), { src });
    return new Promise((resolve) => document.body.appendChild(frame).addEventListener("load", resolve));
  }, ui.url);
  expect(other.frames()[1].url()).toMatch(/^chrome-error:/);

  const rebound = await other.goto(ui.url.replace("127.0.0.1", "other.test"));
  expect([rebound.status(), await rebound.text()]).toEqual([
    403,
    "The console answers only as localhost or 127.0.0.1.\n",
  ]);
});
