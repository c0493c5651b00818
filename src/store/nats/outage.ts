/**
 * How long one stream has been without a working leader. Each stream elects its own, so each has its own clock,
 * and two failovers in a row are not taken for one long one.
 */
export class Outage {
  /** When it began, by `performance.now()`. Undefined while the stream works. */
  since: number | undefined;
  #workedAt = 0;

  /** A request has failed. That takes seconds to find out, and the stream may have worked meanwhile. */
  failed(sentAt: number): void {
    this.since ??= Math.max(sentAt, this.#workedAt);
  }

  worked(): void {
    this.since = undefined;
    this.#workedAt = performance.now();
  }
}
