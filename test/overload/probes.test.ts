import { once } from "node:events";
import { expect, test } from "vitest";
import { Health } from "../../src/api/gen/grpc/health/v1/health_pb.ts";
import { StatusCode } from "../../src/index.ts";
import { aborted, echoClient, failureOf, startEcho, until } from "../support/echo.ts";
import { rawSession, rawStream } from "../support/raw-http2.ts";

async function fullServer() {
  const say = async (_, { signal }) => ({ text: String(await aborted(signal)) });
  const rig = await startEcho({ say }, { cliConfig: { "rpc-max-streams": 2, "rpc-shutdown-grace": 0 } });
  for (const _ of [1, 2]) rig.client.echo.say({}).catch(() => {});
  await until(() => rig.server.pendingCalls.length).toBe(2);
  return rig;
}
const healthOf = (rig) => echoClient(rig.server.port, { services: { health: Health } }).health;

test("a server at rpc-max-streams answers probes, but takes no more watchers", async () => {
  await using rig = await fullServer();
  const health = healthOf(rig);
  expect(await health.check({})).toMatchObject({ status: 1 });
  expect((await health.list({})).statuses[""]).toMatchObject({ status: 1 });
  expect(await failureOf(health.watch({}).next())).toMatchObject({ code: StatusCode.RESOURCE_EXHAUSTED });
});

test("probes that are left unfinished neither pile up nor keep a real one out", async () => {
  await using rig = await fullServer();
  const session = rawSession(rig.server.port);
  const unfinished = Array.from({ length: 400 }, () => rawStream(session, "/grpc.health.v1.Health/Check"));
  const [answer] = await once(unfinished[400 - 257], "response");
  expect(answer["grpc-status"]).toBe(String(StatusCode.RESOURCE_EXHAUSTED));
  await until(() => rig.server.pendingCalls.length).toBe(2 + 256);
  expect(await healthOf(rig).check({})).toMatchObject({ status: 1 });
});
