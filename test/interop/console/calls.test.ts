import { describe, expect, test } from "vitest";
import { schema } from "../../console/shop.ts";
import { createAuthority } from "../../support/certificates.ts";
import { startLibrary } from "../../web/library.ts";
import { startShop, until, useChromium } from "./pages.ts";

const open = useChromium();
const orders = "services/shop.v1.Orders";
const pending = (shop) =>
  shop.server.pendingCalls.map(({ method }) => method).filter((path) => !/grpc/.test(path));

describe("calls", () => {
  test("unary: from the services to a response, with headers, failures and a deadline", async () => {
    const shop = await startShop();
    const { page, go, control, press, sees } = await open(shop.address, "services");
    await page.getByText("Takes orders and follows them to the door.").click();
    await sees("rpc Place(PlaceRequest) returns (Order);", "shop.proto");
    await page.getByText("Places an order and reserves its stock.", { exact: true }).click();
    await press("Send");
    await sees(/INVALID_ARGUMENT.*nobody pays.*must not be empty/s, "Response");

    await control("customer_email").fill("a@example.com");
    await page.getByText("Headers and deadline").click();
    await press("Add header");
    await control("header 1 name").fill("tenant");
    await control("header 1 value").fill("blue");
    await press("Send");
    await sees(/OK.*"customerEmail": "a@example.com"/s, "Response");
    expect(await control("Response").locator(".listing").allTextContents()).toEqual([
      "regioneu-west",
      "seen-tenantblue",
    ]);
    await page.getByRole("radio", { name: "Schema" }).check();
    await sees(/\/\/ Who pays\.\n.*message Voucher/s, "Request");

    await go(`${orders}/Withdraw`);
    await control("id").fill("7");
    await press("Send");
    await sees(/^Response\nERROR_STATE_UNEXPECTED.*order 7 has been shipped/s, "Response");

    await go(`${orders}/Get`);
    await page.getByText("Headers and deadline").click();
    await page.getByLabel("Deadline").fill("soon");
    await press("Send");
    await sees("The deadline must be a duration", "Request");
    await page.getByLabel("Deadline").fill("50ms");
    await press("Send");
    await sees("DEADLINE_EXCEEDED", "Response");
  });

  test("a method shows its routes, and its request is copied as a command", async () => {
    await using library = await startLibrary();
    const { page, control, press, sees } = await open(library.address, "services/library.v1.Library/Get");
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    const copied = () => page.evaluate(() => navigator.clipboard.readText());
    await sees("GET /v1/{name=shelves/*/books/*}", "Routes");
    await control("name").fill("shelves/1/books/2");
    await press("Copy as curl");
    await until(copied).toBe(`curl http://${library.address}/v1/shelves/1/books/2`);
    await press("Copy as grpckit call");
    await until(copied).toBe(
      `grpckit call ${library.address} library.v1.Library/Get -d '{"name":"shelves/1/books/2"}'`,
    );
  });

  test("streams: shown live, fed by hand, kept behind other views, and cancelled", async () => {
    const shop = await startShop();
    const { go, control, press, sees } = await open(shop.address, `${orders}/Track`);
    await press("Send");
    await sees(/Open.*depot 1/s, "Response");

    await go(`${orders}/Quote`);
    await press("Open stream");
    for (const quantity of [1, 2]) {
      await control("quantity").fill(String(quantity));
      await press("Send");
      await sees(`{"cents":"${250 * quantity}"}`, "Response");
    }
    await press("End requests");
    await sees(/OK\n2 sent · 2 received/, "Response");

    await go(`${orders}/Import`);
    await sees("Adds lines in bulk");
    await control("quantity").fill("4");
    for (const name of ["Send", "Send", "End requests"]) await press(name);
    await sees(/OK.*"lines": 2,\s+"items": 8/s, "Response");

    await go(`${orders}/Track`);
    await sees(/Open.*depot 1/s, "Response");
    expect(pending(shop)).toEqual(["/shop.v1.Orders/Track"]);
    await press("Cancel");
    await sees("CANCELLED", "Response");
    await until(() => pending(shop)).toEqual([]);
  });

  test("an endless stream keeps only its newest messages, and stands still while paused", async () => {
    const shop = await startShop();
    const { page, control, press, sees } = await open(shop.address, "services/forms.Mirror/Flood");
    await control("text").fill("x".repeat(40_000));
    await press("Send");
    await sees("earlier messages no longer kept", "Response");
    await press("Pause");
    // 4 Mi characters of base64 hold 78 of these.
    expect(await page.locator(".message").count()).toBeLessThanOrEqual(78);
    let before = -1;
    const growth = () => {
      const earlier = before;
      before = shop.mirror.flooded;
      return before - earlier;
    };
    await expect.poll(growth, { interval: 300, timeout: 30_000 }).toBe(0);
    await press("Resume");
    await until(() => shop.mirror.flooded).toBeGreaterThan(before);
    await press("Cancel");
    await sees("CANCELLED", "Response");

    await control("text").fill("");
    await press("Send");
    await until(() => page.locator(".message").count()).toBe(200);
    await sees("earlier messages no longer kept", "Response");
    await press("Cancel");
    expect(await page.locator(".message").count()).toBe(200);
  });

  test("by keyboard alone, with more streams open than a browser has connections", async () => {
    const shop = await startShop();
    const { page, sees } = await open(shop.address, "services");
    await sees("shop.v1.Orders");
    const blocking = ["Get", "Track", "Import", "Quote", "Ignore", "Stock Check", "Stock Reserve"];
    for (const [index, name] of [...blocking, "Shout"].entries()) {
      await page.keyboard.press("/");
      await page.keyboard.insertText(name.includes(" ") || index > 3 ? name : `Orders ${name}`);
      for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
      await until(() => page.title()).toContain(name.split(" ").at(-1));
      if (name === "Shout") break;
      await page.keyboard.press("Control+Enter");
    }
    await until(() => pending(shop)).toHaveLength(7);
    // The theme, then the request's tabs, then its one field.
    for (const key of ["Tab", "ArrowLeft", "Tab", "Tab", "Tab", "h", "i", "Control+Enter"])
      await page.keyboard.press(key);
    await sees('"HI"', "Response");
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe(
      "rgb(14, 17, 20)",
    );
  });
});

describe("the form", () => {
  const Everything = schema.message("Everything");

  test("has a control for every kind of field, and agrees with the JSON", async () => {
    const shop = await startShop();
    const { page, control, press, sees } = await open(shop.address, "services/forms.Mirror/Echo");
    const click = (label) => control(label).dispatchEvent("click");
    await control("Encoding of data").getByLabel("Text").check();
    for (const list of ["numbers", "numbers", "trees", "labels", "forest"]) await click(`Add to ${list}`);
    for (const field of [
      "maybe_number",
      "maybe_text",
      "trees[0].left",
      "trees[0].left.left",
      "packed",
      "nothing",
    ])
      await click(`Set ${field}`);
    const choices = { flag: "true", colour: "COLOUR_RED", maybe_flag: "false", choice: "word" };
    for (const [label, option] of Object.entries(choices)) await control(label).selectOption(option);
    await control("word").fill("replaced by the tree");
    await control("choice").selectOption("tree");
    const texts = {
      text: "two\nlines",
      data: "é",
      signed: "-9223372036854775808",
      unsigned: "18446744073709551615",
      real: "-Infinity",
      "numbers[0]": "1",
      "numbers[1]": "9007199254740993",
      "trees[0].left.left.name": "deep",
      "labels[0] key": "__proto__",
      "labels[0]": "plain",
      "forest[0] key": "-5",
      "tree.name": "oak",
      when: "2030-01-31T09:30:00+01:00",
      span: "1.5s",
      mask: "a,bC",
      document: '{ "a": [1, null] }',
      anything: "null",
      wrapped: "0",
      "Type of packed": "forms.Tree",
      "packed.name": "inside",
      constructor: "ordinary",
    };
    for (const [label, text] of Object.entries(texts)) await control(label).fill(text);
    await click("Remove numbers[0]");
    await press("Send");
    await sees("OK", "Response");
    const expected = {
      text: "two\nlines",
      data: "w6k=",
      signed: "-9223372036854775808",
      unsigned: "18446744073709551615",
      real: "-Infinity",
      flag: true,
      colour: "COLOUR_RED",
      maybeNumber: 0,
      maybeText: "",
      maybeFlag: false,
      numbers: ["9007199254740993"],
      trees: [{ left: { left: { name: "deep" } } }],
      labels: JSON.parse('{ "__proto__": "plain" }'),
      forest: { "-5": {} },
      tree: { name: "oak" },
      when: "2030-01-31T08:30:00Z",
      span: "1.500s",
      mask: "a,bC",
      document: { a: [1, null] },
      anything: null,
      wrapped: "0",
      packed: { name: "inside", "@type": "type.googleapis.com/forms.Tree" },
      nothing: {},
      constructor: "ordinary",
    };
    const asText = (json) => JSON.stringify(json, null, 2);
    expect(asText(Everything.toJson(shop.mirror.received[0]))).toBe(asText(expected));
    expect(await control("Response").locator("pre").textContent()).toBe(asText(expected));

    for (const name of ["JSON", "Form"]) await control("Request as").getByLabel(name).check();
    await control("File for data").setInputFiles({
      name: "a.bin",
      mimeType: "text/plain",
      buffer: Buffer.of(255, 0),
    });
    await until(() => control("data").inputValue()).toBe("/wA=");
    await page.keyboard.press("Control+Enter");
    await until(() => shop.mirror.received).toHaveLength(2);
    expect(asText(Everything.toJson(shop.mirror.received[1]))).toBe(asText({ ...expected, data: "/wA=" }));
  });

  test("says what is wrong in place, sends nothing, and loses nothing", async () => {
    const shop = await startShop();
    const { control, press, sees } = await open(shop.address, "services/forms.Mirror/Echo");
    const mistakes = [
      ["small", "2147483648", "Expected a whole number from -2147483648 to 2147483647."],
      ["unsigned", "-1", "Expected a whole number from 0 to 18446744073709551615."],
      ["real", "1,5", "Expected a number, such as 2.5."],
      ["data", "?", "Expected base64."],
      ["when", "tomorrow", "Expected a time, such as 2030-01-31T09:30:00Z."],
      ["document", "[]", "Expected a JSON object."],
    ];
    for (const [label, text, problem] of mistakes) {
      await control(label).fill(text);
      await sees(problem, "Request");
      expect(await control(label).getAttribute("aria-invalid")).toBe("true");
    }
    await press("Send");
    await sees("data: Expected base64.", "Request");
    await press("Clear");
    for (const _ of [1, 2]) await control("Add to labels").click();
    await press("Send");
    await sees('labels: The key "" is given twice.', "Request");
    await press("Clear");

    const tab = (name) => control("Request as").getByLabel(name);
    await tab("JSON").click();
    await control("Request JSON").fill('{ "txet": 1 }');
    await tab("Form").click();
    await sees('key "txet" is unknown', "Request");
    expect([await tab("JSON").isChecked(), await control("Request JSON").inputValue()]).toEqual([
      true,
      '{ "txet": 1 }',
    ]);
    // The same mistake again must not leave the wrong tab marked either.
    await tab("Form").click();
    await until(() => tab("JSON").isChecked()).toBe(true);
    expect(shop.mirror.received).toEqual([]);
    await press("Fill in an example");
    await press("Send");
    await sees("OK", "Response");
  });

  test("a response that JSON cannot hold is still shown", async () => {
    const packed = { typeUrl: "type.googleapis.com/not.Described", value: Uint8Array.of(8, 1) };
    const manager = { echo: () => ({ text: "the rest", packed }) };
    const shop = await startShop({
      services: [{ name: "mirror", service: schema.service("Mirror"), manager }],
    });
    const { press, sees } = await open(shop.address, "services/forms.Mirror/Echo");
    await press("Send");
    await sees(/Shown in text format.*text: "the rest".*not\.Described/s, "Response");
  });
});

test("the page follows the console's limit on requests, and says when TLS is not verified", async () => {
  const shop = await startShop({ tls: await (await createAuthority()).issue("server") });
  const connection = { maxSendSize: 500, tls: { verify: false } };
  const { page, control, press, sees } = await open(shop.address, "services/forms.Mirror/Echo", {
    connection,
  });
  await control("text").fill("x".repeat(500));
  await press("Send");
  await sees("The request is larger than 500 bytes.");
  expect(await page.locator(".reach").innerText()).toContain("TLS, not verified");
});
