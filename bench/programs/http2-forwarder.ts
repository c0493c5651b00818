// The limit for a proxy: node:http2 passing on headers, bytes and trailers, with no checks.
import { once } from "node:events";
import { connect, createServer, type IncomingHttpHeaders } from "node:http2";
import type { AddressInfo } from "node:net";
import { obey } from "./commands.ts";

const behind = connect(`http://127.0.0.1:${process.argv[2]}`, { maxSessionMemory: 1024 });
const options = { waitForTrailers: true, sendDate: false };

const server = createServer({ maxSessionMemory: 1024 });
server.on("connection", (socket) => socket.setNoDelay(true));
server.on("stream", (inbound, headers) => {
  const outbound = behind.request(headers);
  let trailers: IncomingHttpHeaders = {};
  // Nothing here is large enough to need the back pressure, and the cost, of a pipe.
  inbound.on("data", (chunk) => outbound.write(chunk)).on("end", () => outbound.end());
  outbound.on("response", (answer) => inbound.respond(answer, options));
  outbound.on("trailers", (received) => (trailers = received));
  outbound.on("data", (chunk) => inbound.write(chunk)).on("end", () => inbound.end());
  inbound.on("wantTrailers", () => inbound.sendTrailers(trailers));
});

await obey({
  async listen(): Promise<number> {
    await once(server.listen(0, "127.0.0.1"), "listening");
    return (server.address() as AddressInfo).port;
  },
});
