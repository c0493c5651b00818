import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { createAuthority } from "../support/certificates.ts";
import { startEcho } from "../support/echo.ts";

const preface = Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
const [settings, ping] = [4, 6];
const frame = (type, flags, size = 0) =>
  Buffer.concat([Buffer.of(0, 0, size, type, flags), Buffer.alloc(4 + size)]);

// Node asserts, where nothing can catch it, if a session writes while its stream is being shut down.
test("TLS clients that hang up just as a shutdown begins, as Chromium does, do not crash the server", async () => {
  const { ca, issue } = await createAuthority();
  const tls = await issue("server");
  for (const hangUp of ["end", "destroy"]) {
    await using rig = await startEcho({}, { tls });
    const socket = connect({ host: "127.0.0.1", port: rig.server.port, ca, ALPNProtocols: ["h2"] });
    socket.on("error", () => {}).write(Buffer.concat([preface, frame(settings, 0)]));
    await once(socket, "data");
    socket.write(Buffer.concat([frame(settings, 1), frame(ping, 0, 8)]));
    for (let [chunk] = await once(socket, "data"); !chunk.includes(frame(ping, 1, 8)); )
      [chunk] = await once(socket, "data");
    // The server must have nothing left to write.
    for (let turn = 0; turn < 5; turn++) await nextTurn();
    const stopped = rig.server.shutdown();
    socket.resume()[hangUp]();
    await expect(stopped).resolves.toBeUndefined();
  }
});
