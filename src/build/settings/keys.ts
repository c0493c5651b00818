import { parseImportMappings } from "../../generate/python/import-mappings.ts";
import { parsePythonImports } from "../../generate/python/parameters.ts";
import { flag, listOf, mapOf, namedPath, oneOf, parsed, path, tableOf, text } from "./table.ts";

const generatorName = parsed(text, (name) => {
  if (/^\w[\w.-]*$/.test(name) && !/^(descriptor_set|dependency)$/.test(name)) return name;
  throw new Error(`${JSON.stringify(name)} cannot name a generator, as "go" does in --go_out`);
});

const outputTemplate = parsed(path, (template) => {
  const [unknown] = /\{(?!proto_(?:path|name)\})[^}]*\}/.exec(template) ?? [];
  if (unknown) throw new Error(`outputs may hold {proto_path} and {proto_name}, but not ${unknown}`);
  if (/^\/|(^|\/)\.\.(\/|$)/.test(template)) {
    throw new Error(`the output "${template}" is outside the generator's output_path`);
  }
  return template;
});

const generator = parsed(
  tableOf({
    name: generatorName,
    outputs: listOf(outputTemplate),
    output_path: namedPath,
    protoc_plugin: path,
    options: listOf(text),
  }),
  ({ name, ...rest }) => {
    if (name === undefined) throw new Error('each of generators needs a name, such as name = "go"');
    return { name, ...rest };
  },
);

/** Reads the table of build settings. */
export const readKeys = tableOf(
  {
    proto_paths: listOf(path),
    exclude: listOf(namedPath),
    include_dirs: listOf(path),
    library_paths: listOf(path),
    import_site_packages: flag,
    quiet: flag,

    output_path: namedPath,
    python_imports: parsed(text, parsePythonImports),
    python_libraries: oneOf("generate", "import"),
    replace_import_package: parsed(listOf(text), (all) =>
      all.reduce((earlier, mappings) => parseImportMappings(mappings, earlier), new Map<string, string>()),
    ),
    generate_grpc: flag,
    generate_pyi: flag,
    generate_init_files: flag,
    readable_stubs: flag,
    relax_strict_optional_primitives: flag,
    use_default_deprecation_warnings: flag,
    generate_concrete_servicer_stubs: flag,
    only_sync: flag,
    only_async: flag,

    ts_out: namedPath,
    ts_options: listOf(text),
    ts_packages: mapOf(text),
    ts_runtime: oneOf("@bufbuild/protobuf", "grpckit"),
    declarations_out: namedPath,

    openapi_out: namedPath,

    generators: listOf(generator),

    api_versions: mapOf(text),
  },
  // The last four are how the READMEs of hatch-protobuf and mypy-protobuf spelt them.
  new Map([
    ["python_out", "output_path"],
    ["include_site_packages", "import_site_packages"],
    ["use_default_deprecation_warning", "use_default_deprecation_warnings"],
    ["sync_only", "only_sync"],
    ["async_only", "only_async"],
  ] as const),
);

/** The build settings of one file, checked. Paths are still as written. */
export type Keys = ReturnType<typeof readKeys>;

/** One entry of `generators`. */
export type GeneratorKeys = ReturnType<typeof generator>;
