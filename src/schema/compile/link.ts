import { create, createFileRegistry, type DescFile, type FileRegistry } from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";
import { file_grpc_helper_api_common } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import { overLimit, type ResolvedOptions } from "../options.ts";
import { SchemaError } from "../schema-error.ts";

/** A file that a descriptor set may import without holding it. */
export function standardFile(name: string): wkt.FileDescriptorProto | undefined {
  const files: DescFile[] = [
    wkt.file_google_protobuf_any,
    wkt.file_google_protobuf_api,
    wkt.file_google_protobuf_descriptor,
    wkt.file_google_protobuf_duration,
    wkt.file_google_protobuf_empty,
    wkt.file_google_protobuf_field_mask,
    wkt.file_google_protobuf_source_context,
    wkt.file_google_protobuf_struct,
    wkt.file_google_protobuf_timestamp,
    wkt.file_google_protobuf_type,
    wkt.file_google_protobuf_wrappers,
    file_grpc_helper_api_common,
  ];
  return files.find(({ proto }) => proto.name === name)?.proto;
}

/** Links files, given in any order, into a registry. Of two with one name, the first counts. */
export function linkFiles(files: readonly wkt.FileDescriptorProto[], options: ResolvedOptions): FileRegistry {
  const byName = new Map(files.toReversed().map((file) => [file.name, file]));
  const ordered = new Map<string, wkt.FileDescriptorProto>();
  const visit = (name: string, chain: readonly string[]): void => {
    if (ordered.has(name)) return;
    if (chain.includes(name))
      throw new SchemaError(`files import each other: ${[...chain, name].join(" -> ")}`);
    if (chain.length >= options.maxImportDepth) {
      throw new SchemaError(
        overLimit(`the chain of imports to ${name} is too long`, "maxImportDepth", options),
      );
    }
    const file = byName.get(name) ?? standardFile(name);
    if (!file) {
      const problem = `${chain.at(-1)} imports "${name}", which the descriptor set does not hold`;
      throw new SchemaError(`${problem}. Write the set with protoc --include_imports.`);
    }
    if (!/^[\w.]*$/.test(file.package)) {
      throw new SchemaError(
        `the descriptors are not valid: ${JSON.stringify(file.package)} is not a package name`,
      );
    }
    for (const dependency of file.dependency) visit(dependency, [...chain, name]);
    ordered.set(name, file);
  };
  for (const file of files) visit(file.name, []);
  try {
    const set = create(wkt.FileDescriptorSetSchema);
    set.file = [...ordered.values()];
    return createFileRegistry(set);
  } catch (cause) {
    throw new SchemaError(`the descriptors are not valid: ${messageOf(cause)}`, { cause });
  }
}
