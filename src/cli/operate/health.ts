import type { Command } from "commander";
import {
  type HealthCheckResponse,
  HealthCheckResponse_ServingStatus as ServingStatus,
} from "../../api/gen/grpc/health/v1/health_pb.ts";
import { print, printJson } from "../output.ts";
import { type Operator, operate } from "./operator.ts";

/** Prints whether a service, or with `""` the server, is serving. Exits with 1 if at the end it is not. */
export function checkHealth(command: Command, service: string): Promise<void> {
  const { watch = false } = command.opts();
  return operate(command, { needs: "health", endless: watch }, (operator) => check(operator, service, watch));
}

async function check(operator: Operator, service: string, watch: boolean): Promise<void> {
  const { client, call, flags } = operator;
  const report = ({ status }: HealthCheckResponse): Promise<void> => {
    const name = ServingStatus[status] ?? String(status);
    process.exitCode = status === ServingStatus.SERVING ? 0 : 1;
    return flags.json ? printJson({ service, status: name }) : print(name);
  };
  if (!watch) return report(await client.health.check({ service }, { ...call, idempotent: true }));
  for await (const reply of client.health.watch({ service }, { ...call, timeoutMs: flags.timeout })) {
    await report(reply);
  }
}
