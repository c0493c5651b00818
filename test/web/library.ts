import { join } from "node:path";
import { loadSchemaSync } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { collect } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

export const libraryProto = join(import.meta.dirname, "../cases/web/library.proto");
export const librarySchema = loadSchemaSync(libraryProto);
export const Library = librarySchema.service("Library");

const same = (request) => request;

export const librarian = {
  get: same,
  look: same,
  change: same,
  putCover: same,
  watch: ({ tags }) => tags.map((name) => ({ name })),
  import: async (asks) => ({ tags: (await collect(asks)).map(({ name, book }) => `${name} ${book.title}`) }),
  mirror: (body) => [body, body],
  lend: ({ name }) => ({ name }),
  renew: ({ tags }) => tags.map((name) => ({ name })),
  count: ({ tags }) => ({ pageCount: tags.length }),
};

/** A library with the web protocols on. Most of its methods give their request back. */
export function startLibrary(handlers = {}, options = {}) {
  const services = [{ name: "library", service: Library, manager: { ...librarian, ...handlers } }];
  return startTestServer({ web: true, services, ...options });
}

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
