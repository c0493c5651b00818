/**
 * How one generated module imports another: relative to itself, from the top as protoc does, or from
 * the package that the output folder is imported as.
 */
export type PythonImports = "relative" | "absolute" | { package: string };

/** Tunes the type stubs. Each is off by default. */
export interface StubOptions {
  /** Refer to types by plain names, with an alias only where something hides the name. */
  readableStubs?: boolean;
  /** Let constructors take `None` for scalars without presence. */
  relaxStrictOptionalPrimitives?: boolean;
  /** Word deprecations the same everywhere, and not by the schema's comment. */
  useDefaultDeprecationWarnings?: boolean;
  /** Make servicers concrete, so that one with methods left out can be instantiated. */
  generateConcreteServicerStubs?: boolean;
  /** Type stubs and servicers for one of grpcio's two APIs only. */
  only?: "sync" | "async";
}

/** What {@link generatePython} writes, and how. */
export interface PythonOptions extends StubOptions {
  /** Write `_pb2.py`. Default: true. */
  messages?: boolean;
  /** Write `_pb2_grpc.py`, also for a file without services. Default: true. */
  grpc?: boolean;
  /**
   * Write `_pb2.pyi`: `"strict"` as `--mypy_out` does, or `"protoc"`, which accepts all that the stubs of
   * `--pyi_out` accept, such as a dict for a message. Default: `"strict"`.
   */
  messageStubs?: "strict" | "protoc" | false;
  /** Write `_pb2_grpc.pyi`. Default: true. */
  grpcStubs?: boolean;
  /** Default: `"relative"`. */
  imports?: PythonImports;
  /** Old package to new, from {@link parseImportMappings}. A mapping wins over `imports`. */
  replaceImportPackage?: ReadonlyMap<string, string>;
  /**
   * Import names (`shop/order.proto`) of every file that is generated into the same folder. Only their
   * modules follow `imports`. Default: the files given.
   */
  generated?: ReadonlySet<string>;
  /** A prefix that `_pb2_grpc.py` drops from the modules it imports, as grpcio's generator can. */
  stripModulePrefix?: string;
  /** Leave out advice about the schemas' names. It also asks the caller not to report each file. */
  quiet?: boolean;
}

/** A file to write. */
export interface PythonFile {
  /** Below the output folder, with forward slashes. */
  path: string;
  content: string;
}

/** The result of {@link generatePython}. */
export interface PythonOutput {
  files: PythonFile[];
  warnings: string[];
}
