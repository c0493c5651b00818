import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { BadRequestSchema } from "../../src/api/index.ts";
import { deferred } from "../../src/base/deferred.ts";
import { ResultCode, RpcException, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { aborted, until } from "../support/echo.ts";
import { open, send, versions } from "./http.ts";
import { Library, serviceWith, startLibrary } from "./library.ts";

const linesOf = ({ text }) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

describe.each(versions)("over %s", (version) => {
  test("paths give their variables, unescaped by the rule for each kind", async () => {
    await using rig = await startLibrary();
    const cases = {
      "/v1/shelves/1/books/caf%C3%A9%20%2B+": { name: "shelves/1/books/café ++" },
      "/v1/books/a%2Fb%3Ac%25": { name: "a/b:c%" },
      "/v1/books/urn:isbn:1": { name: "urn:isbn:1" },
      "/v1/files/a/b%2Fc%2fd%252F%3F": { name: "a/b%2Fc%2fd%2F?" },
      "/v1/files": {},
      "/v1/users/9007199254740993/x/GENRE_FICTION/0": {
        userId: "9007199254740993",
        genre: "GENRE_FICTION",
        shelf: 0,
      },
      "/v1/users/-1/x/2/7": { userId: "-1", genre: "GENRE_SCIENCE", shelf: 7 },
    };
    for (const [path, request] of Object.entries(cases)) {
      expect((await send(rig, `GET ${path}`, { version })).json, path).toEqual(request);
    }
  });

  test("a body is the whole request or one field of it, and the path wins over it", async () => {
    await using rig = await startLibrary();
    const ask = async (route, body, headers) => (await send(rig, route, { version, body, headers })).json;
    expect(
      await ask("PATCH /v1/shelves/1/books/2?update_mask=page_count,title", { name: "x", page_count: 3 }),
    ).toEqual({
      book: { name: "shelves/1/books/2", pageCount: 3 },
      updateMask: "pageCount,title",
    });
    expect(await ask("POST /v1/books/a:archive", { weight: 2 })).toEqual({ name: "a", weight: 2 });
    expect(await ask("POST /v1/books/a:archive")).toEqual({ name: "a" });
    expect(await ask("POST /v1/books/a:touch?weight=1", {})).toEqual({ name: "a", weight: 1 });
    expect(await ask("PUT /v1/users/0", { user_id: 5 })).toEqual({});
    expect(await ask("PUT /v1/tags", ["a", "b"])).toEqual({ tags: ["a", "b"] });
    expect(await ask("PUT /v1/tags", gzipSync('["a"]'), { "content-encoding": "gzip" })).toEqual({
      tags: ["a"],
    });
    expect(await ask("DELETE /v1/books/a?inPrint=true")).toEqual({ name: "a", inPrint: true });
    expect(await ask("REPORT /v1/books", { name: "r" })).toEqual({ name: "r" });
    expect(await ask("PUT /v1/anyhow?name=n")).toEqual({ name: "n" });
    const head = await send(rig, "HEAD /v1/books/a", { version });
    expect([head.status, head.text, head.headers["content-length"]]).toEqual([200, "", "12"]);
  });

  test("an HttpBody travels as it is, with its own type", async () => {
    await using rig = await startLibrary();
    const options = { version, body: Buffer.of(0, 255, 1), headers: { "content-type": "image/png" } };
    const cover = await send(rig, "PUT /v1/covers/a", options);
    expect([cover.headers["content-type"], cover.bytes]).toEqual(["image/png", options.body]);
    const twice = await send(rig, "POST /v1/mirror", options);
    expect([twice.headers["content-type"], [...twice.bytes]]).toEqual(["image/png", [0, 255, 1, 0, 255, 1]]);
  });

  test("an HttpBody stream that fails is broken off, so that half a file does not pass for the whole", async () => {
    await using rig = await startLibrary({
      async *mirror(body) {
        yield body;
        throw new RpcException("the disk has gone");
      },
    });
    const { request, response } = open(rig, "POST /v1/mirror", { version });
    request.end("half");
    const { body } = await response;
    await new Promise((resolve) =>
      body
        .on("error", () => {})
        .on("close", resolve)
        .resume(),
    );
    expect(version === "HTTP/2" ? body.rstCode === 0 : body.complete).toBe(false);
  });

  test("a stream is lines of JSON, or events on request, and can end in a failure", async () => {
    await using rig = await startLibrary({
      async *watch({ tags, inPrint }) {
        yield* tags.map((name) => ({ name }));
        if (inPrint) throw RpcException.status(StatusCode.ABORTED, "two\nlines");
      },
    });
    const error = { code: 10, message: "two\nlines", details: [] };
    const lines = await send(rig, "GET /v1/books:watch?tags=a&tags=b%0A&inPrint=true", { version });
    expect(lines.headers["content-type"]).toBe("application/x-ndjson");
    expect(linesOf(lines)).toEqual([{ result: { name: "a" } }, { result: { name: "b\n" } }, { error }]);
    const events = { version, headers: { accept: "text/event-stream" } };
    expect((await send(rig, "GET /v1/books:watch?tags=a", events)).text).toBe(
      'data: {"name":"a"}\n\nevent: end\ndata: {}\n\n',
    );
    expect((await send(rig, "GET /v1/books:watch?alt=sse&tags=a&inPrint=1", { version })).text).toContain(
      `event: error\ndata: ${JSON.stringify(error)}\n\n`,
    );
    expect(await send(rig, "GET /v1/books:watch?inPrint=true", events)).toMatchObject({
      status: 409,
      json: error,
    });
    expect(await send(rig, "GET /v1/books:watch", { version })).toMatchObject({ status: 200, text: "" });
  });

  test("a stream arrives as it is made, and a caller who leaves stops its handler", async () => {
    const stopped = deferred();
    await using rig = await startLibrary({
      async *watch(_, { signal }) {
        yield { name: "first" };
        stopped.resolve(await aborted(signal));
      },
    });
    const { request, response } = open(rig, "GET /v1/books:watch", { version });
    request.end();
    for await (const chunk of (await response).body) {
      expect(String(chunk)).toBe('{"result":{"name":"first"}}\n');
      break;
    }
    request.destroy();
    expect(await stopped.promise).toMatchObject({ code: StatusCode.CANCELLED });
    await until(() => rig.server.pendingCalls).toEqual([]);
  });

  test("a stream of requests is a body of lines", async () => {
    await using rig = await startLibrary();
    const body = '{"title":"a"}\r\n\n{"title":"b"}';
    const headers = { "content-type": "application/x-ndjson" };
    const { json } = await send(rig, "POST /v1/shelves/1/books:import", { version, body, headers });
    expect(json).toEqual({ tags: ["shelves/1 a", "shelves/1 b"] });
  });
});

test("a query can give a field of every kind, under either spelling", async () => {
  await using rig = await startLibrary();
  const cases = {
    "user_id=-5&inPrint=true&weight=-1.5e3": { userId: "-5", inPrint: true, weight: -1500 },
    "name=a+b%2Bc%26%3D&weight=NaN&shelf=0": { name: "a b+c&=", weight: "NaN", shelf: 0 },
    "tags=a,b&tags=&years=1&years=2": { tags: ["a,b", ""], years: [1, 2] },
    "book.page_count=1&book.sequel.pageCount=2": { book: { pageCount: 1, sequel: { pageCount: 2 } } },
    "genre=GENRE_FICTION&floors[-1]=2": { genre: "GENRE_FICTION", floors: { "-1": "GENRE_SCIENCE" } },
    "labels[a.b]=1&labels.c.d=2&labels%5B%5D=3": { labels: { "a.b": "1", "c.d": "2", "": "3" } },
    "mark=-_8": { mark: "+/8=" },
    "mark=+/8=": { mark: "+/8=" },
    "since=2024-02-29T12:00:00+01:00&loan=1.5s": { since: "2024-02-29T11:00:00Z", loan: "1.500s" },
    "since.seconds=60&limit.value=2&updateMask.paths=a_b": {
      since: "1970-01-01T00:01:00Z",
      limit: 2,
      updateMask: "aB",
    },
    "limit=0&by_age=false": { limit: 0, byAge: false },
    "extra=%7B%22a%22:[1]%7D": { extra: { a: [1] } },
    "renamed=x": { alias: "x" },
    "alias=x&prettyPrint=false": { alias: "x" },
    "genre=1&%24alt=json%3Benum-encoding%3Dint": { genre: 1 },
  };
  for (const [query, request] of Object.entries(cases)) {
    expect((await send(rig, `GET /v1/books?${query}`)).json, query).toEqual(request);
  }
});

test("response_body sends one field, also when that is empty", async () => {
  await using rig = await startLibrary();
  const cases = {
    "tags?tags=a": ["a"],
    tags: [],
    "first?book.title=t": { title: "t" },
    first: {},
    count: "0",
  };
  for (const [rest, body] of Object.entries(cases))
    expect((await send(rig, `GET /v1/books:${rest}`)).json).toEqual(body);
});

test("malformed input gets a 400 that names the field", async () => {
  await using rig = await startLibrary({
    get: () => expect.unreachable(),
    change: () => expect.unreachable(),
  });
  const cases = [
    ["GET /v1/users/abc/x/1/1", 'the path\'s "user_id" is invalid: expected a number (int64), got "abc"'],
    ["GET /v1/users/1/x/GENRE_FICTON/1", 'Did you mean "GENRE_FICTION"?'],
    ["GET /v1/books/%FF", 'the path\'s "name" is not percent-encoded UTF-8'],
    ["GET /v1/books/a?name=b", '"name" is invalid: the path already gives'],
    ["GET /v1/books?nmae=a", 'has no field "nmae". Did you mean "name"?'],
    ["GET /v1/books?__proto__.x=a", 'has no field "__proto__"'],
    ["GET /v1/books?name=%zz", '"name" is not percent-encoded'],
    ["GET /v1/books?user_id=1&userId=2", '"userId" is invalid: it is given twice'],
    [
      "GET /v1/books?by_title=a&by_age=true",
      '"by_age" is invalid: it cannot be given together with "by_title"',
    ],
    ...[
      "years=-1",
      "shelf=2147483648",
      "shelf=1.5",
      "shelf=",
      "shelf=0x1",
      "weight=1e999",
      "inPrint=yes",
      "mark=%21",
      "since=2023-02-29T00:00:00Z",
      "loan=5",
      "book=x",
      "books=x",
      "books.name=x",
      "labels=x",
      "floors[a]=1",
      "extra=x",
      "name.x=1",
    ].map((query) => [`GET /v1/books?${query}`, `"${query.split("=")[0]}" is invalid`]),
    ["POST /v1/books/a:archive?weight=1", '"weight" is invalid: that field belongs in the body'],
    ["POST /v1/books/a:touch", "takes no body", '{"weight":1}'],
    ["POST /v1/books/a:archive", "not valid JSON", '{"weight":1,}'],
    ["POST /v1/books/a:archive", '"weight" is given twice', '{"weight":1,"weight":2}'],
    ["POST /v1/books/a:archive", 'at "books[1].pageCount"', '{"books":[{},{"pageCount":"x"}]}'],
    ["POST /v1/books/a:archive", 'at "since"', '{"since":"yesterday"}'],
    ["POST /v1/books/a:archive", "not in UTF-8", Buffer.from('{"name":"é"}', "latin1")],
    ["PATCH /v1/shelves/1/books/2", 'at "book.titel"', '{"titel":"x"}'],
    ["PUT /v1/tags", 'at "tags"', "[1]"],
  ];
  for (const [route, cause, body] of cases) {
    const { status, json } = await send(rig, route, { body });
    expect([status, json.code], route).toEqual([400, 3]);
    expect(json.message).toContain(cause);
  }
});

test("a failure is a google.rpc.Status under the standard HTTP status, with its details", async () => {
  const violation = { fieldViolations: [{ field: "name", description: "is <b>odd</b>" }] };
  await using rig = await startLibrary({
    get({ shelf }) {
      const details = [
        { $typeName: "google.protobuf.Any", typeUrl: "x/unknown.Type", value: Uint8Array.of(1) },
      ];
      throw RpcException.status(shelf, "é\r\nx-evil: 1", { details }).withDetail(BadRequestSchema, violation);
    },
  });
  const statuses = [];
  for (let code = 1; code <= 16; code++)
    statuses.push((await send(rig, `GET /v1/books?shelf=${code}`)).status);
  expect(statuses).toEqual([499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401]);
  expect((await send(rig, "GET /v1/books?shelf=3")).json).toEqual({
    code: 3,
    message: "é\r\nx-evil: 1",
    details: [
      { "@type": "x/unknown.Type", value: "AQ==" },
      { "@type": "type.googleapis.com/google.rpc.BadRequest", ...violation },
    ],
  });
});

test("what is not a route is a 404, 405 or 415", async () => {
  await using rig = await startLibrary();
  expect(await send(rig, "GET /v2/books")).toMatchObject({ status: 404, json: { code: 5 } });
  expect(await send(rig, "PUT /v1/books/a")).toMatchObject({
    status: 405,
    headers: { allow: "GET, DELETE" },
  });
  expect((await send(rig, "HEAD /v1/books:watch")).status).toBe(405);
  const xml = { body: "<a/>", headers: { "content-type": "text/xml" } };
  expect(await send(rig, "POST /v1/loans", xml)).toMatchObject({ status: 415 });
});

describe.each(["directly", "through a gateway"])("a Result failure is an HTTP error, %s", (way) => {
  const stopped = deferred();
  const handlers = {
    lend({ name }) {
      if (name === "thrown") throw new RpcException("no such book", ResultCode.ERROR_ITEM_UNKNOWN);
      return { r: { code: Number(name), msg: "returned" } };
    },
    async *renew({ tags }, { signal }) {
      yield* tags.map((name) => ({ name }));
      yield { r: { code: ResultCode.ERROR_ITEM_CONFLICT, msg: "lent" } };
      stopped.resolve(await aborted(signal));
    },
  };

  test("for unary calls and for streams", async () => {
    await using back = await startLibrary(handlers, { web: way === "directly" });
    await using gateway = await startTestServer({
      web: true,
      services: [{ name: "library", service: Library, proxy: true }],
    });
    await gateway.client.srv.proxy_register({
      names: ["library"],
      version: "1",
      host: "127.0.0.1",
      port: back.server.port,
    });
    const rig = way === "directly" ? back : gateway;
    const lend = (name) => send(rig, "POST /v1/loans", { body: { name: String(name) } });
    expect(await lend("thrown")).toMatchObject({
      status: 404,
      json: { code: 5, message: "no such book" },
      headers: { "trailer-grpckit-result-code": String(ResultCode.ERROR_ITEM_UNKNOWN) },
    });
    expect(await lend(ResultCode.ERROR_PARAM_INVALID)).toMatchObject({
      status: 400,
      json: { message: "returned" },
    });
    // The application's own codes are not failures of the call.
    expect(await lend(101)).toMatchObject({ status: 200, json: { r: { code: 101 } } });
    expect(await send(rig, "POST /v1/loans:renew", { body: {} })).toMatchObject({ status: 409 });
    await stopped.promise;
    expect(linesOf(await send(rig, "POST /v1/loans:renew", { body: { tags: ["a"] } }))).toEqual([
      { result: { name: "a" } },
      { error: { code: 6, message: "lent", details: [] } },
    ]);
  });
});

test("a bad rule stops a server with the web protocols, and no other", async () => {
  const services = [
    { name: "s", service: serviceWith('get: "/{a}"', 'get: "/{b}"'), manager: { m0: () => ({}) } },
  ];
  await expect(startTestServer({ services, web: true })).rejects.toMatchObject({
    rc: ResultCode.ERROR_MODEL_INVALID,
    message: expect.stringMatching(/t\.S\.M0.*t\.S\.M1/),
  });
  await (await startTestServer({ services })).close();
});

test("a rule with wildcards hides neither a method's own path nor the server's", async () => {
  const service = serviceWith('custom: { kind: "*" path: "/{a=**}" }', 'get: "/openapi.json"');
  const manager = { m0: ({ a }) => ({ a }), m1: () => ({ b: "mine" }) };
  await using rig = await startTestServer({ web: true, services: [{ name: "s", service, manager }] });
  expect((await send(rig, "POST /x/y")).json).toEqual({ a: "x/y" });
  expect((await send(rig, "POST /t.S/M1", { body: {} })).json).toEqual({ b: "mine" });
  expect((await send(rig, "GET /healthz")).json).toEqual({ status: "SERVING" });
  expect((await send(rig, "GET /openapi.json")).json).toEqual({ b: "mine" });
});
