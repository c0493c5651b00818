// Reads a built package's exports, and every type of its own that they mention, from its .d.ts files.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SyntaxKind } from "typescript/ast";
import { API, ModuleKind, SymbolFlags } from "typescript/sync";

export const compilerOptions = { strict: true, module: ModuleKind.NodeNext, types: ["node"], noEmit: true };

/** Types whose objects a program writes itself, so that a new required member would break it. */
const writtenByPrograms = /(Options|Init|Definition|Defaults|Hooks|Tls)$/;

const typeFlags = SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.TypeAlias;
const signatureKinds = [
  SyntaxKind.FunctionDeclaration,
  SyntaxKind.MethodDeclaration,
  SyntaxKind.MethodSignature,
];

/**
 * Entries of the listing. Those with a type say which way its values go: the package `takes` them, `gives`
 * them, or `shares` them, which is both. They also have the `file` and type `parameters` in whose scope it is.
 */
export function declarationsOf(root) {
  const modules = modulesOf(root);
  const api = new API({ cwd: root });
  try {
    const program = api.createProgram([...modules.values()], compilerOptions);
    const reader = new Reader(root, program.getProject().checker);
    for (const [name, file] of modules) reader.addModule(name, file);
    return reader.finish();
  } finally {
    api.close();
  }
}

function modulesOf(root) {
  const { name, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const targetOf = (target) =>
    typeof target === "string" ? target : targetOf(target.types ?? target.import ?? target.default);
  return new Map(
    Object.entries(exports)
      .filter(([path]) => !path.endsWith(".json"))
      .map(([path, target]) => [
        name + path.slice(1),
        join(root, targetOf(target).replace(/\.js$/, ".d.ts")),
      ]),
  );
}

class Reader {
  #root;
  #checker;
  #entries = [];
  #exported = new Set();
  /** The symbols to describe, each with its name in the listing. It grows while it is read. */
  #names = new Map();

  constructor(root, checker) {
    this.#root = root;
    this.#checker = checker;
  }

  addModule(module, file) {
    this.#entries.push({ kind: "module", name: module });
    for (const exported of this.#checker.getExportsOfModule(this.#checker.getSymbolOfSourceFile(file))) {
      const symbol = this.#resolve(exported);
      const name = `${module} ${exported.name}`;
      const typeOnly = nodesOf(exported).some((node) => node.isTypeOnly || isInTypeExport(node));
      if (symbol.flags & SymbolFlags.Value && !typeOnly) this.#entries.push({ kind: "export", name });
      if (symbol.flags & SymbolFlags.Type) this.#entries.push({ kind: "export", name: `${name} (type)` });
      this.#exported.add(symbol);
      this.#meet(symbol, exported.name === "default" ? module : exported.name);
    }
  }

  finish() {
    for (const [symbol, name] of this.#names) {
      const nodes = nodesOf(symbol);
      if (symbol.flags & typeFlags) this.#addType(symbol, name, nodes);
      if (symbol.flags & SymbolFlags.Enum) {
        for (const member of nodes[0].members) {
          this.#entries.push({
            kind: "enum",
            name: `${name}.${textOf(member.name)}`,
            text: textOf(member.initializer),
          });
        }
      }
      const values = nodes.filter(
        ({ kind }) => kind === SyntaxKind.VariableDeclaration || signatureKinds.includes(kind),
      );
      if (values.length > 0) this.#add("gives", `${name} (value)`, values);
    }
    return this.#entries;
  }

  #resolve(symbol) {
    return symbol.flags & SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  /** Generated code is listed by its .proto files, and other packages answer for their own types. */
  #isOwn(node) {
    const { fileName } = node.getSourceFile();
    return fileName.startsWith(join(this.#root, "dist")) && !fileName.endsWith("_pb.d.ts");
  }

  #meet(symbol, name = symbol.name) {
    const [node] = nodesOf(symbol);
    if (!node || !this.#isOwn(node) || symbol.flags & SymbolFlags.TypeParameter || this.#names.has(symbol))
      return;
    const taken = [...this.#names.values()].includes(name);
    this.#names.set(
      symbol,
      taken ? `${name} of ${/([^/]+)\.d\.ts$/.exec(node.getSourceFile().fileName)[1]}` : name,
    );
  }

  #follow(node) {
    const reference = node.typeName ?? node.exprName?.left ?? node.exprName ?? node.qualifier;
    const symbol = reference && this.#checker.getSymbolAtLocation(reference);
    if (symbol) this.#meet(this.#resolve(symbol));
    node.forEachChild((child) => this.#follow(child));
  }

  #addType(symbol, name, nodes) {
    const node = nodes.find(({ kind }) => kind !== SyntaxKind.VariableDeclaration);
    if (this.#exported.has(symbol)) this.#addTypeParameters(name, node);
    if (node.kind === SyntaxKind.TypeAliasDeclaration) {
      this.#follow(node.type);
      // The compiler cannot compare two versions of a type that computes. The type tests hold those.
      if (computes(node.type)) return;
      const isObject = [SyntaxKind.TypeLiteral, SyntaxKind.IntersectionType].includes(node.type.kind);
      this.#add(isObject ? "gives" : "takes", name, [node]);
      if (!isObject) return;
    }
    this.#entries.push({ kind: "type", name });
    const isClass = node.kind === SyntaxKind.ClassDeclaration;
    this.#addMembers(name, this.#checker.getDeclaredTypeOfSymbol(symbol), isClass);
    const ofKind = (kind) =>
      (node.members ?? []).filter((member) => member.kind === kind && !isPrivate(member));
    for (const [kind, suffix] of [
      [SyntaxKind.Constructor, "constructor"],
      [SyntaxKind.CallSignature, "call"],
    ]) {
      if (ofKind(kind).length > 0) this.#add("gives", `${name} (${suffix})`, ofKind(kind));
    }
    if (isClass) this.#addMembers(`${name} (static)`, this.#checker.getTypeOfSymbol(symbol), true);
  }

  #addTypeParameters(owner, { typeParameters = [] }) {
    for (const [index, { defaultType }] of typeParameters.entries()) {
      const name = `${owner}<${index + 1}>`;
      this.#entries.push({ kind: "generic", name, required: !defaultType, owner });
      if (defaultType) this.#entries.push({ kind: "generic", name: `${name} has a default` });
    }
  }

  #addMembers(owner, type, isClass) {
    for (const property of this.#checker.getPropertiesOfType(type)) {
      const nodes = nodesOf(property).filter((node) => node.kind !== SyntaxKind.SetAccessor);
      const [node] = nodes;
      if (!node || !this.#isOwn(node) || isPrivate(node)) continue;
      const optional = Boolean(property.flags & SymbolFlags.Optional);
      const written = !isClass && writtenByPrograms.test(owner);
      const fixed = isClass || node.kind !== SyntaxKind.PropertySignature || /^readonly /.test(textOf(node));
      const kind = written || (optional && !fixed) ? "takes" : fixed ? "gives" : "shares";
      this.#add(kind, `${owner}.${textOf(node.name)}`, nodes, {
        optional,
        required: written && !optional,
        owner,
      });
    }
  }

  #add(kind, name, nodes, { optional = false, ...more } = {}) {
    for (const node of nodes) this.#follow(node);
    const [node] = nodes;
    const type =
      node.parameters && node.kind !== SyntaxKind.GetAccessor
        ? `{ ${nodes.map(signatureOf).join("; ")} }`
        : [...new Set(nodes.map((each) => textOf(each.type ?? each.initializer)))].join(" | ");
    const text = !optional ? type : /^[^{].*=>/.test(type) ? `(${type}) | undefined` : `${type} | undefined`;
    const file = node.getSourceFile().fileName;
    this.#entries.push({ kind, name, text, file, parameters: typeParametersAround(node), ...more });
  }
}

function nodesOf(symbol) {
  return (symbol.declarations ?? []).map((handle) => handle.resolve());
}

function textOf(node) {
  return node
    .getText()
    .replaceAll(/\/\*.*?\*\//gs, "")
    .replaceAll(/\s+/g, " ");
}

function isInTypeExport(node) {
  return node.kind === SyntaxKind.ExportSpecifier && node.parent.parent.isTypeOnly;
}

function isPrivate(node) {
  return /^(private |#|(readonly )?\[(?!Symbol\.))/.test(textOf(node));
}

function computes(node) {
  return (
    [SyntaxKind.ConditionalType, SyntaxKind.MappedType].includes(node.kind) ||
    Boolean(node.forEachChild(computes))
  );
}

function listOf(nodes) {
  return nodes.map(textOf).join(", ");
}

function signatureOf({ typeParameters, parameters, type }) {
  const generic = typeParameters ? `<${listOf(typeParameters)}>` : "";
  return `${generic}(${listOf(parameters)}): ${type ? textOf(type) : "void"}`;
}

function typeParametersAround(node) {
  for (let holder = node; holder; holder = holder.parent) {
    if (holder.typeParameters && !holder.parameters) return listOf(holder.typeParameters);
  }
  return "";
}
