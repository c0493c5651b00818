// Yarn Plug'n'Play has no node_modules. It tells a process where its packages are.
import module from "node:module";
import { join } from "node:path";

interface Locator {
  readonly name: string | null;
  readonly reference: string | null;
}

interface PnpApi {
  readonly topLevel: Locator;
  findPackageLocator(path: string): Locator | null;
  getPackageInformation(locator: Locator): {
    readonly packageLocation: string;
    readonly packageDependencies: ReadonlyMap<string, unknown>;
  };
  resolveToUnqualified(name: string, issuer: string): string;
}

function apiFor(folder: string): PnpApi | undefined {
  const { findPnpApi } = module as { findPnpApi?(path: string): PnpApi | null };
  return findPnpApi?.(join(folder, "/")) ?? undefined;
}

/** The folder of a package, if code in `folder` is under Plug'n'Play and has declared it. */
export function pluggedPackage(name: string, folder: string): string | undefined {
  const api = apiFor(folder);
  const owner = api?.findPackageLocator(join(folder, "/"));
  if (!api || !owner || !api.getPackageInformation(owner).packageDependencies.get(name)) return undefined;
  return api.resolveToUnqualified(name, join(folder, "/"));
}

/** The root of the Plug'n'Play project that has installed what is in `folder`. */
export function pluggedProject(folder: string): string | undefined {
  const api = apiFor(folder);
  return api?.getPackageInformation(api.topLevel).packageLocation;
}
