/** Node fires a longer `setTimeout` at once. */
const longestDelayMs = 2 ** 31 - 1;

/** A `setTimeout` for any delay, `Infinity` included. Returns the function that cancels it. */
export function after(delayMs: number, action: () => void): () => void {
  let timer: NodeJS.Timeout;
  const arm = (leftMs: number): void => {
    timer =
      leftMs > longestDelayMs
        ? setTimeout(arm, longestDelayMs, leftMs - longestDelayMs)
        : setTimeout(action, Math.max(leftMs, 0));
  };
  arm(delayMs);
  return () => clearTimeout(timer);
}

/** Waits for `work`, but no longer than `limitMs`. Tells whether it finished. */
export function within(limitMs: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const cancel = after(limitMs, () => resolve(false));
    work.then(() => resolve(true), reject).finally(cancel);
  });
}

/** The pause before another try: growing from the first to the longest, with jitter. */
export function backoffMs(failures: number, firstMs = 50, longestMs = 1000): number {
  return Math.min(firstMs * 1.6 ** Math.min(failures, 100), longestMs) * (0.8 + 0.2 * Math.random());
}
