// Metrics for Prometheus, and trace ids in the log: npx tsx examples/telemetry/main.ts [METRICS_PORT]
// With a port it stays up to be scraped, and goes on calling itself. Without, it scrapes itself once.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { metrics } from "@opentelemetry/api";
import { PrometheusExporter } from "@opentelemetry/exporter-prometheus";
import { MeterProvider } from "@opentelemetry/sdk-metrics";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import {
  type DynamicMessage,
  ResultCode,
  RpcClient,
  RpcException,
  RpcManager,
  RpcServer,
  services,
} from "grpckit";

// Give it `spanProcessors` with an exporter to send the spans somewhere.
new NodeTracerProvider().register();

// The exporter's own server would listen on every interface, and takes port 0 for 9464.
const exporter = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [exporter] }));
const metricsPort = process.argv[2];
const endpoint = createServer((request, response) => exporter.getMetricsRequestHandler(request, response));
await once(endpoint.listen(Number(metricsPort ?? 0), "127.0.0.1").unref(), "listening");
const url = `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}/metrics`;

class GreeterManager extends RpcManager {
  sayHello({ name }: DynamicMessage): DynamicMessage {
    if (!name) throw new RpcException("name is empty", ResultCode.ERROR_PARAM_MISSING);
    this.logger.info(`greeting ${name}`);
    return { message: `Hello, ${name}!` };
  }
}

const { Greeter } = services<"Greeter">(new URL("../hello-world/hello.proto", import.meta.url));
await using server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [{ name: "greeter", service: Greeter, manager: new GreeterManager() }],
  withStopSignals: true,
});
await using client = RpcClient.create({
  host: "127.0.0.1",
  port: server.port,
  services: { greeter: Greeter },
});
async function callThreeTimes(): Promise<void> {
  for (const name of ["Ada", "Grace", ""]) await client.greeter.sayHello({ name }).catch(() => {});
}
await callThreeTimes();

if (metricsPort) {
  console.log(`metrics are at ${url}`);
  // Prometheus takes a rate from the calls between two scrapes.
  const timer = setInterval(callThreeTimes, 2000);
  await server.waitShutdown();
  clearInterval(timer);
} else {
  const lines = (await (await fetch(url)).text()).split("\n");
  for (const line of lines) if (line.startsWith("rpc_server_call_duration_count")) console.log(line);
}
