import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "../../files/package.ts";
import { generateTypeScript } from "../../generate/typescript/index.ts";
import { compileSchemaSync } from "../../schema/compile/compile.ts";
import { SchemaError } from "../../schema/schema-error.ts";
import { linkRoots } from "../link-roots.ts";
import { contentOf, digestOf } from "../output/digest.ts";
import { ancestors } from "../paths.ts";
import { sitePackages } from "../python-environment.ts";
import { installedRuntime, reachesGrpckit, throughRuntime } from "../runtime.ts";
import { fallbackDirsOf, includeDirsOf } from "../schemas/search-folders.ts";
import { resolveProject } from "../settings/resolve-project.ts";
import { findSettingsFile } from "../settings/settings-file.ts";
import { moduleParameters } from "../targets/declarations.ts";
import type { ProtoPluginOptions } from "./options.ts";

/** How an importer names a file: Node takes URLs, bundlers take paths. */
export type Specify = (path: string, importer: string) => string;

interface Generated {
  code: string;
  /** Of the schema's own text when the code was generated. */
  digest: string;
}

/**
 * Turns `.proto` files into ES modules.
 *
 * A file's code depends on its import name, which depends on who imports it. So the code lives at
 * `x.proto?depth=N`, where the name is the last N parts of the path, and `x.proto` re-exports that.
 * Schemas that agree on a name thus share one module and one descriptor.
 */
export class ProtoModules {
  readonly #options: ProtoPluginOptions;
  readonly #specify: Specify;
  /** One run of protoc gives a file and all its imports, which are asked for next. */
  readonly #generated = new Map<string, Generated>();
  /** Of each file, all that was read when it last compiled. */
  readonly #sources = new Map<string, string[]>();

  constructor(options: ProtoPluginOptions, specify: Specify) {
    this.#options = options;
    this.#specify = specify;
  }

  /**
   * The code of a file, or of `FILE?depth=N`. Throws a `SchemaError`. Either way, `watch` is given every
   * file whose change calls for another try.
   */
  load(path: string, depth: number | undefined, watch: (source: string) => void = () => {}): string {
    try {
      return depth === undefined ? this.#reexport(path) : this.#named(path, depth);
    } catch (error) {
      if (error instanceof SchemaError) for (const problem of error.problems) watch(problem.path ?? path);
      throw error;
    } finally {
      for (const source of this.#sources.get(realpathSync(path)) ?? [path]) watch(source);
    }
  }

  #reexport(path: string): string {
    const specifier = `${this.#specify(realpathSync(path), path)}?depth=${this.#generate(path, [])}`;
    return `export * from ${JSON.stringify(specifier)};\n`;
  }

  #named(path: string, depth: number): string {
    const key = `${realpathSync(path)}?depth=${depth}`;
    if (this.#generated.get(key)?.digest !== digestAt(path)) {
      this.#generate(path, ancestors(path).slice(depth, depth + 1));
    }
    const generated = this.#generated.get(key);
    if (!generated) throw new Error(`${path} has no import name of ${depth} parts`);
    return generated.code;
  }

  /** Gives the depth of the entry's import name. */
  #generate(entry: string, firstFolders: string[]): number {
    const { includeDirs = [], config = findSettingsFile(dirname(entry))?.path } = this.#options;
    const project = resolveProject({ config, includeDirs: [...firstFolders, ...includeDirs] });
    const imported = project.importSitePackages ? sitePackages(project) : [];
    const compiled = compileSchemaSync(
      entry,
      { includeDirs: includeDirsOf(project, imported) },
      { fallbackDirs: fallbackDirsOf(project, dirname(entry)) },
    );
    const pathOf = (name: string): string => realpathSync(compiled.sources.get(name) ?? name);
    const depthOf = (name: string): number => name.split("/").length;
    const { parameters, packages } = project.typeScript;

    const modules = generateTypeScript(linkRoots(compiled), {
      parameters: [...moduleParameters(parameters), "target=js"],
      packages,
      locateSchema: (name, importer) =>
        `${this.#specify(pathOf(name), pathOf(importer))}?depth=${depthOf(name)}`,
      locatePackage: (specifier, importer) => this.#locatePackage(specifier, pathOf(importer)),
    });
    const sources = [...compiled.sources.values(), ...(project.settingsFile ? [project.settingsFile] : [])];
    for (const { schema, content } of modules) {
      const path = pathOf(schema);
      this.#generated.set(`${path}?depth=${depthOf(schema)}`, { code: content, digest: digestAt(path) });
      this.#sources.set(path, sources);
    }
    return depthOf(compiled.roots[0] ?? "");
  }

  /** A schema may lie where no package is installed, as in a monorepo's shared folder. It then gets our own. */
  #locatePackage(specifier: string, importer: string): string {
    const folder = dirname(importer);
    const runtime = installedRuntime(folder) ?? "grpckit";
    const name = throughRuntime(specifier, runtime);
    const own = ownModules.get(name);
    return own && !reachesGrpckit(folder) ? this.#specify(join(packageRoot(), "dist", own), importer) : name;
  }
}

const ownModules: ReadonlyMap<string, string> = new Map([
  ["grpckit/api", "api/index.js"],
  ["grpckit/protobuf", "api/protobuf/index.js"],
  ["grpckit/protobuf/codegenv2", "api/protobuf/codegenv2.js"],
  ["grpckit/protobuf/wkt", "api/protobuf/wkt.js"],
]);

function digestAt(path: string): string {
  return digestOf(contentOf(path) ?? "");
}
