// Spans and duration metrics, named as OpenTelemetry's RPC conventions have them.
import type { DescMethod } from "@bufbuild/protobuf";
import {
  type Attributes,
  type Context,
  context,
  createNoopMeter,
  diag,
  type Histogram,
  type MeterProvider,
  metrics,
  type ProxyTracerProvider,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  type TextMapSetter,
  type Tracer,
  trace,
} from "@opentelemetry/api";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { Peer } from "./call.ts";
import type { Metadata } from "./metadata.ts";
import type { RpcException } from "./rpc-exception.ts";
import { StatusCode } from "./status.ts";

const scope = "grpckit";

/** The statuses that are a server's own fault. To a client, every failure is an error. */
const serverFaults: ReadonlySet<StatusCode> = new Set([
  StatusCode.UNKNOWN,
  StatusCode.DEADLINE_EXCEEDED,
  StatusCode.UNIMPLEMENTED,
  StatusCode.INTERNAL,
  StatusCode.UNAVAILABLE,
  StatusCode.DATA_LOSS,
]);

const boundariesInSeconds = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

const reader: TextMapGetter<Metadata> = {
  get: (metadata, key) => (metadata.has(key) ? metadata.getAll(key).join(",") : undefined),
  keys: (metadata) => Array.from(metadata, ([key]) => key),
};
const writer: TextMapSetter<Metadata> = {
  set(metadata, key, value) {
    try {
      metadata.set(key, value);
    } catch (error) {
      // Baggage that gRPC cannot carry is no reason to fail the call.
      diag.warn(`grpckit does not propagate ${key}`, error);
    }
  },
};

type Side = "client" | "server";

/** What is read of a call. A server also knows its path and its peer. */
interface Observed {
  readonly metadata: Metadata;
  readonly path?: string;
  readonly peer?: Peer;
}

/** One call's span and timing. */
export interface Observation {
  /** The context in which the call's own work runs. */
  readonly context: Context;
  /** Adds what is learnt on the way, such as the server's address. */
  annotate(attributes: Attributes): void;
  end(failure: RpcException | undefined): void;
}

/**
 * Starts observing a call, and moves its trace context through the metadata. Gives nothing, at the cost of
 * two look-ups, until the application has installed an SDK. A method that the server lacks is `undefined`.
 */
export function observe(side: Side, method: DescMethod | undefined, call: Observed): Observation | undefined {
  const tracer = installedTracer();
  const duration = durationsOf(metrics.getMeterProvider())?.[side];
  if (!tracer && !duration) return undefined;

  const name = method ? `${method.parent.typeName}/${method.name}` : "_OTHER";
  const attributes: Attributes = { "rpc.system.name": "grpc", "rpc.method": name };
  const parent =
    side === "server" ? propagation.extract(ROOT_CONTEXT, call.metadata, reader) : context.active();
  const kind = side === "server" ? SpanKind.SERVER : SpanKind.CLIENT;
  const details = { ...attributes, ...spanOnly(method, call) };
  const span = tracer?.startSpan(method ? name : "grpc", { kind, attributes: details }, parent);
  const own = span ? trace.setSpan(parent, span) : parent;
  if (side === "client") propagation.inject(own, call.metadata, writer);
  const startedMs = performance.now();
  return {
    context: own,
    annotate: (more) => void Object.assign(attributes, more),
    end(failure) {
      Object.assign(attributes, outcome(side, failure));
      duration?.record((performance.now() - startedMs) / 1000, attributes, own);
      if (span) endSpan(span, attributes);
    },
  };
}

/** Runs `work` with the call's span as the active one. */
export function during<T>(observation: Observation | undefined, work: () => T): T {
  return observation ? context.with(observation.context, work) : work();
}

/** What a caller chooses freely, and so would give the metrics series without end. */
function spanOnly(method: DescMethod | undefined, { path, peer }: Observed): Attributes {
  return {
    ...(!method && { "rpc.method_original": path?.slice(1, 257) }),
    ...(peer?.port && { "network.peer.address": peer.address, "network.peer.port": peer.port }),
  };
}

function outcome(side: Side, failure: RpcException | undefined): Attributes {
  const status = StatusCode[failure?.code ?? StatusCode.OK];
  const attributes: Attributes = { "rpc.status_code": status };
  if (failure && failure.rc !== ResultCode.ERROR_RPC) attributes["grpckit.result_code"] = failure.rc;
  if (failure && (side === "client" || serverFaults.has(failure.code))) attributes["error.type"] = status;
  return attributes;
}

function endSpan(span: Span, attributes: Attributes): void {
  span.setAttributes(attributes);
  if (attributes["error.type"]) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}

function installedTracer(): Tracer | undefined {
  // The global provider is always a proxy, which has a delegate once an SDK is registered.
  const provider = trace.getTracerProvider() as Partial<ProxyTracerProvider>;
  return provider.getDelegateTracer ? provider.getDelegateTracer(scope) : provider.getTracer?.(scope);
}

const durationsByProvider = new WeakMap<MeterProvider, Record<Side, Histogram> | null>();

function durationsOf(provider: MeterProvider): Record<Side, Histogram> | null {
  let durations = durationsByProvider.get(provider);
  if (durations === undefined) {
    const meter = provider.getMeter(scope);
    const histogram = (side: Side): Histogram =>
      meter.createHistogram(`rpc.${side}.call.duration`, {
        description: `How long calls take, as the ${side} sees them`,
        unit: "s",
        advice: { explicitBucketBoundaries: boundariesInSeconds },
      });
    durations =
      meter === createNoopMeter() ? null : { client: histogram("client"), server: histogram("server") };
    durationsByProvider.set(provider, durations);
  }
  return durations;
}
