import type { JSX } from "preact";
import { useState } from "preact/hooks";

export interface Series {
  readonly name: string;
  readonly tone: "accent" | "danger" | "cool" | "warm";
  /** One for each of the chart's moments; `undefined` leaves a gap. */
  readonly values: readonly (number | undefined)[];
}

interface ChartProps {
  readonly title: string;
  /** How long ago each value was measured, oldest first. */
  readonly agesMs: readonly number[];
  readonly windowMs: number;
  readonly series: readonly Series[];
  format(value: number | undefined): string;
}

/** Lines over time. The legend gives the newest values, or those under the pointer. */
export function Chart({ title, agesMs, windowMs, series, format }: ChartProps): JSX.Element {
  const [pointer, setPointer] = useState<number>();
  const xs = agesMs.map((ageMs) => 100 * (1 - ageMs / windowMs));
  const top = roundedUp(Math.max(0, ...series.flatMap(({ values }) => values.map((value) => value ?? 0))));
  const distances = xs.map((x) => Math.abs(x - (pointer ?? 100)));
  const chosen = distances.indexOf(Math.min(...distances));
  const pointed = pointer !== undefined && chosen >= 0;
  const follow = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    setPointer((100 * (clientX - left)) / width);
  };
  return (
    <figure class="card chart" aria-label={title}>
      <figcaption>
        <h3>{title}</h3>
        {series.map(({ name, tone, values }) => (
          <span key={name} class={`legend ${tone}`}>
            {name} <b>{format(values[chosen])}</b>
          </span>
        ))}
      </figcaption>
      <div class="scale" aria-hidden="true">
        <span>{format(top)}</span>
        <span>{format(top / 2)}</span>
        <span>0</span>
      </div>
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        aria-hidden="true"
        onPointerMove={follow}
        onPointerLeave={() => setPointer(undefined)}
      >
        <path class="grid" d="M0 0H100M0 50H100M0 100H100" />
        {series.map(({ name, tone, values }) => (
          <Plot key={name} xs={xs} values={values} top={top} tone={tone} filled={series.length === 1} />
        ))}
        {pointed && <path class="cursor" d={`M${xs[chosen]} 0V100`} />}
      </svg>
      <div class="times" aria-hidden="true">
        <span>{windowMs / 60_000} min ago</span>
        <span>{pointed ? `${Math.round((agesMs[chosen] ?? 0) / 1000)} s ago` : "now"}</span>
      </div>
    </figure>
  );
}

/** A chart the size of a word. */
export function Sparkline({
  agesMs,
  windowMs,
  values,
}: Pick<ChartProps, "agesMs" | "windowMs"> & Pick<Series, "values">): JSX.Element {
  const xs = agesMs.map((ageMs) => 100 * (1 - ageMs / windowMs));
  const top = Math.max(0, ...values.map((value) => value ?? 0)) || 1;
  return (
    <svg class="sparkline" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
      <Plot xs={xs} values={values} top={top} tone="accent" filled />
    </svg>
  );
}

interface PlotProps extends Omit<Series, "name"> {
  readonly xs: readonly number[];
  readonly top: number;
  readonly filled: boolean;
}

function Plot({ xs, values, top, tone, filled }: PlotProps): JSX.Element {
  const points = values.map((value, index) => {
    if (value === undefined) return "";
    const point = `${xs[index]?.toFixed(2)} ${(100 - (100 * value) / top).toFixed(2)}`;
    // The empty step draws a value between two gaps as a dot.
    return values[index - 1] === undefined ? `M${point}h0` : `L${point}`;
  });
  const line = points.join("");
  return (
    <g class={tone}>
      {filled && line && <path class="area" d={`${line}V100H${xs[0]}Z`} />}
      <path class="line" d={line} />
    </g>
  );
}

/** The top of a scale: a round number whose half is also round. */
function roundedUp(value: number): number {
  if (value <= 0) return 1;
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 3, 4, 6, 8].find((step) => step * unit >= value) ?? 10);
}
