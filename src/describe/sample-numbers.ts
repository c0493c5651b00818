// Numbers, durations and timestamps that obey their rules.
import { fromJson, ScalarType } from "@bufbuild/protobuf";
import { DurationSchema, TimestampSchema } from "@bufbuild/protobuf/wkt";
import type { OrderRules } from "../schema/rules.ts";
import { type Dice, fromAnywhere } from "./sample-values.ts";

/** One kind of ordered value. Whole numbers, and times in nanoseconds, are all `bigint`. */
interface Scale<Value extends number | bigint> {
  read(written: number | string): Value;
  /** Values near and between the bounds, the most natural first. */
  around(lower: Value | undefined, upper: Value | undefined): Value[];
  fits(value: Value): boolean;
}

const second = 1_000_000_000n;
const year = 365n * 24n * 3600n * second;

/** `plausible` if it obeys the rules, or else a number of the same type that does. */
export function ruledNumber(
  plausible: number | bigint,
  type: ScalarType,
  rules: OrderRules,
  required: boolean,
  dice: Dice,
): number | bigint {
  if (type === ScalarType.FLOAT || type === ScalarType.DOUBLE) {
    const read = type === ScalarType.FLOAT ? (value: unknown) => Math.fround(Number(value)) : Number;
    const around = (lower = Number.NaN, upper = Number.NaN): number[] => {
      const step = 1 + dice(9);
      const between = lower / 2 + upper / 2 + ((dice(7) - 3) / 8) * (upper - lower);
      const outer = [lower, upper].flatMap((bound) => [bound * 2, bound / 2]);
      return [between, lower + step, upper - step, ...outer, lower, upper, Number(plausible) + step].map(
        read,
      );
    };
    const fits = (value: number): boolean => Number.isFinite(value) && !(required && value === 0);
    return choose([Number(plausible)], rules, { read, around, fits }, dice);
  }
  const bits = typeof plausible === "bigint" ? 64 : 32;
  const wrap = /^(UINT|FIXED)/.test(ScalarType[type]) ? BigInt.asUintN : BigInt.asIntN;
  const fits = (value: bigint): boolean => wrap(bits, value) === value && !(required && value === 0n);
  const value = choose([BigInt(plausible)], rules, { read: BigInt, around: steps(1n, dice), fits }, dice);
  return bits === 64 ? value : Number(value);
}

/** The fields of a `Duration` that obeys the rules. */
export function ruledDuration(
  seconds: number,
  rules: OrderRules,
  dice: Dice,
): { seconds: bigint; nanos: number } {
  const read = (written: number | string): bigint => nanosOf(fromJson(DurationSchema, written));
  const scale = { read, around: steps(second, dice), fits: () => true };
  const value = choose([BigInt(seconds) * second], rules, scale, dice);
  return { seconds: value / second, nanos: Number(value % second) };
}

/** The fields of a `Timestamp` that obeys the rules, and stays valid for as long as they allow. */
export function ruledTimestamp(
  seconds: number,
  rules: OrderRules,
  dice: Dice,
): { seconds: bigint; nanos: number } {
  const read = (written: number | string): bigint => nanosOf(fromJson(TimestampSchema, written));
  const now = BigInt(Math.floor(Date.now() / 1000)) * second;
  const within = rules.within === undefined ? undefined : nanosOf(fromJson(DurationSchema, rules.within));
  const fits = (value: bigint): boolean =>
    (!rules.ltNow || value < now) &&
    (!rules.gtNow || value > now + second) &&
    (within === undefined || (value >= now - within && value <= now + within));
  const plausible = BigInt(seconds) * second;
  const ahead = plausible + ((now - plausible) / year + 2n) * year;
  const near = within === undefined ? [ahead] : [now + within / 2n, now - second];
  const value = choose(
    [plausible, ...near],
    rules,
    { read, around: steps(3600n * second, dice), fits },
    dice,
  );
  const nanos = ((value % second) + second) % second;
  return { seconds: (value - nanos) / second, nanos: Number(nanos) };
}

function nanosOf({ seconds, nanos }: { seconds: bigint; nanos: number }): bigint {
  return seconds * second + BigInt(nanos);
}

function steps(unit: bigint, dice: Dice): Scale<bigint>["around"] {
  return (lower, upper) => {
    const both = lower !== undefined && upper !== undefined && upper > lower;
    const room = both ? Math.min(Number((upper - lower) / unit) + 1, 1000) : 1000;
    const offsets = [BigInt(dice(room)) * unit, both ? (upper - lower) / 2n : unit, 1n, 0n];
    const near = offsets.flatMap((by) => [
      ...(lower === undefined ? [] : [lower + by]),
      ...(upper === undefined ? [] : [upper - by]),
    ]);
    return [...near, ...Array.from({ length: 20 }, () => (lower ?? 0n) + BigInt(dice(room)) * unit)];
  };
}

function choose<Value extends number | bigint>(
  plausible: readonly [Value, ...Value[]],
  rules: OrderRules,
  scale: Scale<Value>,
  dice: Dice,
): Value {
  const read = (written: number | string): Value => scale.read(written);
  if (rules.const !== undefined) return read(rules.const);
  const [lower, upper] = [rules.gt ?? rules.gte, rules.lt ?? rules.lte].map((bound) => {
    return bound === undefined ? undefined : read(bound);
  });
  const [allowed, forbidden] = [rules.in?.map(read), rules.notIn?.map(read)];
  const obeys = (value: Value): boolean => {
    const above = lower === undefined || (rules.gt === undefined ? value >= lower : value > lower);
    const below = upper === undefined || (rules.lt === undefined ? value <= upper : value < upper);
    // Bounds in the wrong order stand for all that lies outside them.
    const inRange =
      lower !== undefined && upper !== undefined && lower > upper ? above || below : above && below;
    return inRange && scale.fits(value) && !forbidden?.includes(value) && (allowed?.includes(value) ?? true);
  };
  const made = allowed ? fromAnywhere(dice, allowed) : [...plausible, ...scale.around(lower, upper)];
  return [...fromAnywhere(dice, rules.example?.map(read)), ...made].find(obeys) ?? plausible[0];
}
