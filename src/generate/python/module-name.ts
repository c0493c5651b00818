import type { DescFile } from "@bufbuild/protobuf";
import type { PythonOptions } from "./options.ts";
import { isIdentifier, isWord, stringLiteral } from "./syntax.ts";

/** A module as an import statement names it. */
export interface ModuleName {
  /** Leading dots: 0 for an absolute name. */
  dots: number;
  parts: readonly string[];
}

const inRuntime =
  /^google\/protobuf\/(any|api|compiler\/plugin|descriptor|duration|empty|field_mask|json_enumvalue_options|json_options|source_context|struct|timestamp|type|wrappers)\.proto$/;

/** Whether the `protobuf` package has this file's module. A second copy cannot be loaded beside it. */
export function isInRuntime(protoName: string): boolean {
  return inRuntime.test(protoName);
}

/** Whether a file only defines options for code generators, so that no running module needs it. */
export function isForGenerators(protoName: string): boolean {
  return /^(mypy_protobuf\/extensions|mypy\/mypy|google\/protobuf\/(cpp|c_sharp|go|java)_\w+)\.proto$/.test(
    protoName,
  );
}

/** Whether this build writes the module that others are to import for `file`. */
export function isGenerated(file: DescFile, options: PythonOptions): boolean {
  return options.generated?.has(file.proto.name) === true && !isInRuntime(file.proto.name);
}

/** Whether the module of `file` comes from some other package, whose stubs may be of any kind or missing. */
export function isFromLibrary(file: DescFile, options: PythonOptions): boolean {
  return !isGenerated(file, options) && !isInRuntime(file.proto.name);
}

/** protoc's module name for a schema: `ex.org/unit-price.proto` is `ex`, `org`, `unit_price_pb2`. */
export function moduleParts(protoName: string): string[] {
  return `${protoName.replace(/\.proto(devel)?$/, "")}_pb2`
    .replaceAll("-", "_")
    .split(/[/\\.]/)
    .filter((part) => part !== "");
}

const partsByFile = new WeakMap<DescFile, readonly string[]>();

function partsOf(file: DescFile): readonly string[] {
  const parts = partsByFile.get(file) ?? moduleParts(file.proto.name);
  partsByFile.set(file, parts);
  return parts;
}

/** How the modules and stubs of `importer` name the messages module of `file`. */
export function locateModule(importer: DescFile, file: DescFile, options: PythonOptions): ModuleName {
  const parts = partsOf(file);
  const mapped = options.replaceImportPackage?.get(parts.slice(0, -1).join("."));
  if (mapped !== undefined) {
    const names = mapped.replace(/^\.+/, "");
    return {
      dots: mapped.length - names.length,
      parts: [...(names ? names.split(".") : []), ...parts.slice(-1)],
    };
  }
  const { imports = "relative" } = options;
  if (imports === "absolute" || !isGenerated(file, options)) return { dots: 0, parts };
  if (imports !== "relative") return { dots: 0, parts: [...imports.package.split("."), ...parts] };

  const folders = partsOf(importer).slice(0, -1);
  let shared = 0;
  while (shared < folders.length && shared < parts.length - 1 && folders[shared] === parts[shared]) shared++;
  return { dots: folders.length - shared + 1, parts: parts.slice(shared) };
}

/** Whether an `import` statement can name the module. */
export function isImportable(module: ModuleName): boolean {
  return module.parts.every(isIdentifier);
}

/**
 * {@link locateModule} for a stub, or nothing if a checker cannot get there. Given a folder to check, mypy
 * takes one such as `3d` for a root of its own, and stops at a relative import in it.
 */
export function locateForChecker(
  importer: DescFile,
  file: DescFile,
  options: PythonOptions,
): ModuleName | undefined {
  const module = locateModule(importer, file, options);
  const folders = partsOf(importer).slice(0, -1);
  const isLost = module.dots > 0 && !folders.slice(-module.dots).every(isWord);
  return isImportable(module) && !isLost ? module : undefined;
}

/** The name with its dots, as written after `from`. */
export function dotted(module: ModuleName): string {
  return ".".repeat(module.dots) + module.parts.join(".");
}

/** A statement that binds `alias` to the module. Needs `_importlib` unless the module is importable. */
export function importStatement(module: ModuleName, alias: string): string {
  if (!isImportable(module)) {
    const anchor = module.dots > 0 ? ", __package__" : "";
    return `${alias} = _importlib.import_module(${stringLiteral(dotted(module))}${anchor})`;
  }
  const from = dotted({ dots: module.dots, parts: module.parts.slice(0, -1) });
  const name = module.parts.at(-1);
  return `${from && `from ${from} `}import ${name}${name === alias ? "" : ` as ${alias}`}`;
}

/**
 * What a `.py` file calls the module of `file`. This must stay protoc's alias: a module from protoc reads
 * it from ours when we import `file` publicly.
 */
export function moduleAlias(file: DescFile): string {
  const alias = partsOf(file).join(".").replaceAll("_", "__").replaceAll(".", "_dot_");
  if (isIdentifier(alias)) return alias;
  return `_${alias.replace(/\W/gu, (character) => `_x${character.codePointAt(0)?.toString(16)}_`)}`;
}
