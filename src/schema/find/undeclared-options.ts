// proto-loader and protobufjs do not check options, so published schemas often use some that they never import.
import type { SchemaProblem } from "../schema-error.ts";
import { optionHome } from "./advice.ts";
import type { ImportGraph, SourceFile } from "./graph.ts";
import { type OptionOutline, type OptionUse, scanOptions, withoutUses } from "./option-uses.ts";
import { problemAt } from "./source-file.ts";

/** What lets protoc accept a schema with undeclared options. */
export interface OptionMends {
  /** The new text of some files. All that was there keeps its line and column. */
  readonly texts: Map<SourceFile, string>;
  /** One for each option whose file was imported, at its first use. */
  readonly imported: SchemaProblem[];
  /** One for each option that was dropped, at its first use. */
  readonly dropped: SchemaProblem[];
}

/** Imports the file that declares each such option, where it is at hand, and drops the other options. */
export function mendOptions(graph: ImportGraph): OptionMends {
  const outlines = new Map(graph.files.map((file) => [file, scanOptions(file.text)]));
  const texts = new Map<SourceFile, string>();
  const imported = new Map<string, SchemaProblem>();
  const dropped = new Map<string, SchemaProblem>();
  const homes = new Map<string, string | undefined>();

  for (const [file, { uses }] of outlines) {
    const visible = visibleFiles(file).flatMap((each) => extensionsOf(each, outlines.get(each)));
    const imports = new Set<string>();
    const unwanted: OptionUse[] = [];
    for (const use of uses) {
      const name = use.name.replace(/^\./, "");
      if (!/^[\w.]+$/.test(name) || visible.some((full) => full.endsWith(`.${name}`))) continue;
      // Its package is imported, so this is a slip of the pen. A rule must not be lost that way.
      if (name.includes(".") && visible.some((full) => scopeOf(full) === scopeOf(`.${name}`))) continue;

      const key = `${file.packageName} ${name}`;
      if (!homes.has(key)) homes.set(key, optionHome(name, file, graph));
      const home = homes.get(key);
      const mayImport = home !== undefined && canImport(file, home, graph);
      if (mayImport) imports.add(home);
      else unwanted.push(use);
      const notes = mayImport ? imported : dropped;
      if (notes.has(name)) continue;
      const outcome = mayImport
        ? `is used without its import, which protoc and buf need. Add: import "${home}";`
        : `is not defined, so it is ignored. To keep it, import ${home ? `"${home}"` : "the file that declares it"}.`;
      notes.set(name, problemAt(file, use.start, `the option (${name}) ${outcome}`));
    }
    if (imports.size + unwanted.length === 0) continue;
    const added = [...imports].map((name) => `\nimport ${JSON.stringify(name)};`);
    texts.set(file, withoutUses(file.text, unwanted) + added.join(""));
  }
  return { texts, imported: [...imported.values()], dropped: [...dropped.values()] };
}

/** A file, its imports, and what those pass on with `import public`. */
function visibleFiles(file: SourceFile): SourceFile[] {
  const imported = new Set(file.targets.values());
  for (const each of imported) {
    for (const [{ modifier }, target] of each.targets) if (modifier === "public") imported.add(target);
  }
  return [file, ...imported];
}

/** Full names, each with a dot in front. */
function extensionsOf({ packageName }: SourceFile, outline: OptionOutline | undefined): string[] {
  return (outline?.declared ?? []).map((name) => `${packageName && `.${packageName}`}.${name}`);
}

function scopeOf(fullName: string): string {
  return fullName.slice(0, fullName.lastIndexOf("."));
}

/** Whether a file is at hand, is not imported yet, and would not close a circle. */
function canImport(file: SourceFile, name: string, { files, search }: ImportGraph): boolean {
  const loaded = files.find((each) => each.name === name);
  if (!loaded) return (search.find(name, file) ?? search.findFallback(name)) !== undefined;
  const reached = new Set([loaded]);
  for (const each of reached) for (const target of each.targets.values()) reached.add(target);
  return !reached.has(file) && ![...file.targets.values()].includes(loaded);
}
