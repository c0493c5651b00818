import { posix } from "node:path";
import { generateTypeScript } from "../../generate/typescript/index.ts";
import type { OutputFile } from "../output/plan.ts";
import { isWithin, pathFrom, shown } from "../paths.ts";
import type { TypeScriptTarget } from "../project.ts";
import { throughRuntime } from "../runtime.ts";
import { spelt } from "../settings/spelling.ts";
import type { TargetInput } from "./target-input.ts";
import { runtimeOf } from "./typescript.ts";

/** `NAME.d.proto.ts` for each schema, which is where TypeScript looks for the types of `NAME.proto`. */
export function declarationFiles(target: TypeScriptTarget, input: TargetInput): OutputFile[] {
  const { roots, sources } = input.compiled;
  const places = new Map(roots.map((name) => [name, placeOf(sources.get(name) ?? name, target, input)]));
  // A library's declarations cannot go beside it, in somebody else's package.
  const library = (name: string): string => `.grpckit/${name.replace(/\.proto$/, "")}_pb`;
  const runtime = runtimeOf(target, input);
  return generateTypeScript(input.files, {
    packages: input.project.typeScript.packages,
    locatePackage: (specifier) => throughRuntime(specifier, runtime),
    parameters: [...moduleParameters(input.project.typeScript.parameters), "target=dts"],
    locateSchema(imported, importer) {
      const from = posix.dirname(places.get(importer) ?? library(importer));
      const way = posix.relative(from, places.get(imported) ?? `${library(imported)}.js`);
      return way.startsWith("../") ? way : `./${way}`;
    },
  }).map(({ schema, content }) => {
    const place = places.get(schema);
    return { path: place?.replace(/\.([^./]+)$/, ".d.$1.ts") ?? `${library(schema)}.d.ts`, content };
  });
}

/** The parameters that also hold for `.proto` files imported as modules, whose form is fixed. */
export function moduleParameters(parameters: readonly string[]): string[] {
  return parameters.filter((parameter) => !/^(target|import_extension|js_import_style)=/.test(parameter));
}

/** A schema in the output folder keeps its place. Any other is mirrored, for `rootDirs` to put together. */
function placeOf(source: string, { folder }: TypeScriptTarget, { project }: TargetInput): string {
  const base = [folder, project.folder].find((each) => isWithin(each, source));
  if (base) return pathFrom(base, source);
  const setting = spelt(project, "declarations_out");
  throw new Error(`${shown(source)} is outside the project. Set ${setting} to a folder that holds it.`);
}
