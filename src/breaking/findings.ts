import type { DescService } from "@bufbuild/protobuf";
import type { VersionRange } from "../core/api-version.ts";
import { fileOf } from "../describe/comments.ts";
import { additionsIn } from "./additions.ts";
import { breaksIn, deletionOf } from "./breaks.ts";
import { runBuf } from "./buf.ts";
import { cautionsIn } from "./cautions.ts";
import type { Change } from "./change.ts";
import { isArtefact } from "./loose-descriptors.ts";
import { type Place, placeOf } from "./places.ts";
import { Reach, typeNameOf } from "./reach.ts";
import type { CompiledSide, Side } from "./side.ts";
import { type Verdict, verdictOf, verdictWithoutService } from "./verdicts.ts";
import { type Versions, versionEnumOf, versionEnumsBeside, versionsOf } from "./versions.ts";

/** A change, as it concerns one service. */
export interface Finding extends Place, Verdict {
  readonly kind: Change["kind"] | "versions";
  readonly rule: string;
  readonly message: string;
  /** A full name, or `null` if no service uses what has changed. */
  readonly service: string | null;
  readonly versions: { readonly before: VersionRange | null; readonly after: VersionRange | null };
}

/** Everything that has changed between two sides, in the order of the files. */
export function findingsOf(before: Side, after: CompiledSide, buf: string): Finding[] {
  const gone = before.services.filter(({ typeName }) => !after.registry.getService(typeName));
  const versionEnums = new Set([before, after].flatMap(versionEnumNames));
  const changes = [
    ...breaksIn(runBuf(buf, before.registry, after.registry), after).filter(
      (each) => !isArtefact(each, before),
    ),
    ...gone.map((service) => deletionOf(service, before, after)),
    ...additionsIn(before, after),
    ...cautionsIn(before, after),
  ].filter(({ subject }) => !versionEnums.has(typeNameOf(subject)));

  // It is the old clients that a change can hurt, and they use what the old schemas reach.
  const reach = new Reach(before);
  const findings = changes.flatMap((change): Finding[] => {
    const { subject } = change;
    const old = (subject.kind === "file" && before.registry.getFile(subject.proto.name)) || subject;
    const services = subject.kind === "service" ? [subject] : reach.servicesOf(old);
    if (services.length === 0) {
      // A library that differs between the sides, in a part that nobody uses, is not ours to mind.
      const minded = change.kind === "break" && after.files.has(fileOf(subject));
      return minded ? [findingOf(change, verdictWithoutService(change))] : [];
    }
    return services.map((service) => {
      const versions = versionsOf(service, before, after);
      return findingOf(change, verdictOf(change, service, versions), service, versions);
    });
  });
  findings.push(...before.services.flatMap((service) => stepBack(service, before, after)));
  return findings.sort(
    (a, b) => a.file.localeCompare(b.file, "en") || a.line - b.line || a.column - b.column,
  );
}

function versionEnumNames(side: Side): string[] {
  return side.services
    .flatMap((service) => [...versionEnumsBeside(service), versionEnumOf(service, side) ?? []].flat())
    .map(({ typeName }) => typeName);
}

/** Versions that have gone down, or have gone altogether. */
function stepBack(old: DescService, before: Side, after: Side): Finding[] {
  const service = after.registry.getService(old.typeName);
  const versions = versionsOf(old, before, after);
  const [was, now] = [versions.before, versions.after];
  if (!service || !was) return [];
  const report = (level: Verdict["level"], rule: string, message: string, advice: string): Finding[] => {
    const place = placeOf(versions.declaredIn ?? service, after);
    return [findingOf({ kind: "versions", rule, message, ...place }, { level, advice }, service, versions)];
  };
  if (!now) {
    const message = `The service had API version ${was.current}, and the schemas now give it none.`;
    return report(
      "warning",
      "VERSIONS_MISSING",
      message,
      `Declare them in an enum ${service.name}ApiVersion.`,
    );
  }
  if (now.current < was.current) {
    const message = `The current API version went down from ${was.current} to ${now.current}.`;
    const advice = `Today's clients would get ERROR_API_SERVER_TOO_OLD. Keep version ${was.current}.`;
    return report("error", "VERSION_LOWERED", message, advice);
  }
  if (now.supported < was.supported) {
    const message = `The oldest supported API version went down from ${was.supported} to ${now.supported}.`;
    const advice = `Clients that an earlier break turned away would get wrong data. Keep it at ${was.supported}.`;
    return report("warning", "VERSION_REVIVED", message, advice);
  }
  return [];
}

function findingOf(
  { kind, rule, file, line, column, message }: Pick<Finding, "kind" | "rule" | "message" | keyof Place>,
  { level, advice }: Verdict,
  service?: DescService,
  { before, after }: Partial<Versions> = {},
): Finding {
  const versions = { before: before ?? null, after: after ?? null };
  return {
    level,
    kind,
    rule,
    file,
    line,
    column,
    service: service?.typeName ?? null,
    message,
    advice,
    versions,
  };
}
