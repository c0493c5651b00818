import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { startRelay } from "../store/relay.ts";
import { collect, Echo, echoClient, rootLog, startEcho, until } from "../support/echo.ts";

const plan = fc.record({
  kind: fc.constantFrom("say", "upload", "download", "chat"),
  count: fc.nat(20),
  size: fc.oneof({ weight: 6, arbitrary: fc.nat(100) }, { weight: 1, arbitrary: fc.nat(200_000) }),
  fault: fc.oneof(
    { weight: 100, arbitrary: fc.constantFrom("none", "none", "cancel", "deadline") },
    { weight: 1, arbitrary: fc.constantFrom("cut front", "cut back") },
  ),
  afterMs: fc.nat(30),
});

test("under cuts, cancellations and deadlines, a call through a proxy is whole or fails, and runs at most once", async () => {
  const runs = [];
  const partialUploads = [];
  const counted = (handler) => (input, call) => {
    runs.push(call.metadata.get("id"));
    return handler(input, call);
  };
  await using behind = await startEcho({
    say: counted((note) => note),
    upload: counted(async (notes, { metadata }) => {
      const count = (await collect(notes)).length;
      if (String(count) !== metadata.get("count")) partialUploads.push(metadata.get("id"));
      return { count };
    }),
    download: counted(({ count, data }) => Array(count).fill({ data })),
    chat: counted((notes) => notes),
  });
  await using back = await startRelay(behind.server.port);
  await using gateway = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
  await gateway.client.srv.proxy_register({
    names: ["echo"],
    version: "e:1",
    host: "127.0.0.1",
    port: back.port,
  });
  await using front = await startRelay(gateway.server.port);
  const { echo } = echoClient(front.port);

  async function attempt(id, { kind, count, size, fault, afterMs }) {
    const note = { count, data: Buffer.alloc(size, String(id)) };
    const options = {
      metadata: { id: String(id), count: String(count) },
      signal: fault === "cancel" ? AbortSignal.timeout(afterMs) : undefined,
      timeoutMs: fault === "deadline" ? afterMs : undefined,
    };
    const cut =
      fault.startsWith("cut") && sleep(afterMs).then(() => (fault === "cut front" ? front : back).cut());
    const result = echo[kind](kind === "upload" || kind === "chat" ? Array(count).fill(note) : note, options);
    const outcome = await (kind === "say" || kind === "upload" ? result : collect(result)).catch(
      (error) => error,
    );
    await cut;
    if (outcome instanceof Error) return StatusCode[outcome.code] ?? outcome;
    if (kind === "upload") expect(outcome.count).toBe(count);
    else
      expect([outcome].flat().map(({ data }) => note.data.equals(data))).toEqual(
        Array(kind === "say" ? 1 : count).fill(true),
      );
    return "OK";
  }

  const plans = fc.sample(plan, { seed: Number(process.env.CHAOS_SEED ?? 6), numRuns: 1500 }).entries();
  const outcomes = new Set();
  await Promise.all(
    Array.from({ length: 16 }, async () => {
      for (const [id, one] of plans) outcomes.add(await attempt(id, one));
    }),
  );
  expect(outcomes).toEqual(new Set(["OK", "DEADLINE_EXCEEDED", "UNAVAILABLE"]));
  expect(new Set(runs).size).toBe(runs.length);
  expect(partialUploads).toEqual([]);
  await until(() => [...gateway.server.pendingCalls, ...behind.server.pendingCalls]).toEqual([]);
  expect(rootLog(gateway) + rootLog(behind)).not.toMatch(/ERROR|WARNING/);
});
