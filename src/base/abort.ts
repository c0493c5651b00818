import { after } from "./timers.ts";

const watchersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Runs `action` when a signal aborts, at once if it has. Returns the function that stops watching.
 * Any number of calls can share a signal: they take one listener, so Node sees no leak to warn of.
 */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  if (signal.aborted) {
    action();
    return () => {};
  }
  const watchers = watchersBySignal.get(signal) ?? new Set();
  watchersBySignal.set(signal, watchers);
  if (watchers.size === 0) signal.addEventListener("abort", notifyWatchers);
  watchers.add(action);
  return () => {
    watchers.delete(action);
    if (watchers.size === 0) signal.removeEventListener("abort", notifyWatchers);
  };
}

function notifyWatchers(this: AbortSignal): void {
  for (const action of watchersBySignal.get(this) ?? []) action();
}

/** Waits, or rejects with the signal's reason as soon as it aborts. */
export function pause(delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const cancel = after(delayMs, () => {
      unwatch();
      resolve();
    });
    const unwatch = onAbort(signal, () => {
      cancel();
      reject(signal.reason);
    });
  });
}
