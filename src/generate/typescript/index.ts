import { posix } from "node:path";
import { create, type DescFile } from "@bufbuild/protobuf";
import { CodeGeneratorRequestSchema } from "@bufbuild/protobuf/wkt";
import { loadEsPlugin } from "./es-plugin.ts";
import { withInertText } from "./inert-text.ts";
import { packagedModule, type TypeScriptPackages, withNeededImports } from "./packages.ts";

export type { TypeScriptPackages } from "./packages.ts";

/** What {@link generateTypeScript} writes, and how its modules find each other. */
export interface TypeScriptOptions {
  /** Parameters of protoc-gen-es. They override `target=ts` and `import_extension=js`. */
  parameters?: readonly string[];
  /** Imported schemas that are not generated, because a package has their code. */
  packages?: TypeScriptPackages;
  /**
   * Import names of every file that has code in the same folder. With this, only the files given are
   * written. Default: those, and all that they import and no package provides.
   */
  generated?: ReadonlySet<string>;
  /** Replaces the name of a package's module, such as `@bufbuild/protobuf/wkt`, in imports. */
  locatePackage?: (specifier: string, importer: string) => string;
  /** How the module of one schema imports that of another. Default: by its relative path. */
  locateSchema?: (imported: string, importer: string) => string;
}

/** A generated module. */
export interface TypeScriptFile {
  /** The import name of its schema. */
  schema: string;
  /** Below the output folder, with forward slashes. */
  path: string;
  content: string;
}

/** Comments start with `//` or ` *`, so only real imports can match. */
const importLine =
  /(?<=^|\n)((?:import (?:type )?\{[^\n}]*\} from |const \{[^\n}]*\} = require\())("[^\n]*")/g;

const moduleSuffix = /_pb(\.d\.ts|\.[jt]s)?$/;

/** Runs protoc-gen-es on `files`, and by default on every file that they import and no package provides. */
export function generateTypeScript(
  files: readonly DescFile[],
  options: TypeScriptOptions = {},
): TypeScriptFile[] {
  const plugin = loadEsPlugin();
  const all = inDependencyOrder(files);
  const byName = new Map(all.map((file) => [file.proto.name, file]));
  const importsOf = (name: string): string[] =>
    byName
      .get(name)
      ?.dependencies.flatMap(withPublicImports)
      .map(({ proto }) => proto.name) ?? [];
  const given = files.map(({ proto }) => proto.name);
  const generated = options.generated ?? withNeededImports(given, importsOf, plugin, options.packages);
  const written = options.generated ? new Set(given) : generated;
  // The plugin takes a well-known type from the package, unless it is asked to generate that too.
  const ownWellKnown = [...generated].filter((name) => plugin.isWellKnown(name) && byName.has(name));
  const response = plugin.run(
    create(CodeGeneratorRequestSchema, {
      parameter: withDefaults(options.parameters ?? []).join(","),
      fileToGenerate: [...new Set([...written, ...ownWellKnown])],
      protoFile: all.map(({ proto }) => (written.has(proto.name) ? withInertText(proto) : proto)),
    }),
  );
  const byStem = new Map(all.map((file) => [file.name, file]));

  function locate(specifier: string, importer: DescFile): string {
    const { locatePackage = (name) => name, locateSchema } = options;
    if (!specifier.startsWith(".")) return locatePackage(specifier, importer.proto.name);
    const imported = byStem.get(posix.join(importer.name, "..", specifier).replace(moduleSuffix, ""));
    if (!imported) return specifier;
    const { name } = imported.proto;
    const packaged = generated.has(name) ? undefined : packagedModule(name, options.packages);
    if (packaged) return locatePackage(packaged, importer.proto.name);
    return locateSchema?.(name, importer.proto.name) ?? specifier;
  }

  return response.file.flatMap(({ name: path, content }) => {
    const file = byStem.get(path.replace(moduleSuffix, "")) as DescFile;
    if (!written.has(file.proto.name)) return [];
    const linked = content.replaceAll(importLine, (_, start: string, quoted: string) => {
      return start + JSON.stringify(locate(JSON.parse(quoted), file));
    });
    return { schema: file.proto.name, path, content: linked };
  });
}

/** A type that is reached through `import public` is imported from the file that declares it. */
function withPublicImports(file: DescFile): DescFile[] {
  const passedOn = file.proto.publicDependency.flatMap((index) => file.dependencies[index] ?? []);
  return [file, ...passedOn.flatMap(withPublicImports)];
}

function withDefaults(parameters: readonly string[]): string[] {
  const given = new Set(parameters.map((parameter) => parameter.split("=")[0]));
  const defaults = ["target=ts", "import_extension=js"].filter((word) => !given.has(word.split("=")[0]));
  return [...defaults, ...parameters];
}

function inDependencyOrder(files: readonly DescFile[]): DescFile[] {
  const ordered = new Set<DescFile>();
  const visit = (file: DescFile): void => {
    if (ordered.has(file)) return;
    file.dependencies.forEach(visit);
    ordered.add(file);
  };
  files.forEach(visit);
  return [...ordered];
}
