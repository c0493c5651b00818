import type { AnyDesc, DescFile } from "@bufbuild/protobuf";
import type { SourceCodeInfo_Location } from "@bufbuild/protobuf/wkt";

/** The comment above a declaration, or else the one after it, without comment marks. Empty if none. */
export function commentOf(desc: AnyDesc): string {
  const places =
    desc.kind === "file" ? [[packageField], [syntaxField], [editionField]] : [sourcePathOf(desc)];
  const locations = places.map((path) => locationsOf(fileOf(desc)).get(path.join()));
  const comments = locations.flatMap((location) => [location?.leadingComments, location?.trailingComments]);
  const lines = (comments.find((comment) => comment?.trim()) ?? "").split("\n");
  // What is left of the `/**` and `///` styles, and the space after the marks.
  return lines
    .map((line, index) => line.replace(index === 0 ? /^[*/]?( |$)/ : /^\/?( |$)/, "").trimEnd())
    .join("\n")
    .replace(/^\n+/, "")
    .trimEnd();
}

/** The file that declares something. */
export function fileOf(desc: AnyDesc): DescFile {
  if (desc.kind === "file") return desc;
  return "file" in desc ? desc.file : desc.parent.file;
}

const [packageField, syntaxField, editionField] = [2, 12, 14];

/** The field numbers and indexes that lead from a `FileDescriptorProto` to a declaration. */
export function sourcePathOf(desc: Exclude<AnyDesc, DescFile>): number[] {
  const step = (field: number, siblings: readonly unknown[]): number[] => {
    const parent = "parent" in desc && desc.parent ? sourcePathOf(desc.parent) : [];
    return [...parent, field, siblings.indexOf(desc.proto)];
  };
  const file = fileOf(desc).proto;
  switch (desc.kind) {
    case "message":
      return desc.parent ? step(3, desc.parent.proto.nestedType) : step(4, file.messageType);
    case "enum":
      return desc.parent ? step(4, desc.parent.proto.enumType) : step(5, file.enumType);
    case "extension":
      return desc.parent ? step(6, desc.parent.proto.extension) : step(7, file.extension);
    case "service":
      return step(6, file.service);
    case "field":
      return step(2, desc.parent.proto.field);
    case "oneof":
      return step(8, desc.parent.proto.oneofDecl);
    case "enum_value":
      return step(2, desc.parent.proto.value);
    case "rpc":
      return step(2, desc.parent.proto.method);
  }
}

const indexes = new WeakMap<DescFile, Map<string, SourceCodeInfo_Location>>();

function locationsOf(file: DescFile): Map<string, SourceCodeInfo_Location> {
  let index = indexes.get(file);
  if (!index) {
    const commented = file.proto.sourceCodeInfo?.location.filter(
      (at) => at.leadingComments || at.trailingComments,
    );
    index = new Map(commented?.map((location) => [location.path.join(), location]));
    indexes.set(file, index);
  }
  return index;
}
