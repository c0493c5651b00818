// What a change means for one service, given its versions.
import type { DescService } from "@bufbuild/protobuf";
import type { Change } from "./change.ts";
import { type Versions, versionEnumsBeside } from "./versions.ts";

export interface Verdict {
  /** Only an `error` fails the command. */
  readonly level: "error" | "warning" | "accepted";
  readonly advice: string;
}

/** For a break in a type that no method takes or returns. It may be stored, or packed in an `Any`. */
export function verdictWithoutService({ remedy }: Change): Verdict {
  return { level: "error", advice: `No service uses this, so no API version can declare it: ${remedy}.` };
}

export function verdictOf(change: Change, service: DescService, versions: Versions): Verdict {
  if (change.kind === "addition") return additionVerdict(versions);
  const { before, after, declaredIn, unchecked } = versions;
  if (before && after && after.supported > before.current) {
    const refused = `Clients of version ${before.current} or older get ERROR_API_CLIENT_TOO_OLD`;
    if (!unchecked) return { level: "accepted", advice: `${refused}.` };
    const advice = `${refused}, but only once the server is given its apiVersion. It checks no versions today.`;
    return { level: "warning", advice };
  }
  const level = change.kind === "break" ? "error" : "warning";
  if (!before || !declaredIn) return { level, advice: withoutVersions(change, service, versions) };
  const raise = `make ${before.current + 1} the lowest value above zero of ${declaredIn.name}`;
  return { level, advice: `Either ${change.remedy}, or turn old clients away: ${raise}.` };
}

function withoutVersions({ remedy }: Change, service: DescService, { before, after }: Versions): string {
  if (after) return `Its clients send no API version yet, so none can be turned away: ${remedy}.`;
  if (before)
    return `It has no version enum now: ${remedy}, or declare version ${before.current + 1} in one.`;
  const names = versionEnumsBeside(service).map(({ name }) => name);
  const how =
    names.length > 1
      ? `say in api_versions which of ${names.join(", ")} is its own`
      : `release an enum ${service.name}ApiVersion first`;
  return `It has no API versions: ${remedy}. To be able to declare a break, ${how}.`;
}

function additionVerdict({ before, after, declaredIn }: Versions): Verdict {
  if (!after || !declaredIn) return { level: "accepted", advice: "Old clients are not affected." };
  if (!before || after.current > before.current) {
    return { level: "accepted", advice: `It comes with version ${after.current}.` };
  }
  const why = "so that a client that relies on this gets ERROR_API_SERVER_TOO_OLD from an older server";
  return { level: "warning", advice: `Add version ${before.current + 1} to ${declaredIn.name}, ${why}.` };
}
