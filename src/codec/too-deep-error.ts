/** Received bytes nest messages deeper than the limit that `decode` was given. */
export class TooDeepError extends RangeError {
  override readonly name = "TooDeepError";
  /** The limit that was passed. */
  readonly maxDepth: number;

  constructor(typeName: string, maxDepth: number) {
    super(`${typeName} is nested more than ${maxDepth} levels deep`);
    this.maxDepth = maxDepth;
  }
}
