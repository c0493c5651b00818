import type { DescEnum, DescFile, DescService, FileRegistry } from "@bufbuild/protobuf";
import { shown } from "../build/paths.ts";
import type { Project } from "../build/project.ts";
import { compileProject } from "../build/sources.ts";
import type { VersionRange } from "../core/api-version.ts";
import { decodeDescriptorSet } from "../schema/compile/descriptor-set.ts";
import { linkFiles } from "../schema/compile/link.ts";
import { resolveOptions } from "../schema/options.ts";

/** The schemas on one side of a comparison: as they were, or as they are. */
export interface Side {
  /** Every file and type, imported ones too. */
  readonly registry: FileRegistry;
  readonly services: readonly DescService[];
  /** The version enums that settings name, by the full name of the service. */
  readonly versionEnums: ReadonlyMap<string, DescEnum>;
  /** What a running server says of its services' versions. `null` if it does not check them. */
  readonly served?: ReadonlyMap<string, VersionRange | null>;
  /** A file as findings name it. */
  pathOf(file: DescFile): string;
}

/** A side that was compiled from a project's `.proto` files. */
export interface CompiledSide extends Side {
  /** The files that were asked for. */
  readonly files: ReadonlySet<DescFile>;
  /** The absolute path of every file, by import name. */
  readonly sources: ReadonlyMap<string, string>;
}

/** Compiles a project, without the cache, which would be a write to the user's folder. */
export async function compileSide(project: Project): Promise<Omit<CompiledSide, "versionEnums">> {
  const { descriptorSet, roots, sources } = await compileProject(project, { cache: false });
  const options = resolveOptions({ maxBytes: Number.MAX_SAFE_INTEGER });
  const registry = linkFiles(decodeDescriptorSet(descriptorSet, options), options);
  const files = new Set(roots.flatMap((name) => registry.getFile(name) ?? []));
  return {
    registry,
    files,
    sources,
    services: [...files].flatMap((file) => file.services),
    pathOf: ({ proto: { name } }) => shown(sources.get(name) ?? name),
  };
}
