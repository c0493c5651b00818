import type { DescEnum, DescFile, DescMessage } from "@bufbuild/protobuf";
import type { Job } from "../job.ts";
import { importStatement, isFromLibrary, locateForChecker, type ModuleName } from "../module-name.ts";
import { banner, docstring, ignoring, spellable } from "../syntax.ts";

/** Names that `typing_extensions` provides before the Python version that has them. */
const backports = {
  TypeAlias: ["typing", 10],
  Never: ["typing", 11],
  Self: ["typing", 11],
  deprecated: ["warnings", 13],
} as const;

/** A stub has to mention its own deprecated and stub-only names. These lines do not affect code that uses it. */
const directives = `# mypy: disable-error-code="deprecated"
# pyright: reportDeprecated=false, reportPrivateUsage=false
`;

/** The names that a schema brings into a stub, any of which can hide one that the stub relies on. */
export interface Declared {
  inModule: ReadonlySet<string>;
  inClasses: ReadonlySet<string>;
}

/** Spells references for one stub file so that nothing in it hides them, and gathers its imports. */
export class Names {
  readonly #job: Job;
  readonly #declared: Declared;
  /** The file whose types this stub declares. A gRPC stub has none. */
  readonly #own: DescFile | undefined;
  readonly #reserved = new Set<string>();
  readonly #locals = new Set<string>();
  readonly #aliases = new Map<string | DescFile | DescMessage | DescEnum, string>();
  readonly #imports: string[] = [];
  readonly #backported: string[] = [];
  readonly #borrowed: string[] = [];

  constructor(job: Job, declared: Declared, own?: DescFile) {
    this.#job = job;
    this.#declared = declared;
    this.#own = own;
  }

  /** A name for the stub's own use in one scope: `wanted`, with a number if that would hide something. */
  local(wanted: string): string {
    const name = numbered(wanted, (name) => this.#isDeclared(name) || this.#reserved.has(name));
    this.#locals.add(name);
    return name;
  }

  /** A name at the top of the module that nothing hides, in any scope. */
  reserve(wanted: string): string {
    const name = numbered(wanted, (name) => this.#isInUse(name));
    this.#reserved.add(name);
    return name;
  }

  /** `name` from a module of the standard library, protobuf or grpcio, or one that a cast names. */
  from(module: string, name: string): string {
    let alias = this.#aliases.get(module);
    if (alias === undefined) {
      alias = this.#import({ dots: 0, parts: module.split(".") });
      this.#aliases.set(module, alias);
    }
    return `${alias}.${name}`;
  }

  builtin(name: string): string {
    return this.#job.options.readableStubs && !this.#isDeclared(name) ? name : this.from("builtins", name);
  }

  typing(name: string): string {
    return this.from("typing", name);
  }

  backport(name: keyof typeof backports): string {
    const key = `typing_extensions:${name}`;
    let alias = this.#aliases.get(key);
    if (alias === undefined) {
      alias = this.#alias(name);
      this.#aliases.set(key, alias);
      const [module, minor] = backports[name];
      const what = `import ${name}${alias === name ? "" : ` as ${alias}`}\n`;
      // Checkers recognise the version test only through the plain name `sys`.
      this.#backported.push(
        this.#declared.inModule.has("sys")
          ? `from typing_extensions ${what}`
          : `if sys.version_info >= (3, ${minor}):\n    from ${module} ${what}else:\n    from typing_extensions ${what}`,
      );
    }
    return alias;
  }

  /** A message or enum, or nothing if it is in a module that a checker cannot follow. */
  type(type: DescMessage | DescEnum): string | undefined {
    if (type.parent) {
      const parent = this.type(type.parent);
      return parent && `${parent}.${spellable(type.name)}`;
    }
    if (type.file === this.#own) return this.globalAlias(type) ?? spellable(type.name);
    let alias = this.#aliases.get(type.file);
    if (alias === undefined) {
      const module = locateForChecker(this.#job.file, type.file, this.#job.options);
      alias = module ? this.#import(module, this.importNote(type.file)) : "";
      this.#aliases.set(type.file, alias);
    }
    return alias ? `${alias}.${spellable(type.name)}` : undefined;
  }

  /** {@link type}, or `Any` where a checker cannot follow. */
  typeOrAny(type: DescMessage): string {
    return this.type(type) ?? this.typing("Any");
  }

  /** What follows the import of a file's module. A library without stubs makes its types `Any`, not an error. */
  importNote(file: DescFile): string {
    return isFromLibrary(file, this.#job.options) ? ignoring("import-untyped") : "";
  }

  /** The type of an enum's values in strict stubs. A library's stubs from protoc lack it, which gives `Any`. */
  valueType(type: DescEnum): string {
    const name = this.type(type);
    if (name === undefined) return this.typing("Any");
    if (type.file === this.#own || !isFromLibrary(type.file, this.#job.options)) return `${name}.ValueType`;
    let alias = this.#aliases.get(type);
    if (alias === undefined) {
      alias = this.reserve(`_${type.name.replace(/^_+/, "")}Value`);
      this.#aliases.set(type, alias);
      const note = ignoring("name-defined", "valid-type");
      this.#borrowed.push(`${alias}: ${this.backport("TypeAlias")} = ${name}.ValueType${note}\n`);
    }
    return alias;
  }

  /** The second name of a top-level type, by which a class reaches it though a member has its first. */
  globalAlias(type: DescMessage | DescEnum): string | undefined {
    if (this.#job.options.readableStubs && !this.#declared.inClasses.has(type.name)) return undefined;
    const alias = this.#aliases.get(type) ?? this.reserve(`Global___${spellable(type.name)}`);
    this.#aliases.set(type, alias);
    return alias;
  }

  /** The whole stub: banner, docstring, the imports that `body` turned out to need, and `body`. */
  finish(body: string, reExports: string[] = []): string {
    const { file, source } = this.#job;
    const doc = source.comment(file.proto, "package") || source.comment(file.proto, "syntax");
    const tested = this.#backported.length > 0 && !this.#declared.inModule.has("sys");
    const imports = [...this.#imports, ...reExports, ...(tested ? ["import sys"] : [])].sort();
    return [
      banner(file.proto.name) + directives + docstring(doc || source.comment(file.proto, "edition"), ""),
      ...(imports.length > 0 ? [`${imports.join("\n")}\n`] : []),
      ...this.#backported.sort(),
      ...this.#borrowed,
      body,
    ].join("\n");
  }

  #isDeclared(name: string): boolean {
    return this.#declared.inModule.has(name) || this.#declared.inClasses.has(name);
  }

  #isInUse(name: string): boolean {
    return this.#isDeclared(name) || this.#reserved.has(name) || this.#locals.has(name);
  }

  #alias(name: string): string {
    const plain = this.#job.options.readableStubs && name !== "sys" && !this.#isInUse(name);
    // Two leading underscores would be renamed inside a class.
    return this.reserve(plain && !name.startsWith("_") ? name : `_${name.replace(/^_+/, "")}`);
  }

  #import(module: ModuleName, note = ""): string {
    const alias = this.#alias(module.parts.at(-1) as string);
    this.#imports.push(importStatement(module, alias) + note);
    return alias;
  }
}

function numbered(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let count = 1; isTaken(name); count++) name = `${wanted}_${count}`;
  return name;
}
