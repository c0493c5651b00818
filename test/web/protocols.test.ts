// What Connect's conformance suite does not try.
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { StatusCode } from "../../src/index.ts";
import { aborted, collect, Note, startEcho } from "../support/echo.ts";
import { envelope, envelopesIn, json, open, send, versions } from "./http.ts";

const web = true;
const say = "POST /test.Echo/Say";

test("curl needs no header, and a body is read however its file was saved", async () => {
  await using rig = await startEcho({}, { web });
  const text = '{\r\n\t"text": "é"\r\n}\r\n';
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  for (const body of [text, `\ufeff${text}`, utf16, Buffer.from(utf16).swap16()]) {
    for (const type of ["application/x-www-form-urlencoded", "Application/JSON; charset=utf-8"]) {
      expect((await send(rig, say, { body, headers: { "content-type": type } })).json).toEqual({ text: "é" });
    }
  }
  expect((await send(rig, "GET /test.Echo/Look?message=%7B%22text%22:%22a%22%7D")).json).toEqual({
    text: "a",
  });
});

test("a malformed Connect request gets a 400 that names the cause", async () => {
  await using rig = await startEcho({}, { web });
  const cases = [
    ['{"inner":{"count":1.5}}', {}, 'at "inner.count"'],
    ['{"txet":"a"}', {}, '"txet"'],
    ["", {}, "the text is empty"],
    ["{}", { "connect-timeout-ms": "soon" }, "connect-timeout-ms"],
    ["{}", { "connect-protocol-version": "2" }, "connect-protocol-version"],
    ["{}", { "content-encoding": "gzip" }, "cannot decompress"],
    [Buffer.of(0x0a, 9), { "content-type": "application/proto" }, "not a valid test.Note"],
  ];
  for (const [body, headers, cause] of cases) {
    const response = await send(rig, say, { body, headers: { ...json, ...headers } });
    expect(response).toMatchObject({
      status: 400,
      json: { code: "invalid_argument", message: expect.stringContaining(cause) },
    });
  }
  expect((await send(rig, "POST /test.Echo/Download", { body: {} })).text).toContain(
    "application/connect+json",
  );
});

describe.each(versions)("over %s", (version) => {
  test("gRPC-Web's text form is read in any pieces, and answered in text", async () => {
    await using rig = await startEcho({}, { web });
    const body = ["a", "bc"].map((text) => envelope(Note.toBinary({ text })).toString("base64")).join("");
    const headers = { "content-type": "application/grpc-web-text" };
    const { request, response } = open(rig, "POST /test.Echo/Upload", { version, headers });
    for (const character of body) await new Promise((sent) => request.write(character, sent));
    request.end();
    const answer = await response;
    expect(answer.headers["content-type"]).toBe("application/grpc-web-text+proto");
    const pieces = Buffer.concat(await collect(answer.body))
      .toString()
      .split(/(?<==)(?!=)/);
    const [[, message], [flags, trailers]] = envelopesIn(
      Buffer.concat(pieces.map((piece) => Buffer.from(piece, "base64"))),
    );
    expect([Note.fromBinary(message).text, flags, String(trailers)]).toEqual([
      "a+bc",
      0x80,
      "grpc-status: 0\r\n",
    ]);

    const broken = await send(rig, say, { version, headers, body: "!!!!" });
    expect(Buffer.from(broken.text, "base64").toString()).toContain("grpc-status: 3");
  });

  test("responses are compressed by rpc-compression, in order, for callers that accept it", async () => {
    const texts = ["a".repeat(100_000), "b", "c".repeat(2000)];
    await using rig = await startEcho(
      { download: () => texts.map((text) => ({ text })) },
      { web, cliConfig: { "rpc-compression": "gzip" } },
    );
    const body = JSON.stringify({ text: texts[0] });
    const packed = { "content-encoding": "gzip", "accept-encoding": "br, gzip" };
    const whole = await send(rig, say, { version, body: gzipSync(body), headers: packed });
    expect([whole.headers["content-encoding"], String(gunzipSync(whole.bytes))]).toEqual(["gzip", body]);
    expect((await send(rig, say, { version, body })).text).toBe(body);
    const headers = { "content-type": "application/connect+json", "connect-accept-encoding": "gzip" };
    const { bytes } = await send(rig, "POST /test.Echo/Download", { version, headers, body: envelope("{}") });
    expect(bytes.length).toBeLessThan(1000);
    const received = envelopesIn(bytes).map(([flags, payload]) =>
      JSON.parse(flags & 1 ? gunzipSync(payload) : payload),
    );
    expect(received).toEqual([...texts.map((text) => ({ text })), {}]);
  });

  test("a deadline ends the call and its handler", async () => {
    await using rig = await startEcho({ say: (_, { signal }) => aborted(signal) }, { web });
    const response = await send(rig, say, { version, body: {}, headers: { "connect-timeout-ms": "20" } });
    expect(response).toMatchObject({ status: 504, json: { code: "deadline_exceeded" } });
  });

  test("half an upload never passes for the whole", async () => {
    const [first, outcome] = [deferred(), deferred()];
    const upload = async (notes) => {
      const reading = (async () => {
        for await (const _ of notes) first.resolve();
      })();
      outcome.resolve(await reading.catch((error) => error));
      return {};
    };
    await using rig = await startEcho({ upload }, { web });
    const { request } = open(rig, "POST /test.Echo/Upload", {
      version,
      headers: { "content-type": "application/connect+json" },
    });
    request.write(envelope("{}"));
    await first.promise;
    request.destroy(new Error("gone"));
    expect(await outcome.promise).toMatchObject({ code: StatusCode.CANCELLED });
  });
});
