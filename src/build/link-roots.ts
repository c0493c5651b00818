import type { DescFile } from "@bufbuild/protobuf";
import type { Compiled } from "../schema/compile/compile.ts";
import { decodeDescriptorSet } from "../schema/compile/descriptor-set.ts";
import { linkFiles } from "../schema/compile/link.ts";
import { notableSourceInfo } from "../schema/compile/source-info.ts";
import { resolveOptions } from "../schema/options.ts";

/** The descriptors of the files that were asked for, with the source info that our generators read. */
export function linkRoots({ descriptorSet, roots }: Pick<Compiled, "descriptorSet" | "roots">): DescFile[] {
  const options = { ...resolveOptions(), sourceInfo: notableSourceInfo };
  const registry = linkFiles(decodeDescriptorSet(descriptorSet, options), options);
  return roots.flatMap((name) => registry.getFile(name) ?? []);
}
