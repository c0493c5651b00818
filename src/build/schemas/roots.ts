import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { withSchemaErrors } from "../../schema/compile/prepare.ts";
import { isDescriptorSetFile } from "../../schema/find/discover.ts";
import { type Root, rootsOf } from "../../schema/find/search.ts";
import { pathBelow, SchemaError } from "../../schema/schema-error.ts";
import { moduleFolders } from "../buf/inputs.ts";
import { pathFrom, shown } from "../paths.ts";
import type { Exclusion, Project } from "../project.ts";

/** What a project's roots stand for. */
export interface ListedRoots {
  readonly files: Root[];
  readonly descriptorSets: string[];
  /** Whether a file of a descriptor set is to be left out. */
  isExcluded(name: string): boolean;
  readonly warnings: string[];
}

/** Only a copy of protobuf's whole source has these, and its tests do not compile together. */
const protobufTest = /(^|\/)google\/protobuf\/(compiler\/ruby\/|util\/json_format_proto3\.proto$)/;

/** Lists the schemas to generate code for. One that is left out can still be imported. */
export function listRoots(project: Project): ListedRoots {
  const paths = project.roots.flatMap((root) => moduleFolders(root, project.buf));
  const absent = paths.find((path) => !existsSync(path));
  if (absent !== undefined) throw new FileError(shown(absent), "no such file or folder");
  const descriptorSets = paths.filter(isDescriptorSetFile);
  const found = paths
    .filter((path) => !descriptorSets.includes(path))
    .flatMap((path) => withSchemaErrors(() => rootsOf([path])));

  const tests = project.exclude.map(exclusionTest);
  const wanted = found.filter((root) => isInModule(root, project) && !tests.some((test) => test(root)));
  // With the root's own name in front, since the root may be `google` itself.
  const nameOf = ({ folder, path }: Root): string => pathFrom(dirname(folder), path);
  const hasTests = wanted.some((root) => protobufTest.test(nameOf(root)));
  const files = hasTests ? wanted.filter((root) => !/(^|\/)google\/protobuf\//.test(nameOf(root))) : wanted;
  if (files.length + descriptorSets.length === 0) {
    throw new SchemaError(`every .proto file in ${project.roots.map(shown).join(", ")} is excluded`);
  }
  return {
    files,
    descriptorSets,
    isExcluded: (name) => project.exclude.some(({ glob }) => matcherOf(glob)(name)),
    warnings: hasTests
      ? ["google/protobuf/ holds protobuf's own source and tests, so no code is generated for it"]
      : [],
  };
}

/** Whether buf would take a file for part of a module. Files outside every module are not its business. */
function isInModule({ path, alone }: Root, { buf }: Project): boolean {
  const isBelow = (folder: string): boolean => pathBelow(folder, path) !== undefined;
  const holders = buf.workspaces.flatMap(({ modules }) => modules).filter(({ folder }) => isBelow(folder));
  if (alone || holders.length === 0) return true;
  return holders.some(({ includes, excludes }) => {
    return (includes.length === 0 || includes.some(isBelow)) && !excludes.some(isBelow);
  });
}

/** A pattern may start where it was written, or at the root. */
function exclusionTest({ folder, glob }: Exclusion): (root: Root) => boolean {
  const matches = matcherOf(glob);
  const isAnchored = glob.replace(/\/+$/, "").includes("/");
  return (root) =>
    matches(pathFrom(root.folder, root.path)) ||
    (isAnchored && [pathFrom(folder, root.path), root.path.replaceAll("\\", "/")].some(matches));
}

/** As in .gitignore, a pattern without a slash matches at any depth, and a folder stands for all in it. */
function matcherOf(glob: string): (path: string) => boolean {
  const picomatch: typeof import("picomatch") = createRequire(import.meta.url)("picomatch");
  const trimmed = glob.replace(/\/+$/, "");
  const pattern = trimmed.includes("/") ? trimmed : `**/${trimmed}`;
  const matches = picomatch([pattern, `${pattern}/**`], { dot: true, nonegate: true });
  return (path) => matches(path);
}
