import { expect, test } from "vitest";
import { follows, percentile, perSecond, sampleBetween, tallyOf } from "./samples.ts";

const totals = (method, errors, ...counts) => ({
  method,
  errors: BigInt(errors),
  calls: BigInt(counts.reduce((sum, count) => sum + count)),
  latencyCounts: counts.map(BigInt),
});
const before = { uptimeMs: 1000, methods: [totals("/a", 1, 5, 0, 0), totals("/idle", 0, 3, 0, 0)] };
const after = {
  uptimeMs: 3000,
  methods: [totals("/a", 3, 11, 2, 0), totals("/idle", 0, 3, 0, 0), totals("/new", 0, 0, 0, 2)],
};

test("rates are the growth of the totals over the time between", () => {
  const sample = sampleBetween(before, after);
  expect([...sample.methods.keys()]).toEqual(["/a", "/new"]);
  expect(tallyOf([sample], (method) => method === "/a")).toEqual({
    calls: 8,
    errors: 2,
    latencyCounts: [6, 2, 0],
  });
  expect(perSecond(tallyOf([sample, sample], () => true).calls, [sample, sample])).toBe(5);
  expect(perSecond(0, [])).toBeUndefined();
});

test("percentiles are placed within their bucket", () => {
  const tally = { calls: 10, errors: 0, latencyCounts: [6, 2, 2] };
  expect([0.3, 0.7, 0.99].map((share) => percentile(tally, [10, 50], share))).toEqual([5, 30, 50]);
  expect(percentile({ calls: 0, errors: 0, latencyCounts: [] }, [10, 50], 0.5)).toBeUndefined();
});

test("a restart shows in the uptime, or in totals that have fallen", () => {
  expect(follows(before, after)).toBe(true);
  expect(follows(after, before)).toBe(false);
  expect(follows(after, { ...before, uptimeMs: 9000 })).toBe(false);
});
