import type { FileDescriptorProto, SourceCodeInfo_Location } from "@bufbuild/protobuf/wkt";

/** What ends a `//` comment in JavaScript but not in a schema. */
const lineEnds = /\r\n?|[\u2028\u2029]/g;

/** What tools obey at the start of a `//` comment: `/// <reference`, `//# sourceMappingURL`, `// @ts-…`. */
const directives = /^(?=\/\s*<|[#@]\s*source)|(?<=^[\s/]*)(?=@ts-)/gm;

function inert(comment: string): string {
  return comment.replaceAll(lineEnds, "\n").replaceAll(directives, "\\");
}

function inertLocation(location: SourceCodeInfo_Location): SourceCodeInfo_Location {
  // Only the comments on `syntax` and `package` are copied as `//` lines. The rest are escaped JSDoc.
  if (location.path.length !== 1) return location;
  return {
    ...location,
    ...(location.leadingComments && { leadingComments: inert(location.leadingComments) }),
    leadingDetachedComments: location.leadingDetachedComments.map(inert),
  };
}

/** A copy of a file whose name and comments cannot turn into code. Locations without comments are left out. */
export function withInertText(file: FileDescriptorProto): FileDescriptorProto {
  if (/[\n\r\u2028\u2029]/.test(file.name)) {
    throw new Error(`${JSON.stringify(file.name)}: a schema's name cannot hold a line break. Rename it.`);
  }
  if (!file.sourceCodeInfo) return file;
  const location = file.sourceCodeInfo.location
    .filter((at) => at.leadingComments || at.trailingComments || at.leadingDetachedComments.length > 0)
    .map(inertLocation);
  // The defaults of a proto2 message live in its prototype.
  const copy: FileDescriptorProto = Object.assign(Object.create(Object.getPrototypeOf(file)), file);
  copy.sourceCodeInfo = { ...file.sourceCodeInfo, location };
  return copy;
}
