// grpc-go keeps 256 KiB of a request to send it again, so it loses a larger one that a server refuses.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startTestServer } from "../../../src/testing/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { until } from "../../support/echo.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { startRelay } from "../support/relay.ts";
import { buildGoPeer, startGoCalls } from "./go.ts";
import { loadTesting, testService } from "./test-service.ts";

beforeAll(buildGoPeer);

test.each(["plain text", "TLS"])(
  "graceful stops lose none of grpc-go's 300 kB requests over a 50 ms round trip, in %s",
  async (link) => {
    const authority = link === "TLS" ? await createAuthority() : undefined;
    const tls = await authority?.issue("server");
    const trust = authority && { ca: join(tempFolder({ "ca.pem": authority.ca }), "ca.pem") };
    const definition = testService(await loadTesting());
    const handled = [];
    const startNext = () => {
      const index = handled.push(0) - 1;
      const unaryCall = () => {
        handled[index]++;
        return {};
      };
      return startTestServer({ services: [{ ...definition, manager: { unaryCall } }], tls });
    };

    let rig = await startNext();
    await using relay = await startRelay(rig.server.port, 50);
    const target = `127.0.0.1:${relay.port}`;
    await using calls = await startGoCalls({ target, size: 300_000, callers: 8, ...trust });
    try {
      for (let stops = 0; stops < 8; stops++) {
        await until(() => handled.at(-1)).toBeGreaterThan(20);
        const stopping = rig;
        rig = await startNext();
        relay.target = rig.server.port;
        await stopping.close();
      }
      const outcomes = await calls.outcomes();
      expect(outcomes).toEqual({ ok: handled.reduce((sum, count) => sum + count) });
    } finally {
      await rig.close();
    }
  },
);
