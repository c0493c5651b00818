import { didYouMean } from "../../base/nearest.ts";
import { parseImportMappings } from "./import-mappings.ts";
import type { PythonImports, PythonOptions } from "./options.ts";

/** The `NAME` of each `--NAME_out` that is written here. */
export const pythonGenerators = ["python", "grpc_python", "pyi", "mypy", "mypy_grpc"] as const;

/** One of {@link pythonGenerators}. */
export type PythonGenerator = (typeof pythonGenerators)[number];

type Parameter = (value: string | undefined, options: PythonOptions) => PythonOptions;

const nothing = { messages: false, grpc: false, messageStubs: false, grpcStubs: false } as const;
const asProtoc = { ...nothing, imports: "absolute" } as const;

const defaults: Record<PythonGenerator | "all", PythonOptions> = {
  python: { ...asProtoc, messages: true },
  grpc_python: { ...asProtoc, grpc: true },
  pyi: { ...asProtoc, messageStubs: "protoc" },
  mypy: { ...asProtoc, messageStubs: "strict" },
  mypy_grpc: { ...asProtoc, grpcStubs: true },
  all: { messages: true, grpc: true, messageStubs: "strict", grpcStubs: true, imports: "relative" },
};

function flag(name: string, apply: (on: boolean, options: PythonOptions) => PythonOptions) {
  const parameter: Parameter = (value = "true", options) => {
    if (/^(true|1)$/i.test(value)) return apply(true, options);
    if (/^(false|0)$/i.test(value)) return apply(false, options);
    throw new Error(`the parameter ${name} is true or false, not ${JSON.stringify(value)}`);
  };
  return [name, parameter] as const;
}

function only(name: string, flavour: "sync" | "async") {
  return flag(name, (on, options) => {
    if (on && options.only !== undefined && options.only !== flavour) {
      throw new Error("only_sync and only_async exclude each other; leave both out to get both");
    }
    return on ? { only: flavour } : {};
  });
}

const everywhere = new Map<string, Parameter>([
  ["imports", (value = "") => ({ imports: parsePythonImports(value) })],
  [
    "replace_import_package",
    (value = "", options) => ({
      replaceImportPackage: parseImportMappings(value, options.replaceImportPackage),
    }),
  ],
  flag("quiet", (quiet) => ({ quiet })),
]);

const forStubs = new Map<string, Parameter>([
  ...everywhere,
  flag("readable_stubs", (on) => ({ readableStubs: on })),
  flag("relax_strict_optional_primitives", (on) => ({ relaxStrictOptionalPrimitives: on })),
  flag("use_default_deprecation_warnings", (on) => ({ useDefaultDeprecationWarnings: on })),
  flag("use_default_deprecation_warning", (on) => ({ useDefaultDeprecationWarnings: on })),
  flag("generate_concrete_servicer_stubs", (on) => ({ generateConcreteServicerStubs: on })),
  only("only_sync", "sync"),
  only("sync_only", "sync"),
  only("only_async", "async"),
  only("async_only", "async"),
]);

const known: Record<PythonGenerator | "all", ReadonlyMap<string, Parameter>> = {
  python: new Map([...everywhere, flag("pyi_out", (on) => ({ messageStubs: on && "protoc" }))]),
  grpc_python: new Map([
    ...everywhere,
    flag("grpc_2_0", () => ({})),
    // grpc_1_0 also put the service classes into _pb2.py, for an API that grpcio has since removed.
    flag("grpc_1_0", () => ({})),
  ]),
  pyi: forStubs,
  mypy: forStubs,
  mypy_grpc: forStubs,
  all: new Map([
    ...forStubs,
    flag("generate_grpc", (on, { messageStubs }) => ({ grpc: on, grpcStubs: on && messageStubs !== false })),
    flag("generate_pyi", (on, { grpc }) => ({ messageStubs: on && "strict", grpcStubs: on && grpc })),
  ]),
};

/** Reads `relative`, `absolute` or the name of a package, as in `--python-imports`. */
export function parsePythonImports(text: string): PythonImports {
  if (text === "relative" || text === "absolute") return text;
  if (/^[\p{ID_Continue}]+(\.[\p{ID_Continue}]+)*$/u.test(text)) return { package: text };
  throw new Error(
    `Python imports are "relative", "absolute" or a package such as "app.gen", not ${JSON.stringify(text)}`,
  );
}

/**
 * Reads a generator's protoc parameter: its `--NAME_opt` values and the text before the colon of
 * `--NAME_out`, joined by commas. The options write that generator's files only, with protoc's absolute
 * imports. `"all"` is the plugin that writes all four kinds, with relative imports.
 *
 * An unknown word is an error, except that `mypy` and `mypy_grpc` warn, as mypy-protobuf lets it pass.
 */
export function parsePythonParameter(
  generator: PythonGenerator | "all",
  parameter: string,
): { options: PythonOptions; warnings: string[] } {
  const options = { ...defaults[generator] };
  const warnings: string[] = [];
  const words = parameter.split(/[,\s]+/).filter((word) => word !== "");
  for (const [index, word] of words.entries()) {
    const [name = "", value] = word.split(/=(.*)/);
    const read = known[generator].get(name);
    if (read) {
      Object.assign(options, read(value, options));
    } else if (/^grpc_[12]_0$/.test(words[index - 1] ?? "") && /^[\w.]+$/.test(word)) {
      options.stripModulePrefix = word;
    } else {
      const where = generator === "all" ? "the Python plugin" : `--${generator}_out`;
      const problem = `${where} has no parameter "${name}".${didYouMean(name, known[generator].keys())}`;
      if (!generator.startsWith("mypy")) throw new Error(problem);
      warnings.push(problem);
    }
  }
  return { options, warnings };
}
