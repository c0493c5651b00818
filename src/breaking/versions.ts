import type { DescEnum, DescService, Registry } from "@bufbuild/protobuf";
import { didYouMean } from "../base/nearest.ts";
import { shown } from "../build/paths.ts";
import type { Project } from "../build/project.ts";
import { type VersionRange, versionRange } from "../core/api-version.ts";
import { FileError } from "../files/file-error.ts";
import type { Side } from "./side.ts";

/** A service's versions before and after the change. */
export interface Versions {
  readonly before: VersionRange | undefined;
  readonly after: VersionRange | undefined;
  /** Where the versions are declared now. */
  readonly declaredIn: DescEnum | undefined;
  /** Whether the server that was asked says that it does not check them. */
  readonly unchecked: boolean;
}

/** The enums that `api_versions` names, as far as the schemas have them. */
export function namedEnums(names: Project["apiVersions"], registry: Registry): Map<string, DescEnum> {
  return new Map(
    [...(names ?? [])].flatMap(([service, name]) => {
      const found = registry.getEnum(name);
      return found ? [[service, found]] : [];
    }),
  );
}

/** Refuses a misspelt entry of `api_versions`. A part of a project lacks the services of the other parts. */
export function checkNamedEnums(project: Project, registry: Registry): void {
  for (const [service, name] of project.apiVersions ?? []) {
    const known = registry.getService(service);
    if (known ? registry.getEnum(name) : !project.wholeProject) continue;
    const [kind, missing] = known ? ["enum", name] : ["service", service];
    const names = [...registry].filter((type) => type.kind === kind).map(({ typeName }) => typeName);
    const problem = `api_versions names the ${kind} "${missing}", which is not the full name of any`;
    throw new FileError(shown(project.settingsFile ?? "."), `${problem}.${didYouMean(missing, names)}`);
  }
}

/** The enums named `…ApiVersion` in a service's file. */
export function versionEnumsBeside({ file }: DescService): DescEnum[] {
  return file.enums.filter(({ name }) => name.endsWith("ApiVersion"));
}

/** The enum that settings name, or else the one in the service's file. Of several, the one with its name. */
export function versionEnumOf(service: DescService, side: Side): DescEnum | undefined {
  const beside = versionEnumsBeside(service);
  const names = [service.name, service.name.replace(/Service$/, "")].map((name) => `${name}ApiVersion`);
  const own = beside.length === 1 ? beside[0] : beside.find(({ name }) => names.includes(name));
  return side.versionEnums.get(service.typeName) ?? own;
}

/** Of a service that is gone, the versions live on if its enum does. */
export function versionsOf(service: DescService, before: Side, after: Side): Versions {
  const old = before.registry.getService(service.typeName);
  const now = after.registry.getService(service.typeName);
  const oldEnum = old && versionEnumOf(old, before);
  const declaredIn = now ? versionEnumOf(now, after) : oldEnum && after.registry.getEnum(oldEnum.typeName);
  const served = before.served?.get(service.typeName);
  // A new service can share the enum of an older one.
  const earlier = old ? oldEnum : declaredIn && before.registry.getEnum(declaredIn.typeName);
  return {
    before: served ?? rangeOf(earlier),
    after: rangeOf(declaredIn),
    declaredIn,
    unchecked: served === null,
  };
}

function rangeOf(versions: DescEnum | undefined): VersionRange | undefined {
  return versions?.values.some(({ number }) => number > 0) ? versionRange(versions) : undefined;
}
