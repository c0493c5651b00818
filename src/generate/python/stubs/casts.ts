// Reads the cast options of mypy_protobuf/extensions.proto, in whichever release of it a schema imports.
import type { DescExtension, DescField, DescFile } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { allPublicImports } from "../dependencies.ts";
import { spansOf } from "../embedded-descriptor.ts";
import { isIdentifier } from "../syntax.ts";
import type { Stub } from "./stub.ts";

const castNames = ["casttype", "keytype", "valuetype"] as const;

/** A field's types of the user's own, as the stub spells them. */
export type Casts = Partial<Record<(typeof castNames)[number], string>>;

/** What each number has meant, for `import option`, whose definitions do not come with a descriptor. */
const numbersEverUsed = new Map([
  [1151, "casttype"],
  [1152, "keytype"],
  [1153, "valuetype"],
  [1154, "options"],
  [60000, "casttype"],
  [60002, "keytype"],
  [60003, "valuetype"],
  [60004, "options"],
]);

const numbersByFile = new WeakMap<DescFile, ReadonlyMap<number, string>>();

/** Options are known by their definitions: in another schema, 60000 is somebody else's. */
function castNumbers(file: DescFile): ReadonlyMap<number, string> {
  if (
    file.proto.optionDependency.some((name) =>
      /(^|\/)(mypy_protobuf\/extensions|mypy\/mypy)\.proto$/.test(name),
    )
  ) {
    return numbersEverUsed;
  }
  const visible = file.dependencies.flatMap((imported) => [imported, ...allPublicImports(imported)]);
  return new Map(
    visible
      .flatMap((imported) => imported.extensions)
      .filter(({ typeName }) => /^mypy(_protobuf)?\.(options|casttype|keytype|valuetype)$/.test(typeName))
      .map(({ number, name }) => [number, name]),
  );
}

/** The casts of a field. Throws if one does not name a Python type. */
export function castsOf(stub: Stub, field: DescField | DescExtension): Casts {
  const unknown = field.proto.options?.$unknown;
  if (!unknown || stub.options.messageStubs === "protoc") return {};
  const numbers = numbersByFile.get(stub.file) ?? castNumbers(stub.file);
  numbersByFile.set(stub.file, numbers);
  if (numbers.size === 0) return {};

  const older = new Map<string | undefined, Uint8Array>();
  const newer = new Map<string | undefined, Uint8Array>();
  for (const { no, wireType, data } of unknown) {
    const name = numbers.get(no);
    if (name === undefined || wireType !== WireType.LengthDelimited) continue;
    const value = new BinaryReader(data).bytes();
    if (name !== "options") older.set(name, value);
    else
      for (const span of spansOf(value))
        newer.set(castNames[span.number - 1], value.subarray(span.start, span.end));
  }

  const casts: Casts = {};
  for (const name of castNames) {
    if (older.has(name))
      stub.warn(`(mypy_protobuf.${name}) is deprecated. Write (mypy_protobuf.options).${name}.`);
    const value = newer.get(name) ?? older.get(name);
    if (!value?.length) continue;
    if (name === "casttype" || field.fieldKind === "map") {
      casts[name] = castType(stub, `${name} of ${field}`, new TextDecoder().decode(value));
    } else {
      stub.warn(`the ${name} of ${field} has no effect, as it is not a map. Write casttype.`);
    }
  }
  return casts;
}

function castType({ file, names }: Stub, what: string, value: string): string {
  const module = value.split(/[/.]/);
  const name = module.pop() as string;
  if (!/\.[^/]+$/.test(value) || ![...module, name].every(isIdentifier)) {
    throw new Error(
      `${file.proto.name}: the ${what} is ${JSON.stringify(value)}, which names no Python type. ` +
        'Write "folder/module.TypeName".',
    );
  }
  return names.from(module.join("."), name);
}
