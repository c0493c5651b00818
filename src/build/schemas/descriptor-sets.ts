import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { type FileDescriptorProto, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { readBytes } from "../../files/text.ts";
import { decodeDescriptorSet } from "../../schema/compile/descriptor-set.ts";
import { linkFiles } from "../../schema/compile/link.ts";
import { repairFiles } from "../../schema/compile/repair.ts";
import { isCarried } from "../../schema/find/libraries.ts";
import type { ResolvedOptions } from "../../schema/options.ts";
import { shown } from "../paths.ts";
import type { SchemaFile } from "./schema-file.ts";

/** The field in which a buf image notes, first of all, whether a file is only an import. */
const bufNote = 8042;

/** The files of descriptor sets and buf images, and the names of those that are more than imports. */
export function readDescriptorSets(
  paths: readonly string[],
  options: ResolvedOptions,
): { files: SchemaFile[]; roots: string[] } {
  const sets = paths.map((path) => decodeDescriptorSet(readBytes(shown(path)), options, path));
  const all = sets.flat();
  repairFiles(all);
  const roots = sets.flatMap((set) => {
    const asked = set.filter((file) => !isMarkedImport(file)).map(({ name }) => name);
    // protoc --include_imports does not say which files were the inputs.
    const own = asked.filter((name) => !isCarried(name));
    return own.length > 0 ? own : asked;
  });
  const origins = new Map(
    paths.flatMap((path, index) => (sets[index] ?? []).map(({ name }) => [name, path])),
  );
  const files = [...linkFiles(all, options).files].map(({ proto }): SchemaFile => {
    if (proto.$unknown) proto.$unknown = proto.$unknown.filter(({ no }) => no !== bufNote);
    return {
      name: proto.name,
      content: toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file: [proto] })),
      imports: proto.dependency.map((name, index) => {
        return { name, modifier: proto.publicDependency.includes(index) ? "public" : "" };
      }),
      path: origins.get(proto.name) ?? (paths[0] as string),
    };
  });
  return { files, roots };
}

function isMarkedImport({ $unknown }: FileDescriptorProto): boolean {
  const note = $unknown?.find(({ no }) => no === bufNote);
  const [tag, value] = note ? new BinaryReader(note.data).bytes() : [];
  return tag === 0x08 && value === 1;
}
