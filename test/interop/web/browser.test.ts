import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Launcher } from "../../../examples/browser/gen/countdown_pb.ts";
import { deferred } from "../../../src/base/deferred.ts";
import { RpcException, StatusCode } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { until } from "../../support/echo.ts";
import { startLibrary } from "../../web/library.ts";
import { launchChromium } from "../console/browser.ts";

let browser: Awaited<ReturnType<typeof launchChromium>>;
let page: Awaited<ReturnType<typeof browser.newPage>>;
let script: string;
const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("<body>"));
const originOf = (name) => `http://${name}.test:${site.address().port}`;

beforeAll(async () => {
  const bundle = await build({
    entryPoints: [join(import.meta.dirname, "page.ts")],
    bundle: true,
    write: false,
  });
  script = bundle.outputFiles[0].text;
  await once(site.listen(0, "127.0.0.1"), "listening");
  browser = await launchChromium();
  page = await browser.newPage({ ignoreHTTPSErrors: true });
});

afterAll(async () => {
  await browser?.close();
  site.close().closeAllConnections();
});

async function visit(name) {
  await page.goto(originOf(name));
  await page.addScriptTag({ content: script });
}

const clients = [
  "Connect, JSON",
  "Connect, binary",
  "connect-web's gRPC-Web",
  "Google's grpc-web, text",
  "Google's grpc-web, binary",
];

test("the example's page makes its calls, on generated code that is up to date", async () => {
  await promisify(execFile)(process.execPath, ["../../dist/cli/main.js", "build", "--check"], {
    cwd: "examples/browser",
  });
  const example = spawn(process.execPath, ["--import", "tsx", "examples/browser/main.ts"]);
  onTestFinished(() => void example.kill("SIGKILL"));
  const [line] = await once(createInterface(example.stdout), "line");
  await page.goto(line.replace("Open ", ""));
  const lines = [
    "Ada is on the pad",
    "3",
    "2",
    "1",
    "Ada has lifted off",
    "[invalid_argument] a rocket needs a name",
  ];
  await until(() => page.locator("p").allTextContents()).toEqual(lines);
  example.kill();
  expect(await once(example, "exit")).toEqual([0, null]);
});

describe.each(["http", "https"])("from a named origin, over %s", (scheme) => {
  test.each(clients)("%s makes unary and streaming calls, and reads their failures", async (client) => {
    const seen = deferred();
    const scrubbed = ({ trailers }) =>
      void trailers.set("x-pad", "39") ?? RpcException.status(StatusCode.ABORTED, "no é");
    const manager = {
      name: ({ name }, call) => (name ? { text: `Hello, ${name}` } : Promise.reject(scrubbed(call))),
      async *launch({ name }, call) {
        yield { text: name };
        // Google's client hands binary responses over only at their end.
        if (client !== "Google's grpc-web, binary") await seen.promise;
        yield { text: "two" };
        throw scrubbed(call);
      },
    };
    await using rig = await startTestServer({
      services: [{ name: "launcher", service: Launcher, manager }],
      web: { origins: [originOf("friend")] },
      tls: scheme === "https" ? await (await createAuthority()).issue("server") : undefined,
    });
    await visit("friend");
    const results = page.evaluate(
      async ([client, url]) => {
        const { name, launch } = globalThis.clients[client](url);
        globalThis.texts = [await name("Ada"), await name("")];
        await launch("one", (text) => globalThis.texts.push(text));
        return globalThis.texts;
      },
      [client, `${scheme}://${rig.address}`],
    );
    await page.waitForFunction(() => globalThis.texts?.length >= 3);
    seen.resolve();
    expect(await results).toEqual(["Hello, Ada", "10 no é 39", "one", "two", "10 no é 39"]);
  });
});

test("an EventSource reads a REST stream to its end", async () => {
  await using rig = await startLibrary({}, { web: { origins: [originOf("friend")] } });
  await visit("friend");
  const read = (url) =>
    new Promise((resolve) => {
      const [source, books] = [new EventSource(url), []];
      source.onmessage = ({ data }) => books.push(JSON.parse(data));
      source.addEventListener("end", () => resolve(source.close() ?? books));
    });
  expect(await page.evaluate(read, `http://${rig.address}/v1/books:watch?tags=a&tags=b`)).toEqual([
    { name: "a" },
    { name: "b" },
  ]);
});

test("a page from an origin that is not allowed changes nothing", async () => {
  const ran = [];
  const watch = async function* (call, next) {
    ran.push(call.method.name);
    yield* next(call);
  };
  const options = { middleware: [watch], web: { origins: [originOf("friend")] } };
  await using library = await startLibrary({}, options);
  await using launcher = await startTestServer({
    ...options,
    services: [{ name: "l", service: Launcher, manager: { name: () => ({}) } }],
  });
  await visit("evil");
  const attack = async ([library, launcher, rebound]) => {
    for (const client of Object.values(globalThis.clients)) await client(launcher).name("x");
    const quietly = (url, init) => fetch(url, init).catch(() => {});
    const paths = [
      "/v1/loans",
      "/v1/books/a:touch",
      "/library.v1.Library/Count",
      "/RpcServerService/shutdown",
    ];
    for (const url of paths.flatMap((path) => [library + path, rebound + path])) {
      await quietly(url, { method: "POST", mode: "no-cors", body: "{}" });
      await quietly(url, {
        method: "POST",
        mode: "no-cors",
        body: new Blob(["{}"]),
        referrerPolicy: "no-referrer",
      });
      await quietly(url, { method: "POST", body: "{}", headers: { "content-type": "application/json" } });
    }
    const loaded = (element) =>
      new Promise((done) => Object.assign(element, { onload: done, onerror: done }));
    for (const path of ["/v1/anyhow", "/v1/books"])
      await loaded(Object.assign(new Image(), { src: library + path }));
    document.body.innerHTML = `<iframe name="sink"></iframe>
      <form method="post" target="sink" enctype="text/plain" action="${library}/v1/loans"><input name='{"name":"' value='"}'></form>`;
    const submitted = loaded(document.querySelector("iframe"));
    document.forms[0].submit();
    await submitted;
  };
  const rebound = `http://evil.test:${library.server.port}`;
  await page.evaluate(attack, [`http://${library.address}`, `http://${launcher.address}`, rebound]);
  // After DNS rebinding, the page and the server have one origin.
  await page.goto(`${rebound}/`);
  expect(await page.evaluate(() => fetch("/v1/loans", { method: "POST" }).then(({ status }) => status))).toBe(
    403,
  );
  expect(ran).toEqual([]);

  await visit("friend");
  await page.evaluate(
    (url) => fetch(url, { method: "POST" }).then(() => {}),
    `http://${library.address}/v1/loans`,
  );
  expect(ran).toEqual(["Lend"]);
});
