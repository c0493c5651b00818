import { expect, test } from "vitest";
import { formatAddress, parseTarget } from "./address.ts";

test.each([
  ["shop:80", ["shop:80"]],
  ["dns:///shop:80", ["shop:80"]],
  ["dns:shop", ["shop:443"]],
  ["DNS:///[::1]", ["[::1]:443"]],
  ["ipv4:127.0.0.1:80,127.0.0.2", ["127.0.0.1:80", "127.0.0.2:443"]],
  ["ipv6:[::1]:80,::2", ["[::1]:80", "[::2]:443"]],
  ["unix:run/a:b", ["unix:run/a:b"]],
  ["unix:/run/a%20b", ["unix:/run/a%20b"]],
  ["unix:///run/a%20b", ["unix:/run/a b"]],
  ["unix-abstract:shop", ["unix-abstract:shop"]],
])("%s", (text, addresses) => {
  expect(parseTarget(text).map(formatAddress)).toEqual(addresses);
});

test("a host may be named like a scheme", () => {
  expect(["unix:80", "dns:53"].flatMap(parseTarget)).toEqual([
    { host: "unix", port: 80 },
    { host: "dns", port: 53 },
  ]);
});

test.each([
  ["shop", /not an address/],
  ["unix:", /empty/],
  ["unix-abstract:", /empty/],
  ["dns://resolver/shop:80", /names a DNS server/],
  ["dns:///shop:0", /port must be/],
  ["ipv4:shop:80", /not an address of that family/],
  ["xds:///shop", /not an address/],
])("%s is refused", (text, message) => {
  expect(() => parseTarget(text)).toThrow(message);
});
