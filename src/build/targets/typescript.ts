import { posix } from "node:path";
import { generateTypeScript, type TypeScriptOptions } from "../../generate/typescript/index.ts";
import type { OutputFile } from "../output/plan.ts";
import { isWithin, pathFrom, shown } from "../paths.ts";
import type { TypeScriptTarget } from "../project.ts";
import { installedRuntime, throughRuntime } from "../runtime.ts";
import type { TargetInput } from "./target-input.ts";

/** The protobuf-es modules of a build. */
export function typeScriptFiles(target: TypeScriptTarget, input: TargetInput): OutputFile[] {
  return generateTypeScript(input.files, optionsOf(target, input));
}

/** `NAME.d.proto.ts` for each schema, which is where TypeScript looks for the types of `NAME.proto`. */
export function declarationFiles(target: TypeScriptTarget, input: TargetInput): OutputFile[] {
  const { roots, sources } = input.compiled;
  const places = new Map(roots.map((name) => [name, placeOf(sources.get(name) ?? name, target, input)]));
  // A library's declarations cannot go beside it, in somebody else's package.
  const library = (name: string): string => `.grpckit/${name.replace(/\.proto$/, "")}_pb`;
  const options = optionsOf(target, input);
  return generateTypeScript(input.files, {
    ...options,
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
  throw new Error(`${shown(source)} is outside the project. Set declarations_out to a folder that holds it.`);
}

function optionsOf(target: TypeScriptTarget, input: TargetInput): TypeScriptOptions {
  const { parameters, packages, runtime = installedRuntime(target.folder) } = input.project.typeScript;
  if (!runtime && !process.versions.pnp) {
    const where = shown(target.folder);
    input.warnings.push(
      `the code in ${where} imports @bufbuild/protobuf 2.13 or later, which is not installed there`,
    );
  }
  return {
    parameters,
    packages,
    locatePackage: (specifier) => throughRuntime(specifier, runtime),
  };
}
