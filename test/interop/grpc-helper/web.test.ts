import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSchemaSync, ResultCode } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { envelope, envelopesIn, send } from "../../web/http.ts";
import { useGrpcHelper } from "./python.ts";

const startPython = useGrpcHelper();

/** Only the gateway's copy of the schema has HTTP rules. */
function sampleWithRules() {
  const text = readFileSync(join(import.meta.dirname, "sample.proto"), "utf8")
    .replace("import ", 'import "google/api/annotations.proto";\nimport ')
    .replaceAll(/(rpc (upper|split).*);/g, '$1 { option (google.api.http).get = "/v1/$2/{text}"; }');
  return loadSchemaSync(join(tempFolder({ "sample.proto": text }), "sample.proto")).service("SampleService");
}

test("a Python server gains REST, Connect and gRPC-Web from a gateway in front of it", async () => {
  await using gateway = await startTestServer({
    web: true,
    services: [{ name: "sample", service: sampleWithRules(), proxy: true }],
  });
  await using python = startPython();
  const port = await python.serve("own");
  await gateway.client.srv.proxy_register({ names: ["sample"], version: "1", host: "127.0.0.1", port });
  const headers = { "user-agent": "curl/8", accept: "*/*", cookie: "a=b", "sec-ch-ua": '"Chromium";v="140"' };

  expect((await send(gateway, "GET /v1/upper/%C3%A9", { headers })).json).toMatchObject({ text: "É" });
  const failing = `fail%20${ResultCode.ERROR_ITEM_UNKNOWN}`;
  for (const method of ["upper", "split"]) {
    const { status, json } = await send(gateway, `GET /v1/${method}/${failing}`);
    expect([status, json]).toEqual([404, { code: 5, message: "it failed: é", details: [] }]);
  }
  const { text } = await send(gateway, `GET /v1/split/a,${failing}`);
  expect(
    text
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toMatchObject([{ result: { text: "a" } }, { error: { code: 5 } }]);

  const bug = await send(gateway, "POST /SampleService/upper", { body: { text: "bug" } });
  expect([bug.json.r.code, bug.json.r.stack]).toEqual(["ERROR", undefined]);
  const body = Buffer.concat([envelope('{"text":"a"}'), envelope('{"text":"b"}')]);
  const joined = await send(gateway, "POST /SampleService/join", {
    body,
    headers: { "content-type": "application/grpc-web+json" },
  });
  expect(envelopesIn(joined.bytes).map(([, payload]) => String(payload))).toEqual([
    '{"text":"a+b"}',
    "grpc-status: 0\r\n",
  ]);
});
