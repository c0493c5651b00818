import { readFileSync } from "node:fs";
import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { openApiDocument } from "../../src/generate/openapi/document.ts";
import { loadPubSub } from "../support/pubsub.ts";
import { userProject } from "../support/user-project.ts";
import { Library, libraryProto, serviceWith } from "./library.ts";

const document = JSON.parse(openApiDocument([Library]));
const ref = (name) => ({ $ref: `#/components/schemas/library.v1.${name}` });
const namesIn = ({ parameters = [] }, place) => parameters.filter((p) => p.in === place).map((p) => p.name);

test("a validator accepts the documents of our schema and of Pub/Sub's", async () => {
  for (const services of [[Library], (await loadPubSub()).services, []]) {
    expect(await new Validator().validate(JSON.parse(openApiDocument(services)))).toEqual({ valid: true });
  }
});

test("a variable of several segments becomes a parameter for each", () => {
  const { get, patch } = document.paths["/v1/shelves/{shelf}/books/{book}"];
  expect(get).toMatchObject({ operationId: "Library_Get", description: "Finds a book.", tags: ["Library"] });
  expect(namesIn(get, "path")).toEqual(["shelf", "book"]);
  // The path gives the name, which the body therefore does not need.
  const { schema } = patch.requestBody.content["application/json"];
  expect(Object.keys(schema.properties)).toEqual(["title", "pageCount", "sequel", "oldCode"]);
  expect(schema.required).toBeUndefined();
});

test("the query has the fields that neither the path nor the body gives", () => {
  const { get, patch } = document.paths["/v1/shelves/{shelf}/books/{book}"];
  expect(namesIn(get, "query")).toEqual(expect.arrayContaining(["userId", "book.title", "labels", "alias"]));
  for (const absent of ["name", "books", "attachment"]) expect(namesIn(get, "query")).not.toContain(absent);
  expect(namesIn(patch, "query")).not.toContain("book.title");
  expect(namesIn(document.paths["/v1/loans"].post, "query")).toEqual([]);
});

test("messages follow the JSON mapping, with the schema's comments", () => {
  expect(document.components.schemas["library.v1.Book"]).toEqual({
    type: "object",
    description: "Something to read.",
    properties: {
      name: { type: "string" },
      title: { type: "string", description: "As on the cover." },
      pageCount: { type: "integer", format: "int32" },
      sequel: ref("Book"),
      oldCode: { type: "string", deprecated: true, readOnly: true },
    },
    required: ["name"],
  });
  expect(document.components.schemas["library.v1.Ask"].properties).toMatchObject({
    userId: { type: "string", format: "int64" },
    since: { type: "string", format: "date-time" },
    limit: { type: "integer" },
    floors: { type: "object", additionalProperties: ref("Genre") },
  });
  expect(document.components.schemas["library.v1.Genre"].description).toBe("- `GENRE_FICTION`: Made up.");
});

test("only a unary method without a rule is listed by its Connect route", () => {
  const connect = Object.keys(document.paths).filter((path) => path.startsWith("/library"));
  expect(connect).toEqual(["/library.v1.Library/Count"]);
});

test("paths that differ only in their parameters' names are one", () => {
  const { paths } = JSON.parse(openApiDocument([serviceWith('get: "/x/{a}"', 'delete: "/x/{b}"')]));
  expect(Object.keys(paths)).toEqual(["/x/{a}"]);
  expect(namesIn(paths["/x/{a}"].delete, "path")).toEqual(["a"]);
});

test("grpckit build writes the document, by flag or by setting, and clean removes it", async () => {
  const project = userProject({
    "proto/library.proto": readFileSync(libraryProto, "utf8"),
    "grpckit.toml": 'proto_paths = ["proto"]\nopenapi_out = "api/openapi.json"\n',
  });
  expect(await project.grpckit("build")).toMatchObject({ code: 0 });
  expect(JSON.parse(project.read("api/openapi.json"))).toEqual(document);
  expect(await project.grpckit("build", "--openapi-out", "other.json")).toMatchObject({ code: 0 });
  expect(project.read("other.json")).toBe(project.read("api/openapi.json"));
  await project.grpckit("clean");
  expect(() => project.read("api/openapi.json")).toThrow("ENOENT");
});
