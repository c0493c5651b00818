import type { DescFile } from "@bufbuild/protobuf";
import type { Compiled } from "../schema/compile.ts";
import { decodeDescriptorSet } from "../schema/descriptor-set.ts";
import { linkFiles } from "../schema/link.ts";
import { resolveOptions } from "../schema/options.ts";

/** The descriptors of the files that were asked for. */
export function linkRoots({ descriptorSet, roots }: Pick<Compiled, "descriptorSet" | "roots">): DescFile[] {
  const options = resolveOptions();
  const registry = linkFiles(decodeDescriptorSet(descriptorSet, options), options);
  return roots.flatMap((name) => registry.getFile(name) ?? []);
}
