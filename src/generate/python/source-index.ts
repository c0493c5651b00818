import type { DescFile, DescMessage } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, type SourceCodeInfo_Location } from "@bufbuild/protobuf/wkt";
import { jsonNameNumber } from "../../schema/compile/source-info.ts";

/**
 * What a file's source says and its descriptors do not. An element is given as its descriptor proto, or as
 * that and a property: `(file.proto, "package")`, `(message.proto.options, "deprecated")`.
 */
export class SourceIndex {
  readonly #locations = new Map<string, Map<object, SourceCodeInfo_Location>>();

  constructor(file: DescFile) {
    for (const location of file.proto.sourceCodeInfo?.location ?? []) {
      const commented =
        location.leadingComments || location.trailingComments || location.leadingDetachedComments.length > 0;
      if (commented || location.path.at(-1) === jsonNameNumber) this.#add(file, location);
    }
  }

  /** Whether the schema spells out `json_name` for a field. protoc fills it in for all. */
  hasJsonName(field: object): boolean {
    return this.#locations.get("jsonName")?.has(field) === true;
  }

  /** An element's comments: the last detached block, then the leading and the trailing one. */
  comment(element: object | undefined, property = ""): string {
    const location = element && this.#locations.get(property)?.get(element);
    if (!location) return "";
    const attached = joined([tidy(location.leadingComments), tidy(location.trailingComments)], "\n");
    return joined([tidy(location.leadingDetachedComments.at(-1) ?? ""), attached], "\n\n");
  }

  #add(file: DescFile, location: SourceCodeInfo_Location): void {
    let schema: DescMessage = FileDescriptorProtoSchema;
    let element: object | undefined = file.proto;
    let property = "";
    for (let step = 0; step < location.path.length && element; step++) {
      const field = schema.fields.find(({ number }) => number === location.path[step]);
      if (!field) return;
      if (!field.message) {
        property = field.localName;
        break;
      }
      element = Reflect.get(element, field.localName);
      if (Array.isArray(element)) element = element[location.path[++step] ?? -1];
      schema = field.message;
    }
    if (!element) return;
    const byElement = this.#locations.get(property) ?? new Map();
    this.#locations.set(property, byElement.set(element, location));
  }
}

function joined(blocks: [string, string], separator: string): string {
  return blocks[0] && blocks[1] ? blocks.join(separator) : blocks[0] || blocks[1];
}

/** Drops the space after `//`, the slash of `///`, the star of `/**`, and blanks at the ends. */
function tidy(comment: string): string {
  if (comment === "") return "";
  let text = comment;
  if (text[0] === "/" && !/\n[^/]/.test(text)) text = text.slice(1).replaceAll("\n/", "\n");
  else if (text[0] === "*" && /^\*\s/.test(text)) text = text.slice(1);
  text = text.replaceAll("\n ", "\n").trim();
  if (!/[ \t\r]\n/.test(text)) return text;
  return text
    .split("\n")
    .map((line) => line.trimEnd())
    .join("\n");
}
