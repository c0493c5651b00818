import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A TCP relay to a port on loopback, whose connections a test can break. */
export async function startRelay(target) {
  const sockets = new Set();
  let refusing = false;
  /** How much more of what the target sends gets through. */
  let allowance = Infinity;
  let lastWords: string | undefined;
  let lost: RegExp | undefined;
  const server = createServer({ noDelay: true }, (near) => {
    if (refusing) return near.destroy();
    const far = connect({ host: "127.0.0.1", port: relay.target, noDelay: true });
    let doomed = false;
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => {
        sockets.delete(socket);
        other.destroy();
      });
    }
    near.on("data", (sent) => {
      if (doomed) return;
      const chunk = lost ? Buffer.from(sent.toString("latin1").replace(lost, ""), "latin1") : sent;
      if (!lastWords || !chunk.includes(lastWords)) return far.write(chunk);
      [doomed, lastWords] = [true, undefined];
      relay.cuts++;
      far.end(chunk);
    });
    far.on("data", (chunk) => {
      allowance -= chunk.length;
      if (!doomed && allowance >= 0) near.write(chunk);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay = {
    port: server.address().port,
    target,
    cuts: 0,
    cut() {
      allowance = Infinity;
      for (const socket of sockets) socket.destroy();
    },
    /** Lets the next request that holds this text through, and cuts its connection before the reply. */
    cutAfterSending(text) {
      lastWords = text;
    },
    /** Loses all that the target sends, until the next cut. */
    swallow() {
      allowance = 0;
    },
    swallowAfter(bytes) {
      allowance = bytes;
    },
    /** Leaves out of the requests whatever this global pattern matches. Without one, all get through again. */
    lose(pattern?: RegExp) {
      lost = pattern;
    },
    refuse() {
      refusing = true;
      relay.cut();
    },
    accept() {
      refusing = false;
    },
    async [Symbol.asyncDispose]() {
      relay.refuse();
      await once(server.close(), "close");
    },
  };
  return relay;
}
