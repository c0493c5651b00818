import type { JSX } from "preact";
import { amount, count, duration, share } from "../ui/figures.ts";
import { Empty } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section } from "../ui/view.tsx";
import { Sparkline } from "./chart.tsx";
import type { Period } from "./period.ts";
import { percentile, perSecond, tallyOf } from "./samples.ts";

interface MethodTableProps {
  readonly period: Period;
  readonly selected: string | undefined;
  listed(method: string): boolean;
  onSelect(method: string | undefined): void;
}

/** In the order of their names, so that no row moves from under the pointer. */
export function MethodTable({ period, listed, selected, onSelect }: MethodTableProps): JSX.Element {
  const { snapshot, samples, agesMs, windowMs } = period;
  const methods = snapshot.methods
    .filter(({ method }) => listed(method))
    .sort((a, b) => a.method.localeCompare(b.method));
  if (methods.length === 0) {
    return (
      <Section title="Methods">
        <Empty>No call has ended yet.</Empty>
      </Section>
    );
  }
  return (
    <Section title="Methods" aside="Choose one to plot it alone">
      <table>
        <thead>
          <tr>
            <th>Method</th>
            <th class="trend">Rate</th>
            {["Calls/s", "Failed", "p50", "p99", "Since start"].map((name) => (
              <th key={name} class="number">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {methods.map(({ method, calls }) => {
            const tally = tallyOf(samples, (one) => one === method);
            const rates = samples.map((sample) =>
              perSecond(sample.methods.get(method)?.calls ?? 0, [sample]),
            );
            const isSelected = method === selected;
            return (
              <tr key={method} class={isSelected ? "selected" : undefined}>
                <td>
                  <button
                    type="button"
                    class="plain"
                    aria-pressed={isSelected}
                    onClick={() => onSelect(isSelected ? undefined : method)}
                  >
                    <MethodPath path={method} />
                  </button>
                </td>
                <td class="trend">
                  <Sparkline agesMs={agesMs} windowMs={windowMs} values={rates} />
                </td>
                <td class="number">{amount(perSecond(tally.calls, samples))}</td>
                <td class={tally.errors > 0 ? "number failing" : "number quiet"}>
                  {share(tally.errors, tally.calls)}
                </td>
                <td class="number">{duration(percentile(tally, snapshot.latencyBoundsMs, 0.5))}</td>
                <td class="number">{duration(percentile(tally, snapshot.latencyBoundsMs, 0.99))}</td>
                <td class="number quiet">{count(calls)}</td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </Section>
  );
}

export function MethodPath({ path }: { readonly path: string }): JSX.Element {
  const cut = path.lastIndexOf("/") + 1;
  return (
    <span class="path">
      <span class="quiet">{shown(path.slice(1, cut))}</span>
      {shown(path.slice(cut))}
    </span>
  );
}
