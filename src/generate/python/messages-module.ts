import type { DescFile } from "@bufbuild/protobuf";
import { allPublicImports, publicImports, runtimeImports } from "./dependencies.ts";
import { embeddedDescriptor, spansOf } from "./embedded-descriptor.ts";
import type { Job } from "./job.ts";
import { dotted, importStatement, isImportable, locateModule, moduleAlias } from "./module-name.ts";
import { purePythonBlock } from "./pure-python.ts";
import { banner, bytesLiteral } from "./syntax.ts";

/** `_pb2.py`. It has no version check: it uses only what every runtime since 3.20 offers generated code. */
export function messagesModule(job: Job): string {
  const { file, source, options } = job;
  const imports = runtimeImports(file, options);
  const bytes = embeddedDescriptor(file, imports, source);
  const importsAll = imports.length === file.dependencies.length && file.proto.optionDependency.length === 0;
  const needsImportlib = imports.some((imported) => !isImportable(locateModule(file, imported, options)));
  const genericServices = file.proto.options?.pyGenericServices && file.services.length > 0;

  // __name__, where protoc writes a fixed string, is what lets pickle find a class that has moved.
  return `${banner(file.proto.name)}"""Generated protocol buffer code."""

${needsImportlib ? "import importlib as _importlib\n\n" : ""}\
from google.protobuf import descriptor as _descriptor
from google.protobuf import descriptor_pool as _descriptor_pool
from google.protobuf.internal import builder as _builder
# @@protoc_insertion_point(imports)

_globals = globals()

${importBlock(job, imports)}\
DESCRIPTOR = _descriptor_pool.Default().AddSerializedFile(
${descriptorLines(bytes)})

${purePythonBlock(file, bytes, importsAll)}\
_builder.BuildMessageAndEnumDescriptors(DESCRIPTOR, _globals)
_builder.BuildTopDescriptorsAndMessages(DESCRIPTOR, __name__, _globals)
${genericServices ? "_builder.BuildServices(DESCRIPTOR, __name__, _globals)\n" : ""}\
# @@protoc_insertion_point(module_scope)
`;
}

function importBlock({ file, options }: Job, imports: DescFile[]): string {
  const lines: string[] = [];
  for (const imported of imports) {
    const alias = moduleAlias(imported);
    lines.push(importStatement(locateModule(file, imported, options), alias));
    for (const indirect of allPublicImports(imported)) {
      lines.push(`${moduleAlias(indirect)} = ${alias}.${moduleAlias(indirect)}`);
    }
  }
  for (const imported of publicImports(file)) {
    const module = locateModule(file, imported, options);
    const items = `${moduleAlias(imported)}.__dict__.items()`;
    lines.push(
      isImportable(module)
        ? `from ${dotted(module)} import *`
        : `_globals.update(item for item in ${items} if not item[0].startswith("_"))`,
    );
  }
  return lines.length > 0 ? `${lines.join("\n")}\n\n` : "";
}

/** A line for each declaration, so that a change to one is a change to one line. */
function descriptorLines(bytes: Uint8Array): string {
  const ends = new Set([...spansOf(bytes).map((span) => span.end), bytes.length]);
  let start = 0;
  let lines = "";
  for (const end of ends) {
    lines += `    ${bytesLiteral(bytes.subarray(start, end))}\n`;
    start = end;
  }
  return lines;
}
