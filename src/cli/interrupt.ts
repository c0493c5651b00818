/**
 * Runs an action that Ctrl-C cancels quietly, so that its calls end properly on the server. The exit code is
 * then 130, as shells expect, unless the action is one that only ever ends that way.
 */
export async function untilInterrupted(
  action: (signal: AbortSignal) => Promise<void>,
  exitCode: 0 | 130 = 130,
): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  // A second Ctrl-C finds no listener, and ends the process at once.
  process.once("SIGINT", interrupt);
  try {
    await action(interruption.signal);
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
  } finally {
    process.off("SIGINT", interrupt);
  }
  if (interruption.signal.aborted) process.exitCode = exitCode;
}
