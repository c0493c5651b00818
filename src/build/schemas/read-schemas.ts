import { type Compiled, compilePrepared } from "../../schema/compile/compile.ts";
import { mended, type Prepared, prepare, readingWarnings } from "../../schema/compile/prepare.ts";
import { resolveOptions, type SchemaOptions } from "../../schema/options.ts";
import { SchemaError } from "../../schema/schema-error.ts";
import { respelt } from "../../schema/spelling.ts";
import { missingDependencyAdvice } from "../buf/inputs.ts";
import type { Project } from "../project.ts";
import { listRoots } from "./roots.ts";
import type { SchemaFile, SchemaFiles } from "./schema-file.ts";
import { fallbackDirsOf } from "./search-folders.ts";

/** All the schemas of a build, read but not compiled. */
export interface Schemas {
  /** The import names of the files asked for, sorted. */
  readonly roots: string[];
  /** Those and their imports. */
  readonly files: SchemaFiles;
  /** The part that came as `.proto` files. */
  readonly text: Prepared;
  readonly warnings: string[];
}

/**
 * Reads a project's schemas and gives them to `use`, which compiles them. If protoc refuses them for
 * undeclared options, `use` is run once more with those mended.
 */
export async function withSchemas<T>(
  project: Project,
  given: Pick<SchemaOptions, "includeDirs" | "cache">,
  use: (schemas: Schemas) => Promise<T>,
): Promise<T> {
  try {
    const options = resolveOptions({ ...given, maxBytes: Number.MAX_SAFE_INTEGER });
    const listed = listRoots(project);
    const sets =
      listed.descriptorSets.length > 0
        ? (await import("./descriptor-sets.ts")).readDescriptorSets(listed.descriptorSets, options)
        : { files: [], roots: [] };
    const schemasOf = (text: Prepared): Schemas => ({
      roots: [
        ...new Set([...text.view.roots, ...sets.roots.filter((name) => !listed.isExcluded(name))]),
      ].sort(),
      // As in loading, a `.proto` file wins over a compiled one of its name.
      files: new Map([...sets.files, ...filesOf(text)].map((file) => [file.name, file])),
      text,
      warnings: [...listed.warnings, ...readingWarnings(text)],
    });
    const text = prepare(listed.files, options, { fallbackDirs: fallbackDirsOf(project) });
    return await use(schemasOf(text)).catch((error) => use(schemasOf(mended(text, error))));
  } catch (error) {
    throw error instanceof SchemaError ? inProjectTerms(error, project) : error;
  }
}

/** Compiles all of a build's schemas in one run of protoc. */
export async function compileAll({ roots, files, text, warnings }: Schemas): Promise<Compiled> {
  const fresh = text.view.roots.length > 0 ? await compilePrepared(text) : undefined;
  const ready = [...files.values()].flatMap(({ content }) => (typeof content === "string" ? [] : [content]));
  return {
    roots,
    descriptorSet: Buffer.concat([...(fresh ? [fresh.descriptorSet] : []), ...ready]),
    sources: new Map([...files.values()].map(({ name, path }) => [name, path])),
    warnings: [...new Set([...warnings, ...(fresh?.warnings ?? [])])],
    dropped: fresh?.dropped ?? [],
    origins: fresh?.origins ?? [],
  };
}

function filesOf({ view }: Prepared): SchemaFile[] {
  return Array.from(view.files, ([name, { text, source }]) => ({
    name,
    content: text,
    imports: Array.from(source.targets, ([{ modifier }, target]) => ({ name: target.name, modifier })),
    path: source.path,
  }));
}

/** Advice in the words of the flags or the settings, and about buf's dependencies. */
function inProjectTerms(error: SchemaError, project: Project): SchemaError {
  const spelling = project.wholeProject ? "include_dirs" : "-I";
  const problems = error.problems.map((each) => ({ ...each, message: respelt(each.message, spelling) }));
  const missing = problems.flatMap(({ message }) => /^cannot find "(.*?)" \(/.exec(message)?.[1] ?? []);
  const advice = missingDependencyAdvice(missing, project.buf).map((message) => ({ message }));
  // First, since a long list is cut short.
  return new SchemaError([...advice, ...problems], { cause: error });
}
