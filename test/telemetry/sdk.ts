import { context, metrics, propagation, SpanKind, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { onTestFinished } from "vitest";

class OnDemandReader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

const prefixes = { [SpanKind.CLIENT]: "client ", [SpanKind.SERVER]: "server ", [SpanKind.INTERNAL]: "" };

/** Installs the real SDK until the test ends. */
export function installSdk() {
  const exporter = new InMemorySpanExporter();
  const startOrder = [];
  const noteStart = { onStart: (span) => startOrder.push(span), onEnd() {} };
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter), noteStart] }).register();
  const reader = new OnDemandReader();
  const meters = new MeterProvider({ readers: [reader] });
  metrics.setGlobalMeterProvider(meters);
  onTestFinished(() => {
    for (const api of [trace, metrics, context, propagation]) api.disable();
  });
  const tracer = trace.getTracer("test");

  function below(parentId, depth) {
    const ended = startOrder.filter((span) => exporter.getFinishedSpans().includes(span));
    return ended
      .filter((span) => span.parentSpanContext?.spanId === parentId)
      .flatMap((span) => [
        `${" ".repeat(depth)}${prefixes[span.kind]}${span.name}`,
        ...below(span.spanContext().spanId, depth + 1),
      ]);
  }

  async function points(name) {
    const { resourceMetrics } = await reader.collect();
    const all = resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
    return all.find(({ descriptor }) => descriptor.name === name)?.dataPoints ?? [];
  }

  return {
    meters,
    points,
    /** The ended spans, each indented under its parent. */
    tree: () => below(undefined, 0),
    span: (kind) => exporter.getFinishedSpans().find((span) => span.kind === kind),
    forget: () => exporter.reset(),
    mark: (name) => tracer.startSpan(name).end(),
    inSpan: (name, work) => tracer.startActiveSpan(name, (span) => work().finally(() => span.end())),
    async endings(side) {
      return (await points(`rpc.${side}.call.duration`)).map(({ attributes, value }) => ({
        count: value.count,
        status: attributes["rpc.status_code"],
        error: attributes["error.type"],
        rc: attributes["grpckit.result_code"],
      }));
    },
  };
}
