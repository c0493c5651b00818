import type { DescFile, DescMessage } from "@bufbuild/protobuf";
import { linkRoots } from "../link-roots.ts";
import { digestOf } from "../output/digest.ts";
import { throughRuntime } from "../runtime.ts";
import type { Batch, BatchResult, Claims, Task, Written } from "./batch.ts";

type Write = (files: DescFile[]) => Map<string, Written>;

const encoder = new TextEncoder();

/** Loads the generators that a batch needs, and no other. Gives the function that runs them. */
export async function batchWriter(batch: Batch): Promise<(descriptorSet: Uint8Array) => BatchResult["made"]> {
  const writers = await Promise.all(batch.tasks.map(writerOf));
  return (descriptorSet) => {
    const files = linkRoots({ descriptorSet, roots: batch.names });
    const byName = new Map(files.map((file) => [file.proto.name, file]));
    return {
      claims: new Map(files.map((file) => [file.proto.name, claimsOf(file)])),
      written: writers.map((write, index) => {
        return write(batch.tasks[index]?.names.flatMap((name) => byName.get(name) ?? []) ?? []);
      }),
    };
  };
}

async function writerOf({ writer, names, generated }: Task): Promise<Write> {
  if (names.length === 0) return () => new Map();
  if (writer.is === "python") {
    const { pythonModules } = await import("../../generate/python/generate.ts");
    const options = { ...writer.options, generated };
    return (files) => new Map(files.map((file) => [file.proto.name, encoded(pythonModules(file, options))]));
  }
  const { generateTypeScript } = await import("../../generate/typescript/index.ts");
  const { parameters, packages, runtime } = writer;
  return (files) => {
    const locatePackage = (specifier: string): string => throughRuntime(specifier, runtime);
    const modules = generateTypeScript(files, { parameters, packages, generated, locatePackage });
    const own = (name: string): typeof modules => modules.filter(({ schema }) => schema === name);
    return new Map(names.map((name) => [name, encoded({ files: own(name), warnings: [] })]));
  };
}

/** As bytes, the output of a large build stays out of the heap, and moves between threads without a copy. */
function encoded(output: { files: { path: string; content: string }[]; warnings: string[] }): Written {
  const files = output.files.map(({ path, content: text }) => {
    const content = encoder.encode(text);
    return { path, content, digest: digestOf(content) };
  });
  return { files, warnings: output.warnings };
}

function claimsOf(file: DescFile): Claims {
  const { messages, enums, services, extensions } = file;
  // An enum's values are its neighbours, as in C++.
  const declared = [
    ...messages,
    ...enums,
    ...enums.flatMap(({ values }) => values),
    ...services,
    ...extensions,
  ];
  const nested = (message: DescMessage): DescFile["extensions"] => [
    ...message.nestedExtensions,
    ...message.nestedMessages.flatMap(nested),
  ];
  return {
    packageName: file.proto.package,
    names: declared.map(({ name }) => name),
    numbers: [...extensions, ...messages.flatMap(nested)].map(
      (each) => `${each.extendee.typeName} ${each.number}`,
    ),
  };
}
