import { toJson } from "@bufbuild/protobuf";
import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect, test } from "vitest";
import { sampleMessage } from "../../src/describe/sample.ts";
import { openApiDocument } from "../../src/generate/openapi/document.ts";
import { declarationsOf, standardCases } from "./rule-cases.ts";
import { ruledSchema } from "./support.ts";

const documentOf = (schema) => JSON.parse(openApiDocument(schema.services));

/** Ajv, as a judge of the document's schemas. */
function judgeOf({ components }) {
  const ajv = addFormats(new Ajv({ strict: false, logger: false })).addSchema({ components }, "api");
  return (name, json) => ajv.validate(`api#/components/schemas/${name}`, json);
}

/** What JSON Schema has no words for. */
const unsayable = [
  /^\w+64 a.*(gt|lt)/,
  /Int64Value|Duration a|Timestamp a|FieldMask a/,
  /prefixlen|_prefix:|host_and_port|well_known_regex|\(\?i\)/,
  /max_bytes/,
  /^bytes.*(prefix|contains|pattern|ip|uuid)/,
];

test("a validator of JSON Schema takes each rule's sample, and refuses what breaks a rule that it can say", async () => {
  const schema = ruledSchema(declarationsOf(standardCases));
  const document = documentOf(schema);
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  const accepts = judgeOf(document);
  for (const [n, [body, bad]] of standardCases.entries()) {
    const type = schema.registry.getMessage(`t.C${n}`);
    expect.soft(accepts(type.typeName, toJson(type, sampleMessage(type), schema)), body).toBe(true);
    // A field that is left out is not judged, unless it is required.
    const missed = unsayable.some((each) => each.test(body)) || /deprecated|any: /.test(body);
    expect.soft(accepts(type.typeName, bad), body).toBe(missed);
  }
});

test("rules are written with the usual keywords", () => {
  const document = documentOf(
    ruledSchema(`message M {
      string mail = 1 [(v).required = true, (v).string = {email: true, max_len: 50, example: "a@b.test"}];
      float share = 2 [(v).float = {gt: 0, lte: 0.1}];
      repeated string tags = 3 [(v).repeated = {max_items: 5, unique: true, items: {string: {pattern: "^\\\\pL+\\\\z"}}}];
      string code = 4 [(v).ignore = IGNORE_IF_ZERO_VALUE, (v).string.len = 2];
      string free = 5 [(v).ignore = IGNORE_ALWAYS, (v).required = true, (v).string.len = 2];
    }`),
  );
  expect(document.components.schemas["t.M"]).toEqual({
    type: "object",
    required: ["mail"],
    properties: {
      mail: { type: "string", format: "email", minLength: 1, maxLength: 50, examples: ["a@b.test"] },
      share: { type: "number", format: "float", exclusiveMinimum: 0, maximum: 0.1 },
      tags: {
        type: "array",
        maxItems: 5,
        uniqueItems: true,
        items: { type: "string", pattern: "^\\p{L}+$" },
      },
      code: { type: "string", anyOf: [{ const: "" }, { minLength: 2, maxLength: 2 }] },
      free: { type: "string" },
    },
  });
});

test("in a rule's oneof, a field that holds zero is not set", () => {
  const accepts = judgeOf(
    documentOf(
      ruledSchema(`message M {
        option (buf.validate.message).oneof = {fields: ["a", "b"], required: true};
        string a = 1 [(v).string.min_len = 2];
        int64 b = 2;
      }`),
    ),
  );
  const requests = [{ a: "", b: "1" }, { a: "xy", b: "0" }, { a: "", b: "0" }, { a: "x" }];
  expect(requests.map((each) => accepts("t.M", each))).toEqual([true, true, false, false]);
});
