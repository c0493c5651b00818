// Plays the page's part towards a real console, without a browser.
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { startConsole } from "../../src/console/console-server.ts";
import { subprotocol } from "../../src/console/protocol.ts";

/** A console that is closed with the test. */
export async function consoleFor(address, { connection = {}, ...options } = {}) {
  const running = await startConsole({
    connection: { addresses: [address], timeoutMs: 0, identify: false, ...connection },
    ...options,
  });
  onTestFinished(running.close);
  const { host, origin, port, hash } = new URL(running.url);
  return { ...running, host, origin, port: Number(port), token: hash.replace("#token=", "") };
}

export async function connectPage({ host, origin, token }) {
  const socket = new WebSocket(`ws://${host}/link`, [subprotocol, token], { origin });
  const frames = [];
  socket.on("message", (data) => frames.push(JSON.parse(data)));
  await once(socket, "open");
  let lastId = 0;
  return {
    socket,
    open(opening) {
      const id = ++lastId;
      const act = (action) => socket.send(JSON.stringify({ id, ...action }));
      const own = (type) => frames.filter((frame) => frame.id === id && frame.type === type);
      act(opening);
      return {
        act,
        messages: () => own("message").map(({ data }) => data),
        async outcome() {
          while (own("outcome").length === 0) await once(socket, "message");
          return own("outcome")[0].outcome;
        },
      };
    },
  };
}
