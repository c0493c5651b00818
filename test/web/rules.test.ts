import { expect, test } from "vitest";
import { RouteTable } from "../../src/schema/http/route-table.ts";
import { serviceWith } from "./library.ts";

const tableOf = (...rules) => new RouteTable(serviceWith(...rules).methods);

test("an invalid rule is refused with its method and the cause", () => {
  const cases = [
    ['get: "v1/a"', 'must start with "/"'],
    ['get: "/v1//a"', "is empty"],
    ['get: "/v1/a/"', "is empty"],
    ['get: "/v1/a:"', "is empty"],
    ['get: "/v1/{a=/x/*}"', "is empty"],
    ['get: "/v1/{a"', "is not a variable"],
    ['get: "/v1/x{a}"', "is not a variable"],
    ['get: "/v1/{a={b}}"', "cannot hold another"],
    ['get: "/v1/**/a"', "must be the last"],
    ['get: "/v1/{a=**}/{b}"', "must be the last"],
    ['get: "/v1/a?b=c"', "percent-encoded"],
    ['get: "/v1/a:b/c"', "percent-encoded"],
    ['get: "/v1/%zz"', "malformed"],
    ['get: "/v1/{iner.a}"', 't.M has no field "iner". Did you mean "inner"?'],
    ['get: "/v1/{a.b}"', "is not a message"],
    ['get: "/v1/{inner}"', "which is a message"],
    ['get: "/v1/{list}"', "repeated or a map"],
    ['get: "/v1/{map}"', "repeated or a map"],
    ['get: "/v1/{a}/{a}"', "bound twice"],
    ['post: "/v1/{a}" body: "a"', "bound twice"],
    ['get: "/v1" body: "*"', "GET has no body"],
    ['post: "/v1" body: "inner.a"', "top-level"],
    ['post: "/v1" body: "missing"', 'no field "missing"'],
    ['post: "/v1" response_body: "missing"', 'no field "missing"'],
    ['body: "*"', "it needs get"],
    ['custom: { kind: "A B" path: "/v1" }', "not an HTTP method"],
    ['get: "/a" additional_bindings { get: "/b" additional_bindings { get: "/c" } }', "cannot be nested"],
  ];
  const { methods } = serviceWith(...cases.map(([rule]) => rule));
  for (const [index, [rule, cause]] of cases.entries()) {
    expect(() => new RouteTable([methods[index]]), rule).toThrow(`the HTTP rule of t.S.M${index}`);
    expect(() => new RouteTable([methods[index]]), rule).toThrow(cause);
  }
});

test("rules that take the same requests clash, however their variables are written", () => {
  expect(() => tableOf('get: "/v1/x/{a}"', 'get: "/v1/{b=x/*}"')).toThrow(
    "the HTTP rules of t.S.M0 (GET /v1/x/{a}) and t.S.M1 (GET /v1/{b=x/*}) take the same requests",
  );
});

test("the most exact route wins, whatever the order of the rules", () => {
  const table = tableOf(
    'get: "/v1/{a=**}"',
    'get: "/v1/{a}/b"',
    'get: "/v1/a/{a}"',
    'custom: { kind: "*" path: "/v1/a/b" }',
    'post: "/v1/a/b"',
    'post: "/v1/{a=**}:run"',
    'get: "/"',
    'get: "/v1/caf%C3%A9"',
  );
  const chosen = (route) => table.match(...route.split(" "))?.binding.method.name;
  const expected = {
    "GET /v1": "M0",
    "GET /v1/x/y/z": "M0",
    "GET /v1/x/b": "M1",
    "HEAD /v1/x/b": "M1",
    "GET /v1/a/x": "M2",
    "GET /v1/a/x:other": "M2",
    "GET /v1/a/x%3Arun": "M2",
    "GET /v1/a/b": "M3",
    "POST /v1/a/b": "M4",
    "POST /v1/a/b:run": "M5",
    "GET /": "M6",
    "GET /v1/caf%c3%a9": "M7",
    "GET /v1/a/x:run": undefined,
    "GET /v1//x": undefined,
    "PUT /v1/x": undefined,
  };
  expect(Object.fromEntries(Object.keys(expected).map((route) => [route, chosen(route)]))).toEqual(expected);
  expect(table.methodsAt("/v1/a/x:run")).toEqual(["POST"]);
});
