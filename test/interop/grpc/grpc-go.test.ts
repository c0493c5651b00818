// grpc-go's own interop client against our server.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import type { ServiceDefinition } from "../../../src/index.ts";
import { startTestServer, type TestRig } from "../../../src/testing/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { goPeers } from "./go.ts";
import { coreCases, loadTesting, testService } from "./test-service.ts";

let program: string;
let services: ServiceDefinition[];
let rig: TestRig;

beforeAll(async () => {
  program = (await goPeers()).interopClient;
  services = [testService(await loadTesting())];
  rig = await startTestServer({ services });
});

afterAll(() => rig?.close());

/** Rejects unless the case passes. The client gets no environment, so it finds no proxy and no credentials. */
function runCase(name, { port }, ...flags) {
  const target = ["--server_host=127.0.0.1", `--server_port=${port}`];
  return promisify(execFile)(program, [...target, `--test_case=${name}`, ...flags], {
    env: {},
    timeout: 60_000,
  });
}

test.each(coreCases)("%s passes, and leaves no call pending", async (name) => {
  await runCase(name, rig.server);
  await vi.waitFor(() => expect(rig.server.pendingCalls).toEqual([]), 20_000);
});

test("ping_pong passes over TLS", async () => {
  const { ca, issue } = await createAuthority();
  await using secure = await startTestServer({ services, tls: await issue("server") });
  const caFile = join(tempFolder({ "ca.pem": ca }), "ca.pem");
  await runCase("ping_pong", secure.server, "--use_tls", "--use_test_ca", `--ca_file=${caFile}`);
});

test("a wrong answer fails its case", async () => {
  await using wrong = await startTestServer({
    services: [{ ...services[0], manager: { unaryCall: () => ({}) } }],
  });
  await expect(runCase("large_unary", wrong.server)).rejects.toThrow("want 0, 314159");
});
