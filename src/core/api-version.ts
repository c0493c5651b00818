import type { DescEnum } from "@bufbuild/protobuf";

/** A service's version enum in any form (descriptor, TypeScript enum, loaded enum), or one number. */
export type ApiVersion = number | DescEnum | Readonly<Record<string, unknown>>;

/** The oldest version that a service still accepts, and its current one. */
export interface VersionRange {
  readonly supported: number;
  readonly current: number;
}

/** Of a version enum, the lowest value above zero is the oldest supported and the highest is current. */
export function versionRange(version: ApiVersion): VersionRange {
  const versions = valuesOf(version).filter((value): value is number => {
    return typeof value === "number" && Number.isInteger(value) && value > 0;
  });
  if (versions.length === 0) {
    throw new TypeError("apiVersion must be a positive integer, or an enum with a value above zero");
  }
  return { supported: Math.min(...versions), current: Math.max(...versions) };
}

function valuesOf(version: ApiVersion): unknown[] {
  if (typeof version !== "object") return [version];
  return version.kind === "enum" ? (version as DescEnum).values.map((v) => v.number) : Object.values(version);
}
