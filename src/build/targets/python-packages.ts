// Which folders of generated Python become packages. On `sys.path`, an `__init__.py` hides whatever has the
// name of its folder, and a folder without one hides nothing.
import { basename, dirname, join, posix } from "node:path";
import { initFiles } from "../../generate/python/init-files.ts";
import { moduleParts } from "../../generate/python/module-name.ts";
import { isStandardModule } from "../../generate/python/standard-modules.ts";
import { contentOf, hasDigest } from "../output/digest.ts";
import { readManifest } from "../output/manifest.ts";
import type { OutputFile } from "../output/plan.ts";
import { isFile, pathFrom, shown } from "../paths.ts";
import type { PythonTarget } from "../project.ts";
import { InstalledPython } from "../python-installed.ts";
import { spelt } from "../settings/spelling.ts";
import type { BuildInput } from "./target-input.ts";

/** The `__init__.py` and `py.typed` files for generated `paths`. Warns of schemas that Python cannot reach. */
export function packageFiles(
  target: PythonTarget,
  paths: string[],
  generated: ReadonlySet<string>,
  input: BuildInput,
): OutputFile[] {
  const { folder, options } = target;
  const installed = new InstalledPython(input.sitePackages, folder);
  const isSourceRoot = ["", "src"].includes(pathFrom(input.project.folder, folder)) && !isInPackage(folder);
  const isOnPath = options.imports === "absolute" || (options.imports === "relative" && isSourceRoot);
  const taken = isOnPath ? takenTops(target, paths, generated, installed, input) : [];
  let inits: string[];
  if (options.imports === "absolute") {
    const libraries = [...input.schemas.files.keys()].filter((name) => !generated.has(name)).map(topPackage);
    const namespaces = [...new Set(paths.map(topFolder))].filter((name) => installed.hasNamespace(name));
    inits = initFiles(paths, {
      imports: "absolute",
      namespacePackages: [...taken, ...namespaces, ...libraries],
    });
  } else {
    const all = mayBePackage(target, paths, installed, input)
      ? initFiles(paths, { imports: options.imports })
      : [];
    inits = all.filter((path) => !taken.includes(topFolder(path)));
  }
  if (!target.initFiles) return [];
  const markers = paths.some((path) => path.endsWith(".pyi")) ? typeMarkers(folder, paths, inits, taken) : [];
  return [...inits, ...markers].map((path) => ({ path, content: "", placeholder: true }));
}

/** The top folders whose names belong to somebody else. */
function takenTops(
  { options, folder }: PythonTarget,
  paths: string[],
  generated: ReadonlySet<string>,
  installed: InstalledPython,
  { project, warnings }: BuildInput,
): string[] {
  const tops = new Set(paths.filter((path) => path.includes("/")).map(topFolder));
  return [...tops].filter((top) => {
    const owner = ownerOf(top, paths, installed);
    if (!owner || options.messages === false) return owner;
    const names = [...generated].filter((name) => topPackage(name) === top).sort();
    const listed = names.length > 3 ? [...names.slice(0, 3), `and ${names.length - 3} more`] : names;
    const inside = posix.join(
      pathFrom(project.wholeProject ? project.folder : process.cwd(), folder),
      "myapp/gen",
    );
    const relative =
      options.imports === "absolute" ? ` and ${spelt(project, "python_imports", "relative")}` : "";
    warnings.push(
      `${listed.join(", ")}: cannot be imported from the top level, where "${top}" is ${owner}. ` +
        `Generate into a package of your own, with ${spelt(project, "python_out", inside)}${relative}, ` +
        "or move the schemas into a folder named for your project.",
    );
    return true;
  });
}

/** The output folder may itself be on the top level, and a namespace, as `src/google` is, or a taken name. */
function mayBePackage(
  { folder, options }: PythonTarget,
  paths: string[],
  installed: InstalledPython,
  { project, warnings }: BuildInput,
): boolean {
  const own = basename(folder);
  const isNamed = typeof options.imports === "object" && options.imports.package.includes(".");
  const isProject = folder === project.folder;
  if (isInPackage(folder)) return true;
  const owner =
    isNamed || isProject
      ? undefined
      : ownerOf(
          own,
          paths.map((path) => `${own}/${path}`),
          installed,
        );
  if (owner && options.messages !== false) {
    warnings.push(
      `the code in ${shown(folder)} cannot be imported from the top level, where "${own}" is ${owner}. ` +
        `Set ${spelt(project, "python_out")} to a folder of another name, or to one inside a package of your own.`,
    );
  }
  if (owner) return false;
  const namespacePackages = [own].filter((name) => installed.hasNamespace(name));
  return (
    isStandardModule(own) || initFiles([`${own}/any.py`], { importRoot: true, namespacePackages }).length > 0
  );
}

function isInPackage(folder: string): boolean {
  return isFile(join(dirname(folder), "__init__.py"));
}

function ownerOf(top: string, paths: string[], installed: InstalledPython): string | undefined {
  if (isStandardModule(top)) return "a standard module";
  const own = paths.filter((path) => topFolder(path) === top);
  return installed.hasOther(top, own) ? "an installed package" : undefined;
}

/**
 * PEP 561: a type checker reads an installed package's stubs only below a `py.typed`. It goes in the
 * outermost packages that the build made, and beside the stubs in a namespace. A package that the user
 * made is not ours to call typed.
 */
function typeMarkers(folder: string, paths: string[], inits: string[], taken: string[]): string[] {
  const earlier = readManifest(folder);
  const isOurs = (path: string): boolean => {
    const found = contentOf(join(folder, path));
    return !found || earlier.some(({ files }) => hasDigest(found, files.get(path) ?? ""));
  };
  const isMarked = (place: string): boolean =>
    earlier.some(({ files }) => files.has(posix.join(place, "py.typed")));
  const packages = new Set(inits.map(posix.dirname));
  const made = new Set(
    [...packages].filter((place) => isOurs(posix.join(place, "__init__.py")) || isMarked(place)),
  );
  const places = [...new Set(paths.map(posix.dirname))].flatMap((place) => {
    const parts = place.split("/");
    const chain = [".", ...parts.map((_, index) => parts.slice(0, index + 1).join("/"))];
    const isInNamespace = place !== "." && !packages.has(place) && !taken.includes(topFolder(place));
    return chain.find((each) => made.has(each)) ?? (isInNamespace ? place : []);
  });
  return [...new Set(places)].map((place) => posix.join(place, "py.typed"));
}

function topPackage(protoName: string): string {
  return moduleParts(protoName)[0] ?? "";
}

function topFolder(path: string): string {
  return path.split("/")[0] ?? "";
}
