import type { AnyDesc } from "@bufbuild/protobuf";
import type { Place } from "./places.ts";

/** A difference between two sides, before it is weighed against any service's versions. */
export interface Change extends Place {
  /** A `caution` may break some clients, which only the author can tell. */
  readonly kind: "break" | "addition" | "caution";
  /** buf's name for the kind of break, or one of ours in the same style. */
  readonly rule: string;
  readonly message: string;
  /** What has changed, from either side. */
  readonly subject: AnyDesc;
  /** How to do without a new version, as a clause. */
  readonly remedy: string;
}

/** A change that has yet to be given its place. */
export type Found = Omit<Change, keyof Place>;
