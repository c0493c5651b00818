// A page on one origin calls a server on another. Run `npx tsx examples/browser/main.ts`, and open the link.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { type Handlers, ResultCode, RpcException, RpcServer } from "grpckit";
import { Launcher } from "./gen/countdown_pb.js";

const manager: Handlers<typeof Launcher> = {
  name({ name }) {
    if (!name) throw new RpcException("a rocket needs a name", ResultCode.ERROR_PARAM_MISSING);
    return { text: `${name} is on the pad` };
  },
  async *launch({ name }, { signal }) {
    for (const text of ["3", "2", "1", `${name} has lifted off`])
      yield await sleep(300, { text }, { signal });
  },
};

// This stands for whatever serves your front end, such as Vite.
const site = createServer().listen(0, "127.0.0.1");
await once(site, "listening");
const origin = `http://127.0.0.1:${(site.address() as AddressInfo).port}`;

const server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [{ name: "launcher", service: Launcher, manager }],
  web: { origins: [origin] },
  withStopSignals: true,
});

const entry = fileURLToPath(new URL("page.ts", import.meta.url));
const { outputFiles } = await build({ entryPoints: [entry], bundle: true, format: "esm", write: false });
const page = `<!doctype html><title>Launch</title>
<body data-server="http://127.0.0.1:${server.port}"><script type="module" src="/page.js"></script>`;
site.on("request", ({ url }, response) => {
  const [type, body] = url === "/page.js" ? ["text/javascript", outputFiles[0]?.text] : ["text/html", page];
  response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(body);
});
console.log(`Open ${origin}`);

await server.waitShutdown();
site.close().closeAllConnections();
