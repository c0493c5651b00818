import { expect, test } from "vitest";
import { proxyChoice } from "./proxy-choice.ts";

const shop = { host: "eu.shop.test", port: 443 };

test("the environment is read only when asked for, grpc_proxy first", () => {
  const env = { grpc_proxy: " ", GRPC_PROXY: "first:3128", https_proxy: "http://second" };
  expect(proxyChoice(undefined, env)(shop)).toBeUndefined();
  expect(proxyChoice("env", env)(shop)).toMatchObject({ host: "first", port: 3128 });
  expect(proxyChoice("env", { HTTPS_PROXY: "https://[::1]" })(shop)).toMatchObject({
    host: "::1",
    port: 443,
    secure: true,
  });
  expect(proxyChoice("env", {})(shop)).toBeUndefined();
  expect(() => proxyChoice("env", { https_proxy: "socks5://proxy" })).toThrow(
    /^https_proxy, read for httpProxy/,
  );
});

test("credentials are percent-decoded", () => {
  const { authorization } = proxyChoice("http://me%40work:p%C3%A4ss%@proxy")(shop);
  expect(atob(authorization.replace("Basic ", ""))).toBe(Buffer.from("me@work:päss%").toString("latin1"));
});

test.each([
  ["*", "eu.shop.test", true],
  ["other, SHOP.test", "eu.shop.test", true],
  [".shop.test", "shop.test", true],
  ["*.shop.test", "eu.shop.test", true],
  ["hop.test", "eu.shop.test", false],
  ["shop.test:443", "shop.test", true],
  ["shop.test:80", "shop.test", false],
  ["192.0.2.0/24", "192.0.2.7", true],
  ["192.0.2.0/24,192.0.3.0/99", "192.0.3.7", false],
  ["2001:db8::/32", "2001:db8::1", true],
  ["[::1]:443", "::1", true],
  [",", "shop.test", false],
])("no_proxy=%s exempts %s: %s", (no_proxy, host, exempt) => {
  expect(proxyChoice("env", { https_proxy: "proxy", no_proxy })({ host, port: 443 }) === undefined).toBe(
    exempt,
  );
});
