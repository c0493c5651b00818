// Both ends send more at once than a socket's buffers hold.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createAuthority } from "../support/certificates.ts";
import { echoClient, startEcho } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const ways = {
  TCP: async () => ({}),
  "a Unix socket": async () => ({ server: { port: null, unixSocket: join(tempFolder(), "s") } }),
  async "TLS on a Unix socket"() {
    const { ca, issue } = await createAuthority();
    const server = { port: null, unixSocket: join(tempFolder(), "s"), tls: await issue("localhost") };
    return { server, client: { tls: { ca } } };
  },
};

async function connect(way) {
  const { server, client } = await ways[way]();
  const rig = await startEcho({ say: (note) => note, chat: (notes) => notes }, server);
  return Object.assign(rig, {
    echo: echoClient(0, { addresses: [rig.server.addresses[0]], ...client }).echo,
  });
}

describe.each(Object.keys(ways))("over %s", (way) => {
  test.each([
    [300, 200_000],
    [30, 2_000_000],
    [2000, 10_000],
  ])("%i callers of %i bytes each are all answered", async (callers, size) => {
    await using rig = await connect(way);
    const caller = async (_, index) => {
      const data = Buffer.alloc(size, index);
      for (let round = 0; round < 2; round++)
        expect(data.equals((await rig.echo.say({ data })).data)).toBe(true);
    };
    await Promise.all(Array.from({ length: callers }, caller));
  });

  test("streams in both directions run to their ends", async () => {
    await using rig = await connect(way);
    const notes = Array(20).fill({ data: Buffer.alloc(100_000) });
    const chat = async () => {
      let bytes = 0;
      for await (const { data } of rig.echo.chat(notes)) bytes += data.length;
      return bytes;
    };
    expect(await Promise.all(Array.from({ length: 40 }, chat))).toEqual(Array(40).fill(2_000_000));
  });
});
