import { createRegistry, type DescFile, type Message } from "@bufbuild/protobuf";
import { toText } from "@bufbuild/protobuf/txtpb";
import { file_google_protobuf_descriptor } from "@bufbuild/protobuf/wkt";
import { scopeOf } from "../schema/file-scope.ts";

/** Each option that is set, as `name = value`. A message value takes several lines. */
export function printOptions(options: Message | undefined, file: DescFile, scope: string): string[] {
  const type = file_google_protobuf_descriptor.messages.find((each) => each.typeName === options?.$typeName);
  if (!options || !type) return [];
  const names = scopeOf(file);
  let text: string;
  try {
    text = toText(type, options, { registry: names.registry });
  } catch {
    // A custom option that does not match its own definition is left out, not the whole declaration.
    text = toText(type, options, { registry: createRegistry() });
  }
  const entries = text.trimEnd().split(/\n(?=[^\s}])/);
  return entries.filter(Boolean).flatMap((entry) => {
    const [, extension, plain, value = ""] = /^(?:\[(.+?)\]|(\w+)):? (.*)$/s.exec(entry) ?? [];
    if (plain === "features" && !value.includes("[")) {
      return [...value.matchAll(/(\w+): (\w+)/g)].map(([, name, setting]) => `features.${name} = ${setting}`);
    }
    const oneLine = value.split("\n").length === 3 ? value.replaceAll(/\n */g, " ") : value;
    return `${extension ? `(${names.nameOf(extension, scope)})` : plain} = ${oneLine}`;
  });
}

/** A string literal. */
export function quoted(text: string): string {
  const octal = (sign: string): string => `\\${sign.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${text.replaceAll(/["\\]/g, "\\$&").replaceAll(/[^ -~\x80-\uffff]/g, octal)}"`;
}
