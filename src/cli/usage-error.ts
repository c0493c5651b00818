/** A mistake in how a command was typed. The command exits with 2. */
export class UsageError extends Error {
  override name = "UsageError";
}
