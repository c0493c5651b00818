import { deepStrictEqual, ok } from "node:assert";
import fc from "fast-check";
import { onTestFinished } from "vitest";
import { RpcException } from "../../src/index.ts";
import { Base64Decoder } from "../../src/web/grpc-web/base64.ts";
import { parseQuery } from "../../src/web/query.ts";
import { rootLog, until } from "../support/echo.ts";
import { envelope, send } from "../web/http.ts";
import { Library, startLibrary } from "../web/library.ts";
import { cut, fuzz, outcomeOf, pumped, textOf, withoutHanging } from "./fuzz.ts";

const jsonPieces = [
  ...'{}[]:,"\\\n -.0e',
  '"name"',
  '"book"',
  '"tags"',
  '"userId"',
  '"__proto__"',
  "null",
  "1e400",
  "\\ud83d",
  '{"name":"a"}',
];
const urlPieces = [
  ..."%&=+/.:*?",
  "%2F",
  "%ff",
  "%00",
  "name",
  "book.",
  "tags",
  "user_id",
  "__proto__",
  "encoding=json",
  "base64=1",
  "message=",
  "connect=v1",
];

fuzz("base64 comes out the same however it is cut, and damage is a status", 500, () =>
  fc.property(
    fc.array(fc.uint8Array()),
    textOf("A", "=", "==", "-", "\n"),
    fc.array(fc.nat(9)),
    (parts, noise, lengths) => {
      const decode = (text) => {
        const decoder = new Base64Decoder();
        return Buffer.concat([
          ...cut(Buffer.from(text), lengths).map((chunk) => decoder.push(chunk)),
          decoder.end(),
        ]);
      };
      const text = parts.map((part) => Buffer.from(part).toString("base64")).join("");
      deepStrictEqual(decode(text), Buffer.concat(parts));
      const { error } = outcomeOf(() => decode(noise + text));
      ok(error === undefined || error instanceof RpcException);
    },
  ),
);

fuzz("a query is read as URLSearchParams reads it, or refused", 300, () =>
  fc.property(
    fc.oneof({ arbitrary: textOf(...urlPieces), weight: 30 }, pumped(200_000, ...urlPieces)),
    (text) => {
      const query = `a=${text.replaceAll(/[^!-~]/g, "")}`;
      const { value, error } = withoutHanging(() => outcomeOf(() => parseQuery(query)));
      if (error) ok(error instanceof RpcException);
      else deepStrictEqual(value, [...new URLSearchParams(query)]);
    },
  ),
);

fuzz("any web request gets an answer that blames the caller, and leaves nothing behind", 300, async () => {
  const rig = await startLibrary({ import: () => ({}), watch: () => [], mirror: () => [], renew: () => [] });
  onTestFinished(async () => {
    await until(() => rig.server.pendingCalls).toEqual([]);
    const log = rootLog(rig);
    await rig.close();
    ok(!log.includes(" ERROR "), log);
  });
  const rpcs = Library.methods.map(({ name }) => `POST /${Library.typeName}/${name}`);
  const rest = [
    "GET /v1/books?",
    "GET /v1/books/",
    "GET /v1/files/",
    "PATCH /v1/shelves/1/books/2?",
    "PUT /v1/tags?",
    "POST /v1/shelves/1/books:import?",
    "POST /v1/loans?",
    `GET /${Library.typeName}/Look?`,
  ];
  const url = fc
    .tuple(fc.constantFrom(...rest), textOf(...urlPieces))
    .map(([start, more]) => start + more.replaceAll(/[^!-~]/g, ""));
  const types = [
    "json",
    "proto",
    "connect+json",
    "connect+proto",
    "grpc-web",
    "grpc-web+json",
    "grpc-web-text",
    "x-ndjson",
  ];
  const payload = fc.oneof(textOf(...jsonPieces).map(Buffer.from), fc.uint8Array().map(Buffer.from));
  const framed = fc
    .tuple(payload, fc.constantFrom(0, 0, 0, 1, 2, 128), fc.nat(6))
    .map(([bytes, flags, lost]) => envelope(bytes, flags).subarray(0, lost > 1 ? undefined : -1 - lost));
  const request = fc.record({
    route: fc.oneof(fc.constantFrom(...rpcs), url),
    type: fc.constantFrom(...types),
    body: fc.oneof(
      payload,
      framed,
      framed.map((bytes) => Buffer.from(bytes.toString("base64"))),
    ),
    more: fc.constantFrom(
      {},
      {},
      {},
      { "content-encoding": "gzip" },
      { "connect-timeout-ms": "1e9" },
      { "grpc-timeout": "-1S" },
    ),
    version: fc.constantFrom("HTTP/1.1", "HTTP/2"),
  });
  return fc.asyncProperty(request, async ({ route, type, body, more, version }) => {
    const headers = { "content-type": `application/${type}`, ...more };
    const { status, text } = await send(rig, route, {
      version,
      headers,
      body: route.startsWith("GET") ? undefined : body,
    });
    ok(status < 500 || status === 501 || status === 505, `${status} ${text}`);
  });
});
