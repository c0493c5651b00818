import { createRegistry, type DescFile, type DescMessage, type Registry } from "@bufbuild/protobuf";

/** A file and all that it imports, directly or not, each after its own imports. */
export function withImports(files: Iterable<DescFile>, found = new Set<DescFile>()): Set<DescFile> {
  for (const file of files) {
    if (!found.has(file)) withImports(file.dependencies, found).add(file);
  }
  return found;
}

/** Words that a declaration's type cannot start with. */
const keywords =
  /^(double|float|bool|string|bytes|[su]?int(32|64)|s?fixed(32|64)|map|group|stream|optional|repeated|required|message|enum|oneof|option|extend|extensions|reserved|export|local)(\.|$)/;

/** The names that can be seen from one file. */
export class FileScope {
  readonly registry: Registry;
  readonly #package: string;
  /** The full name of every package, type and member, any of which can hide an outer name. */
  readonly #symbols = new Set<string>();

  constructor(file: DescFile) {
    const files = withImports([file]);
    this.registry = createRegistry(...files);
    this.#package = file.proto.package;
    for (const { proto } of files) {
      for (const scope of scopesOf(proto.package)) this.#symbols.add(scope);
    }
    for (const type of this.registry) {
      this.#symbols.add(type.typeName);
      const members = type.kind === "service" ? type.methods : type.kind === "message" ? membersOf(type) : [];
      for (const { name } of members) this.#symbols.add(`${type.typeName}.${name}`);
    }
  }

  /** The shortest natural way to write a full name inside a scope, by protoc's rules of lookup. */
  nameOf(fullName: string, scope: string): string {
    const local = this.#package === "" || fullName.startsWith(`${this.#package}.`);
    const parts = fullName.split(".");
    const candidates = local ? parts.map((_, index) => parts.slice(-index - 1).join(".")) : [fullName];
    const found = candidates.find((name) => !keywords.test(name) && this.#lookUp(name, scope) === fullName);
    return found ?? `.${fullName}`;
  }

  #lookUp(name: string, scope: string): string {
    const [first] = name.split(".");
    const holder = scopesOf(scope).findLast((outer) => this.#symbols.has(`${outer}.${first}`));
    return holder ? `${holder}.${name}` : name;
  }
}

function membersOf({ proto }: DescMessage): { name: string }[] {
  return [...proto.field, ...proto.oneofDecl, ...proto.nestedType];
}

/** `a.b.c` is in `a` and `a.b`. */
function scopesOf(name: string): string[] {
  return name.split(".").map((_, index, parts) => parts.slice(0, index + 1).join("."));
}

const scopes = new WeakMap<DescFile, FileScope>();

/** The scope of a file. */
export function scopeOf(file: DescFile): FileScope {
  const scope = scopes.get(file) ?? new FileScope(file);
  scopes.set(file, scope);
  return scope;
}
