import type { DescMessage } from "@bufbuild/protobuf";
import { measure } from "./measure.ts";

/** The memory that decoding may take. */
export interface Allowance {
  /** The most, in bytes, for the next message. */
  readonly available: number;
  /** Told what that message takes. */
  charge(bytes: number): void;
}

/** Received bytes would take more memory, once decoded, than `decode` was allowed. */
export class TooCostlyError extends RangeError {
  override readonly name = "TooCostlyError";
  /** The allowance that was passed, in bytes. */
  readonly available: number;

  constructor(typeName: string, available: number) {
    super(`decoded, this ${typeName} would take more than ${available} bytes of memory`);
    this.available = available;
  }
}

/** Charges for a message before it is decoded, or refuses it. `weight` is for a decoder that takes more. */
export function chargeFor(
  desc: DescMessage,
  bytes: Uint8Array,
  maxDepth: number,
  allowance: Allowance,
  weight = 1,
): void {
  const { available } = allowance;
  const cost = weight * measure(desc, bytes, maxDepth, Math.min(available / weight, Number.MAX_SAFE_INTEGER));
  if (cost === Infinity) throw new TooCostlyError(desc.typeName, available);
  allowance.charge(cost);
}
