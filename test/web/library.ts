import { join } from "node:path";
import { loadSchemaSync } from "../../src/index.ts";
import { tempFolder } from "../support/temp-folder.ts";

export const libraryProto = join(import.meta.dirname, "../cases/web/library.proto");
export const librarySchema = loadSchemaSync(libraryProto);
export const Library = librarySchema.service("Library");

/** A service `t.S` whose methods `M0`, `M1`… have these HTTP rules. */
export function serviceWith(...rules) {
  const methods = rules.map(
    (rule, i) => `rpc M${i}(M) returns (M) { option (google.api.http) = { ${rule} }; }`,
  );
  const text = `syntax = "proto3"; package t; import "google/api/annotations.proto";
    message M { string a = 1; string b = 2; M inner = 3; repeated string list = 4; map<string, string> map = 5; }
    service S { ${methods.join("\n")} }`;
  return loadSchemaSync(join(tempFolder({ "t.proto": text }), "t.proto")).service("S");
}
