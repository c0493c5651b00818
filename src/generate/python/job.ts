import type { DescFile } from "@bufbuild/protobuf";
import type { PythonOptions } from "./options.ts";
import type { SourceIndex } from "./source-index.ts";

/** One schema file on its way through the writers. */
export interface Job {
  file: DescFile;
  source: SourceIndex;
  options: PythonOptions;
  warn(message: string): void;
}
