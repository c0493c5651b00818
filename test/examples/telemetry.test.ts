import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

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
