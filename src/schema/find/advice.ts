import { readdirSync } from "node:fs";
import { basename, dirname, join, posix } from "node:path";
import { didYouMean } from "../../base/nearest.ts";
import { readText } from "../../files/text.ts";
import { pathBelow, type SchemaProblem, shownPath } from "../schema-error.ts";
import { withIncludeDirs } from "../spelling.ts";
import { isProtoFileName, statOf } from "./discover.ts";
import type { ImportGraph, SourceFile } from "./graph.ts";
import { scanProto } from "./scan.ts";
import type { Located, SearchPath } from "./search.ts";

/** What to say of an import that is nowhere. `above` is a folder that has it, but was not searched. */
export function missingImportAdvice(
  name: string,
  importer: Located,
  search: SearchPath,
  above: string | undefined,
): string {
  const own = dirname(importer.path);
  const folders = name.startsWith("../")
    ? [own]
    : [...new Set([...search.foldersFor(importer), own, ...search.fallbackDirs])];
  const shown = folders.map((folder) => {
    return shownPath(folder) + (statOf(folder)?.isDirectory() ? "" : " [no such folder]");
  });
  const problem = `cannot find "${name}" (looked in ${shown.join(", ")}).`;
  if (above) return `${problem} It is in ${shownPath(above)}: add that folder ${withIncludeDirs}.`;
  const neighbours = [...folders, ...search.builtIn, search.libraries]
    .flatMap((folder) => protoFilesIn(join(folder, dirname(name))))
    .filter((path) => path !== importer.path);
  const stem = (path: string): string => basename(path, ".proto");
  const typo = didYouMean(stem(name), neighbours.map(stem)).replace(/"(.*)"/, (_, meant) => {
    return `"${posix.join(posix.dirname(name), meant)}.proto"`;
  });
  const source = /^google\/(?!protobuf\/)/.test(name)
    ? " The npm package google-proto-files has Google's."
    : "";
  return `${problem} Add its folder ${withIncludeDirs}.${typo || source}`;
}

/** Options that schemas often use without having the file that defines them. */
const famousOptions: readonly (readonly [RegExp, string])[] = [
  [/^google\.api\.http$/, "google/api/annotations.proto"],
  [/^google\.api\.field_behavior$/, "google/api/field_behavior.proto"],
  [/^google\.api\.resource/, "google/api/resource.proto"],
  [/^google\.api\.(default_host|oauth_scopes|method_signature)$/, "google/api/client.proto"],
  [/^google\.longrunning\./, "google/longrunning/operations.proto"],
  [/^buf\.validate\./, "buf/validate/validate.proto"],
  [/^validate\./, "validate/validate.proto"],
  [/^gogoproto\./, "gogoproto/gogo.proto"],
  [/^grpc\.gateway\.protoc_gen_openapiv2\./, "protoc-gen-openapiv2/options/annotations.proto"],
  [/^scalapb\./, "scalapb/scalapb.proto"],
  [/^nanopb(_\w+opt)?$/, "nanopb.proto"],
];

/** The import name of the file that declares an option, if that is known. The file may not be at hand. */
export function optionHome(option: string, user: SourceFile, graph: ImportGraph): string | undefined {
  const definition = (name: string): string => String.raw`\bextend\s[^{]*\{[^}]*\s${name}\s*=`;
  return (
    famousOptions.find(([pattern]) => pattern.test(option))?.[1] ?? homeOf(option, definition, user, graph)
  );
}

/** Whether a problem is that of an option which protoc does not know, with our advice or without. */
export function isUnknownOption({ message }: SchemaProblem): boolean {
  return /^(Option ".*" unknown|the option \(.*\) is not defined)/.test(message);
}

/** protoc's message about a file, with the import to add where one is lacking. */
export function withAdvice(message: string, file: SourceFile, graph: ImportGraph): string {
  const option = /^Option "\(\.?([\w.]+)\)[^"]*" unknown/.exec(message)?.[1];
  if (option) {
    const home = optionHome(option, file, graph);
    const advice = home
      ? `Add: import "${home}";`
      : `Import the file whose "extend google.protobuf.…Options" declares it, or remove the option.`;
    return `the option (${option}) is not defined in this file or its imports. ${advice}`;
  }
  const elsewhere = /^(.* seems to be defined in "(.+?)", which is not imported)/.exec(message);
  if (elsewhere) return `${elsewhere[1]}. Add: import "${elsewhere[2]}";`;
  const type = /^"\.?([\w.]+)" is not defined\.$/.exec(message)?.[1];
  const home = type && homeOf(type, (name) => String.raw`^(?:message|enum)\s+${name}\b`, file, graph);
  return home ? `${message} Add: import "${home}";` : message;
}

/** The import name of the file that defines a name: one of the schema, beside the user, or by package. */
function homeOf(
  name: string,
  definition: (shortName: string) => string,
  user: SourceFile,
  { files, search }: ImportGraph,
): string | undefined {
  const scope = name.split(".");
  const shortName = scope.pop() ?? "";
  const pattern = new RegExp(definition(shortName), "m");
  const defines = (text: string): boolean => {
    if (!pattern.test(text.replaceAll(/\/\/.*/g, ""))) return false;
    const fullName = `.${scanProto(text, Infinity).packageName}.${shortName}`.replace("..", ".");
    const outer = fullName.slice(0, -name.length);
    return fullName.endsWith(`.${name}`) && `.${user.packageName}.`.startsWith(outer);
  };
  const loaded = files.find((file) => file !== user && defines(file.text));
  if (loaded) return loaded.name;
  for (const folder of [
    ...search.foldersFor(user),
    ...search.builtIn,
    ...search.fallbackDirs,
    search.libraries,
  ]) {
    const candidates = [join(folder, ...scope), dirname(user.path)].flatMap(protoFilesIn);
    const home = candidates.find(
      (path) => path !== user.path && pathBelow(folder, path) && defines(textOf(path)),
    );
    if (home) return pathBelow(folder, home);
  }
  return undefined;
}

function protoFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter(isProtoFileName)
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function textOf(path: string): string {
  try {
    return statOf(path)?.isFile() ? readText(path, { lenient: true }) : "";
  } catch {
    return "";
  }
}
