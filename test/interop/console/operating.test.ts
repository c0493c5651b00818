import { describe, expect, onTestFinished, test } from "vitest";
import { EventsListener, RpcException, StatusCode } from "../../../src/index.ts";
import { consoleFor } from "../../console/page-socket.ts";
import { schema, shopOptions } from "../../console/shop.ts";
import { unusedPort } from "../../support/echo.ts";
import { useGrpcHelper } from "../grpc-helper/python.ts";
import { startShop, until, useChromium } from "./pages.ts";

const open = useChromium();

describe("the views", () => {
  test("activity: rates, errors, latency and pending calls, of all methods or of one", async () => {
    const shop = await startShop();
    const { page, control, press, sees } = await open(shop.address, "");
    await sees(/^Activity.*No call has ended yet.*No call is in progress/s);
    for (const customerEmail of ["a", "b", "c", ""])
      await shop.client.orders.place({ customerEmail }).catch(() => {});
    await shop.client.orders.get({ id: 1n });
    shop.client.orders.get({ id: 0n }).catch(() => {});
    await sees(/Orders\/Get\s+127\.0\.0\.1:\d+ client=test/, "Pending calls");
    await sees(/Failed\s+20%\s+Median latency\s+[\d.]+ m?s.*Pending\s+1\b/s);
    await sees(/Orders\/Place\s+[\d.]+\s+25%\s+[\d.]+ m?s\s+[\d.]+ m?s\s+4/);
    for (const chart of ["Rate", "Errors", "Latency"]) {
      // The plot's floor is at 100.
      expect(await control(chart).locator(".line").last().getAttribute("d"), chart).toMatch(/ \d\d?\.\d\d/);
    }
    await press("shop.v1.Orders/Place", control("Methods").last());
    await sees(/Failed\s+25%.*Pending\s+0\b/s);
    await page.getByLabel("With built-in").check();
    await sees("ServerReflectionInfo");
    expect(await page.locator("main").innerText()).not.toContain("GetSnapshot");
  });

  test("services: versions, health, and where a proxied one goes", async () => {
    const shop = await startShop();
    const { go, sees } = await open(shop.address, "services");
    await sees(/SERVING.*orders\s+shop:2\.4\.0.*stock.*Proxied, no server registered/s);
    await shop.client.srv.proxy_register({
      names: ["stock"],
      version: "stock:1.1",
      host: "127.0.0.1",
      port: shop.server.port,
    });
    await go("services/no.Such");
    await sees("The schema has no such service");
    await go("services");
    await sees(new RegExp(`stock:1.1.*Proxied to ${shop.address}`, "s"), "Versions and proxies");
  });

  test("settings: refused in place, saved, reset, and secret", async () => {
    const shop = await startShop();
    const { page, control, press, sees } = await open(shop.address, "settings");
    const setting = (name) => shop.server.settings.of(name).strVal;
    const enter = async (name, text) => {
      await control(name).locator("input").fill(text);
      await page.keyboard.press("Enter");
    };
    await enter("batch-size", "-3");
    await sees('batch-size cannot be "-3"', "batch-size");
    expect([setting("batch-size"), await control("batch-size").locator("input").inputValue()]).toEqual([
      "50",
      "-3",
    ]);
    await enter("batch-size", "75");
    await sees(/changed.*Saved/s, "batch-size");
    expect(setting("batch-size")).toBe("75");
    await press("Reset", control("batch-size"));
    await until(() => control("batch-size").locator("input").inputValue()).toBe("50");
    await enter("payment-key", "second-secret");
    await sees("Saved", "payment-key");
    expect([setting("payment-key"), await control("payment-key").locator("input").inputValue()]).toEqual([
      "second-secret",
      "",
    ]);
    await control("Filter settings").fill("receipt");
    await until(() => page.locator(".setting label").allInnerTexts()).toEqual(["greeting"]);
  });

  test("log levels: set, turned off, reset, and named before their first use", async () => {
    const shop = await startShop();
    const { control, press } = await open(shop.address, "logs");
    const stateOf = async (name) => (await shop.client.log.get({ names: [name] })).items[0];
    await control("Level of root").getByLabel("Warning").check();
    await until(() => stateOf("")).toMatchObject({ level: 30 });
    await control("Level of orders").getByLabel("Off").check();
    await until(() => stateOf("orders")).toMatchObject({ enabled: false });
    await press("Reset orders");
    await until(() => control("Level of orders").getByLabel("Inherit").isChecked()).toBe(true);
    await control("Logger name").fill("__proto__");
    await press("Add");
    await control("Level of __proto__").getByLabel("Debug").check();
    await until(() => stateOf("__proto__")).toMatchObject({ enabled: true, level: 10 });
  });

  test("the log shows beside its levels, as text, what a raised level lets through", async () => {
    const shop = await startShop();
    const { control, sees } = await open(shop.address, "logs");
    const logger = shop.server.getLogger("orders");
    logger.warning("<b>early</b>", new Error("a cause"), { orderId: 7 });
    await sees(/WARNING\s+orders <b>early<\/b> {"orderId":7}\s+Error: a cause/, "Log");
    await control("Level of orders").getByLabel("Debug").check();
    await until(() => logger.isEnabled("DEBUG")).toBe(true);
    logger.debug("now in sight");
    await sees(/DEBUG\s+orders now in sight/, "Log");
  });

  test("events: watched, filtered and sent", async () => {
    const shop = await startShop();
    const heard = [];
    await using listener = new EventsListener({
      client: shop.client,
      names: ["typed"],
      onEvent: (event) => heard.push(event),
    });
    await listener.ready;
    const { page, control, press, sees } = await open(shop.address, "events");
    await sees(/Listening.*No event has arrived/s);
    await shop.client.events.send({ name: "order.placed", properties: [{ name: "id", value: "7" }] });
    await sees(/order\.placed\s+id\s+7/, "Received events");

    await control("Names to listen to").fill("typed, other");
    await press("Listen");
    await sees(/Listening.*No event has arrived/s);
    await shop.client.events.send({ name: "order.placed" });
    await control("Event name").fill("two words");
    await press("Send");
    await sees(/space/, "Send an event");
    await control("Event name").fill("typed");
    await press("Add property");
    for (const key of ["b", "y", "Tab", "m", "e", "Enter"]) await page.keyboard.press(key);
    await until(() => page.locator(".event b").allInnerTexts()).toEqual(["typed"]);
    await until(() => heard).toMatchObject([{ properties: [{ name: "by", value: "me" }] }]);
    await press("Stop");
    await sees("Stopped");
  });
});

describe("a server that", () => {
  const startPython = useGrpcHelper();
  const refusing = (code) => (call, next) => {
    if (call.method.parent.typeName.startsWith("shop.")) return next(call);
    throw RpcException.status(code, "not here");
  };

  test("has none of the services says so in each view, and is called with --proto", async () => {
    const shop = await startShop({
      middleware: [refusing(StatusCode.UNIMPLEMENTED)],
      withReflection: false,
      withEvents: false,
    });
    const { go, sees } = await open(shop.address, "");
    await sees(/has no reflection.*--proto PATH.*does not report versions/s);
    for (const [view, subject] of Object.entries({
      activity: "diagnostics",
      settings: "settings",
      logs: "log levels",
      events: "events",
    })) {
      await go(view);
      await sees(`This server has no ${subject}`);
    }
    const described = await open(shop.address, "services/shop.v1.Orders/Get", { schema });
    await described.control("id").fill("5");
    await described.press("Send");
    await described.sees('"id": "5"', "Response");
  });

  test("denies its services says what to do, and opens to its token", async () => {
    const guarded = (call, next) =>
      call.trusted ? next(call) : refusing(StatusCode.UNAUTHENTICATED)(call, next);
    const shop = await startShop({ cliConfig: { "rpc-admin-token": "let-me-in" }, middleware: [guarded] });
    const { go, sees } = await open(shop.address, "");
    const subjects = {
      services: "reflection",
      activity: "diagnostics",
      settings: "settings",
      logs: "log levels",
      events: "events",
    };
    for (const [view, subject] of Object.entries(subjects)) {
      await go(view);
      await sees(new RegExp(`denies access to its ${subject}.*--token`, "s"));
    }
    await (await open(shop.address, "settings", { connection: { token: "let-me-in" } })).sees("batch-size");
  });

  test("is down, comes up and is replaced is followed, as is the console itself", async () => {
    const port = await unusedPort();
    const { page, go, control, sees, ui } = await open(`127.0.0.1:${port}`, "services");
    await sees(/not answering.*ECONNREFUSED/s);
    const first = await startShop({ port, services: shopOptions().services.slice(0, 1) });
    await go("services/shop.v1.Orders/Get");
    await control("id").fill("41");
    await first.close();
    await sees("The server is not answering.");
    await startShop({ port });
    await page.getByRole("link", { name: "Shout" }).waitFor();
    // The schema is another now, so the request is kept as JSON.
    expect(JSON.parse(await control("Request JSON").inputValue())).toEqual({ id: "41" });

    await ui.close();
    await sees("grpckit ui has stopped.");
    const next = await consoleFor(`127.0.0.1:${port}`, { port: ui.port });
    await sees("This page needs its token");
    await page.evaluate((url) => location.assign(url), next.url);
    await page.getByText("Connected", { exact: true }).waitFor();
    await sees("Finds an order by its id.");
  });

  test("is a Python grpc-helper is operated, and says what it cannot show", async () => {
    const python = startPython();
    onTestFinished(python.kill);
    const port = await python.serve("own");
    const { go, control, press, sees } = await open(`127.0.0.1:${port}`, "");
    await sees(/does not describe sample.*--proto PATH.*Versions and proxies.*sample/s);
    await go("logs");
    await control("Level of root").getByLabel("Error").check();
    await until(
      async () => (await python.call(port, "log.get", { names: [""] })).responses[0].items[0].level,
    ).toBe(40);
    await go("settings");
    await sees(/\d+ settings?|No setting can be changed/);
    await go("events");
    await sees("Listening");
    await control("Event name").fill("from.console");
    await press("Send");
    await sees("from.console", "Received events");
  });
});
