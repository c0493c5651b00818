import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isFile, isFolder, isWithin } from "./paths.ts";
import { attempt } from "./records.ts";

/** What is there wherever generated code runs or is installed, even if this machine cannot show it. */
const everywhere = new Set(["grpc", "pip", "setuptools", "typing_extensions"]);

/** Folders that careless distributions install, and that nobody imports. */
const nobodys = new Set(["test", "tests"]);

/** The top-level names that a Python environment has taken. */
export class InstalledPython {
  readonly #sites: string[];

  /** An editable install puts the project's own `output` on the path, where it is no rival to itself. */
  constructor(sitePackages: readonly string[], output: string) {
    const real = (path: string): string => attempt(() => realpathSync(path)) ?? path;
    this.#sites = sitePackages.filter((site) => !isWithin(real(site), real(output)));
  }

  /** Whether distributions share a folder of this name. */
  hasNamespace(name: string): boolean {
    return this.#sites.some((site) => isFolder(join(site, name)) && !isFile(join(site, name, "__init__.py")));
  }

  /** Whether there is a package or module of this name, other than an installed copy of the files at `paths`. */
  hasOther(name: string, paths: readonly string[]): boolean {
    if (everywhere.has(name)) return true;
    if (nobodys.has(name)) return false;
    return this.#sites.some((site) => {
      if (isFile(join(site, name, "__init__.py"))) return !paths.some((path) => isFile(join(site, path)));
      const entries = attempt(() => readdirSync(site)) ?? [];
      return entries.some((entry) => entry.startsWith(`${name}.`) && /\.(py|so|pyd)$/.test(entry));
    });
  }
}
