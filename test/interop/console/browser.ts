import { chromium } from "playwright-core";
import { debianPackage } from "../support/install.ts";

/** Debian's Chromium, kept off every network but loopback. */
export async function launchChromium() {
  return chromium.launch({
    executablePath: await debianPackage("chromium", "/usr/bin/chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--no-proxy-server",
      // Names under .test stand for other sites, and no other name is looked up.
      "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}
