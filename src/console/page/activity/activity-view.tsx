import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { isBuiltIn } from "../state/catalog.ts";
import { useWatched } from "../state/observable.ts";
import { useSession } from "../state/session.ts";
import { Choice } from "../ui/choice.tsx";
import { amount, duration, share } from "../ui/figures.ts";
import { Icon } from "../ui/icon.tsx";
import { Answered } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { View } from "../ui/view.tsx";
import { Chart } from "./chart.tsx";
import { MethodTable } from "./method-table.tsx";
import { historyMs } from "./monitor.ts";
import { PendingCalls } from "./pending-calls.tsx";
import type { Period } from "./period.ts";
import { percentile, perSecond, tallyOf } from "./samples.ts";

const windows = [
  [60_000, "1 min"],
  [historyMs, "5 min"],
] as const;

const scopes = [
  [false, "Application"],
  [true, "With built-in"],
] as const;

export function ActivityView(): JSX.Element {
  const monitor = useWatched(useSession().monitor);
  const [windowMs, setWindowMs] = useState(60_000);
  const [method, setMethod] = useState<string>();
  const [withBuiltIn, setWithBuiltIn] = useState(false);
  const listed = (path: string): boolean => withBuiltIn || !isBuiltIn(path.split("/")[1] ?? "");
  const counts = (path: string): boolean => (method === undefined ? listed(path) : path === method);
  const uptimeMs = monitor.answer?.value?.uptimeMs;
  const samples = monitor.samples.filter(({ endMs }) => endMs >= (uptimeMs ?? 0) - windowMs);
  const agesMs = samples.map(({ endMs }) => (uptimeMs ?? 0) - endMs);
  const tools = uptimeMs !== undefined && (
    <>
      {method !== undefined && (
        <button type="button" class="filter" title="Show all methods" onClick={() => setMethod(undefined)}>
          {shown(method.slice(1))} <Icon name="close" />
        </button>
      )}
      <Choice label="Services counted" options={scopes} value={withBuiltIn} onChange={setWithBuiltIn} />
      <Choice label="Period" options={windows} value={windowMs} onChange={setWindowMs} />
    </>
  );
  return (
    <View title="Activity" summary={uptimeMs !== undefined && `Up for ${duration(uptimeMs)}`} tools={tools}>
      <Answered
        answer={monitor.answer}
        subject="diagnostics"
        absent="Rates, latencies and pending calls come from grpckit.v1.Diagnostics, which grpckit servers have."
      >
        {(snapshot) => {
          const period = { snapshot, samples, agesMs, windowMs };
          return (
            <>
              <Totals period={period} counts={counts} />
              <Plots period={period} counts={counts} />
              <MethodTable period={period} listed={listed} selected={method} onSelect={setMethod} />
              <PendingCalls snapshot={snapshot} counts={counts} />
            </>
          );
        }}
      </Answered>
    </View>
  );
}

interface Scope {
  readonly period: Period;
  counts(method: string): boolean;
}

function Totals({ period: { snapshot, samples }, counts }: Scope): JSX.Element {
  const tally = tallyOf(samples, counts);
  const pending = snapshot.pendingCalls.filter(({ method }) => counts(method)).length;
  const partial = snapshot.pendingCalls.length < snapshot.pendingCount;
  const totals = [
    ["Calls per second", amount(perSecond(tally.calls, samples))],
    ["Failed", share(tally.errors, tally.calls)],
    ["Median latency", duration(percentile(tally, snapshot.latencyBoundsMs, 0.5))],
    ["99th percentile", duration(percentile(tally, snapshot.latencyBoundsMs, 0.99))],
    ["Pending", partial ? `${pending}+` : String(pending)],
  ];
  return (
    <dl class="card totals">
      {totals.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Plots({ period, counts }: Scope): JSX.Element {
  const { snapshot, samples, agesMs, windowMs } = period;
  const tallies = samples.map((sample) => ({ sample, tally: tallyOf([sample], counts) }));
  const rate = (what: "calls" | "errors"): (number | undefined)[] =>
    tallies.map(({ sample, tally }) => perSecond(tally[what], [sample]));
  const latency = (part: number): (number | undefined)[] =>
    tallies.map(({ tally }) => percentile(tally, snapshot.latencyBoundsMs, part));
  const time = { agesMs, windowMs };
  return (
    <div class="charts">
      <Chart
        {...time}
        title="Rate"
        format={amount}
        series={[{ name: "calls/s", tone: "accent", values: rate("calls") }]}
      />
      <Chart
        {...time}
        title="Errors"
        format={amount}
        series={[{ name: "errors/s", tone: "danger", values: rate("errors") }]}
      />
      <Chart
        {...time}
        title="Latency"
        format={duration}
        series={[
          { name: "p50", tone: "cool", values: latency(0.5) },
          { name: "p99", tone: "warm", values: latency(0.99) },
        ]}
      />
    </div>
  );
}
