// Writes dist/libraries: the schemas that need no include path, from the packages that publish them.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { file_buf_validate_validate } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import { printProto } from "../src/describe/print.ts";

const output = "dist/libraries";
const google = "node_modules/google-proto-files";
const validate = "node_modules/@bufbuild/protovalidate";

/** The other folders below google/api are services of Google's, and import much of the rest. */
const googleFolders = [
  "google/api",
  "google/api/expr/v1alpha1",
  "google/api/expr/v1beta1",
  "google/longrunning",
  "google/rpc",
  "google/rpc/context",
  "google/type",
];

export function copyLibraries(): void {
  for (const folder of googleFolders) {
    for (const name of readdirSync(join(google, folder)).filter((each) => each.endsWith(".proto"))) {
      write(join(folder, name), readFileSync(join(google, folder, name), "utf8"));
    }
  }
  write(file_buf_validate_validate.proto.name, validateSchema());
  cpSync(join(google, "LICENSE"), join(output, "LICENSE"));
  write(
    "NOTICE",
    `These schemas are under the Apache License 2.0, in LICENSE. Each file has its copyright notice.

google/        Copied from the npm package google-proto-files ${versionOf(google)}.
buf/validate/  Printed from the descriptor in the npm package @bufbuild/protovalidate ${versionOf(validate)}.
`,
  );
}

/** The package has the descriptor and no `.proto` file. Printed, it is just what the validator knows. */
function validateSchema(): string {
  const module = readFileSync(join(validate, "dist/esm/gen/buf/validate/validate_pb.js"), "utf8");
  const licence = /^(\/\/.*\n)+/.exec(module)?.[0];
  if (!licence?.includes("Copyright")) throw new Error("protovalidate's copyright notice has moved");
  const change = "// Printed by grpckit from this file's descriptor, and so without its comments.\n";
  return `${licence}\n${change}\n${printProto(file_buf_validate_validate)}`;
}

function versionOf(folder: string): string {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).version;
}

function write(name: string, text: string): void {
  mkdirSync(dirname(join(output, name)), { recursive: true });
  writeFileSync(join(output, name), text);
}
