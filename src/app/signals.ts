/** Handles signals until the returned function is called. Any number of servers can, without a leak warning. */
export function onSignals(signals: readonly NodeJS.Signals[], action: () => void): () => void {
  const widen = (by: number): void => {
    if (process.getMaxListeners() > 0) process.setMaxListeners(Math.max(process.getMaxListeners() + by, 1));
  };
  let listening = true;
  widen(1);
  for (const signal of signals) process.on(signal, action);
  return () => {
    if (!listening) return;
    listening = false;
    for (const signal of signals) process.off(signal, action);
    widen(-1);
  };
}
