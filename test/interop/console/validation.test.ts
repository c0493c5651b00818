import { expect, test } from "vitest";
import { ruledSchema, serveOrders, serveRuled } from "../../contract/support.ts";
import { until, useChromium } from "./pages.ts";

const open = useChromium();
const marked = (page) =>
  until(() => page.locator('[aria-invalid="true"]').evaluateAll((all) => all.map((each) => each.ariaLabel)));

test.each(["Place", "Book", "Chat"])(
  "%s: the fields at fault are marked until they are edited",
  async (name) => {
    const { address } = await serveOrders();
    const { page, control, press, sees } = await open(address, `services/orders.Orders/${name}`);
    await press("Send");
    await sees(/not a valid email.*must contain at least 1 item/s, "Request");
    await marked(page).toEqual(["email"]);

    await press("Fill in an example");
    await marked(page).toEqual([]);
    await press("Add to lines");
    await control("lines[1].quantity").fill("3");
    await control("labels[0] key").fill("k".repeat(21));
    await press("Send");
    await marked(page).toEqual(["lines[1].sku", "labels[0] key"]);
    await sees(/does not match regex pattern.*the key must be at most 20 characters/s, "Request");
    await control("lines[1].sku").fill("A");
    await marked(page).toEqual(["labels[0] key"]);

    await press("Fill in an example");
    await press("Send");
    await sees(name === "Chat" ? '{"lines":1}' : /^Response\nOK/, "Response");
  },
);

test("a missing message, a oneof and an enum are marked too", async () => {
  const { address } = await serveRuled(
    ruledSchema(`message M {
      enum Size { NONE = 0; SMALL = 1; }
      Done inner = 1 [(v).required = true];
      oneof payment { option (buf.validate.oneof).required = true; string card = 2; }
      Size size = 3 [(v).enum.const = 1];
    }`),
  );
  const { page, control, press, sees } = await open(address, "services/t.S/Check");
  await press("Send");
  await marked(page).toEqual(["payment", "size"]);
  await sees(/inner\s+Done\s+required\s+value is required.*exactly one field is required/s, "Request");
  expect(await control("Request").getByRole("alert").count()).toBe(3);
});
