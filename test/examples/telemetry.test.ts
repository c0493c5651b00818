import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";

test("the telemetry example's metrics can be scraped, and its log lines have trace ids", async () => {
  const args = ["--import", "tsx", "examples/telemetry/main.ts"];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 50_000 });
  const series = 'rpc_server_call_duration_count{rpc_system_name="grpc",rpc_method="Greeter/SayHello"';
  expect(stdout.trim().split("\n")).toEqual([
    `${series},rpc_status_code="OK"} 2`,
    `${series},rpc_status_code="INVALID_ARGUMENT",grpckit_result_code="20"} 1`,
  ]);
  expect(stderr).toMatch(/\[GreeterManager trace_id=[0-9a-f]{32} span_id=[0-9a-f]{16}\] greeting Ada/);
});

test("given a port, its counts keep rising, so that the page's queries have a rate to show", async () => {
  const args = ["--import", "tsx", "examples/telemetry/main.ts", "0"];
  const example = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  onTestFinished(() => void example.kill("SIGKILL"));
  const [line] = await once(createInterface(example.stdout), "line");
  async function successes() {
    const text = await (await fetch(line.replace("metrics are at ", ""))).text();
    return Number(/^rpc_server_call_duration_count.*"OK"\} (\d+)/m.exec(text)[1]);
  }
  await expect.poll(successes, { timeout: 30_000, interval: 250 }).toBeGreaterThan(await successes());
  example.kill("SIGTERM");
  expect(await once(example, "exit")).toEqual([0, null]);
});
