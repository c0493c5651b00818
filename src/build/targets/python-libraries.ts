// A Python module imports the module of every schema that its own imports, even just for an option. And a
// process can load only one module for each schema, so a library's must not be generated if a package has it.
import { join } from "node:path";
import { isForGenerators, isInRuntime, moduleParts } from "../../generate/python/module-name.ts";
import { someOf } from "../../generate/python/schema-names.ts";
import { librariesFolder } from "../../schema/find/libraries.ts";
import { isFile, isWithin } from "../paths.ts";
import type { PythonTarget } from "../project.ts";
import { spelt } from "../settings/spelling.ts";
import { pypiPackageOf } from "./pypi-packages.ts";
import type { BuildInput } from "./target-input.ts";

/** The schemas that get Python, and what the user has to do about the others. */
export interface PythonChoice {
  generated: Set<string>;
  warnings: string[];
}

/**
 * With neither `generate` nor `import` asked for, a library is left to be installed if the user gave its
 * folder, and generated if it came with grpckit, from buf's cache or in a descriptor set.
 */
export function pythonLibraries(target: PythonTarget, input: BuildInput): PythonChoice {
  const { project, schemas, sitePackages } = input;
  const { libraries, options } = target;
  const modulePath = (name: string): string => `${moduleParts(name).join("/")}.py`;
  const isInstalled = (name: string): boolean =>
    sitePackages.some((site) => isFile(join(site, modulePath(name))));
  const supplied = [librariesFolder(), ...project.buf.dependencies.flatMap(({ folder }) => folder ?? [])];

  function isToBeGenerated(name: string): boolean {
    const { content, path } = schemas.files.get(name) ?? { path: "" };
    if (libraries === "import" || pypiPackageOf(name)) return false;
    if (libraries === "generate")
      return !sitePackages.some((site) => isWithin(site, path)) || !isInstalled(name);
    return typeof content !== "string" || supplied.some((folder) => isWithin(folder, path));
  }

  const copies = schemas.roots.filter((name) => pypiPackageOf(name) || isInRuntime(name));
  // Whoever builds nothing but such a library means to.
  const vendored = new Set(copies.length < schemas.roots.length ? copies : []);
  const generated = new Set(schemas.roots.filter((name) => !(libraries && vendored.has(name))));
  const added: string[] = [];
  const needed = new Set<string>();
  for (const importer of generated) {
    for (const { name, modifier } of schemas.files.get(importer)?.imports ?? []) {
      const isUnused = modifier === "option" || (isForGenerators(name) && modifier !== "public");
      const isMapped = options.replaceImportPackage?.has(moduleParts(name).slice(0, -1).join("."));
      if (generated.has(name) || needed.has(name) || isInRuntime(name) || isUnused || isMapped) continue;
      if (isToBeGenerated(name)) added.push(name);
      (added.at(-1) === name ? generated : needed).add(name);
    }
  }

  const lacking = [...needed].filter((name) => !isInstalled(name)).sort();
  const unknown = lacking.filter((name) => !pypiPackageOf(name));
  const doubled = libraries ? [] : added.filter(isInstalled);
  const setting = (value: string): string => spelt(project, "python_libraries", value);
  const warnings = [
    ...(options.quiet ? [] : byPackage(lacking)).map(
      ([pypi, names]) =>
        `the Python code imports ${modules(names)}. Install ${pypi}, or add it to your dependencies.`,
    ),
    ...byLibrary(options.quiet && libraries === "import" ? [] : unknown).map(
      (names) =>
        `the Python code imports ${modules(names)}, which this build does not write. ` +
        `Install a package that has ${names.length > 1 ? "them" : "it"}, or use ${setting("generate")}.`,
    ),
    ...byPackage(libraries ? [] : [...vendored]).map(
      ([pypi, names]) =>
        `${someOf(names)}: ${pypi} has this too, and Python cannot load both. ` +
        `To import the package's in place of your copy, use ${setting(added.length > 0 ? "generate" : "import")}.`,
    ),
    ...byLibrary(doubled).map(
      (names) =>
        `${someOf(names)}: an installed package has this too, and Python cannot load both. ` +
        `To import the package's, use ${setting("import")}.`,
    ),
  ];
  return { generated, warnings };
}

function grouped(
  names: readonly string[],
  keyOf: (name: string) => string | undefined,
): [string, string[]][] {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const key = keyOf(name);
    if (key !== undefined) groups.set(key, [...(groups.get(key) ?? []), name]);
  }
  return [...groups];
}

function byPackage(names: readonly string[]): [string, string[]][] {
  return grouped(names, pypiPackageOf);
}

/** A library is taken to be a top folder. */
function byLibrary(names: readonly string[]): string[][] {
  return grouped(names, (name) => name.split("/")[0]).map(([, group]) => group);
}

function modules(names: readonly string[]): string {
  const [first = ""] = names;
  return someOf([`${moduleParts(first).join(".")} (${first})`, ...names.slice(1)]);
}
