import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startTestServer } from "../../../src/testing/index.ts";
import { consoleFor } from "../../console/page-socket.ts";
import { MirrorManager, shopOptions } from "../../console/shop.ts";
import { launchChromium } from "./browser.ts";

export const until = (probe) => expect.poll(probe, { interval: 50, timeout: 30_000 });

/** The shop, until the test ends. */
export async function startShop(options = {}) {
  const mirror = new MirrorManager();
  const rig = await startTestServer({ ...shopOptions(mirror), ...options });
  onTestFinished(rig.close);
  return { ...rig, mirror };
}

/** Gives a test file one Chromium, and one tab that its tests take in turn: a new tab is a new process. */
export function useChromium() {
  let browser: Awaited<ReturnType<typeof launchChromium>>;
  let tab: Awaited<ReturnType<typeof browser.newPage>>;
  beforeAll(async () => {
    browser = await launchChromium();
    const context = await browser.newContext({
      viewport: { width: 1280, height: 800 },
      reducedMotion: "reduce",
    });
    context.setDefaultTimeout(30_000);
    tab = await context.newPage();
  });
  afterAll(() => browser?.close());

  /** Opens a console on a server. The test fails if the page throws, breaks its policy or asks anyone else. */
  return async function open(address, path, options = {}) {
    const ui = await consoleFor(address, options);
    const faults = [];
    const stopWatching = () => {
      for (const event of ["pageerror", "console", "request"]) tab.removeAllListeners(event);
    };
    stopWatching();
    tab.on("pageerror", (error) => faults.push(error.message));
    tab.on("console", (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
    tab.on("request", (request) => request.url().startsWith(ui.origin) || faults.push(request.url()));
    onTestFinished(async () => {
      stopWatching();
      // Or the page would go on knocking at a port that is no longer its own.
      await tab.goto("about:blank");
      expect(faults).toEqual([]);
    });
    await tab.goto(ui.url);
    const driver = driverOf(tab);
    await driver.go(path);
    return { ...driver, ui };
  };
}

function driverOf(page) {
  return {
    page,
    go: (path) => page.evaluate((hash) => location.assign(hash), `#/${path}`),
    control: (label) => page.locator(`[aria-label=${JSON.stringify(label)}]`),
    press: (name, within = page) => within.getByRole("button", { name, exact: true }).click(),
    /** Waits until the text is in the part with that label, or anywhere in the view. */
    sees(text, label = undefined) {
      const part = page.locator(label ? `[aria-label=${JSON.stringify(label)}]` : "main");
      return until(() => part.innerText())[typeof text === "string" ? "toContain" : "toMatch"](text);
    },
  };
}
