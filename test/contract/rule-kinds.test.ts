import { fromJson, toJson } from "@bufbuild/protobuf";
import { createValidator } from "@bufbuild/protovalidate";
import { expect, test } from "vitest";
import { mockManager } from "../../src/cli/serve/mock.ts";
import { sampleMessage } from "../../src/describe/sample.ts";
import { declarationsOf, standardCases } from "./rule-cases.ts";
import { failureOf, ruledSchema, serveRuled, violationsOf } from "./support.ts";

test("a server enforces each kind of standard rule, and takes a sample of each", async () => {
  const schema = ruledSchema(declarationsOf(standardCases));
  const { check } = await serveRuled(schema);
  for (const [n, [body, bad, id]] of standardCases.entries()) {
    const type = schema.registry.getMessage(`t.C${n}`);
    const failure = await failureOf(check({ [`c${n}`]: fromJson(type, bad) }));
    expect.soft(violationsOf(failure), body).toMatchObject([{ reason: id }]);
    await expect.soft(check({ [`c${n}`]: sampleMessage(type) }), body).resolves.toBeDefined();
  }
});

test("samples obey the standard rules with any seed and size, also by way of JSON", () => {
  const { registry } = ruledSchema(declarationsOf(standardCases));
  const validator = createValidator();
  const broken = new Map();
  for (const [n, [body]] of standardCases.entries()) {
    const type = registry.getMessage(`t.C${n}`);
    for (let seed = 0; seed < 30; seed++) {
      const sample = sampleMessage(type, { seed, maxDepth: 1 + (seed % 3), listLength: seed % 4 });
      const json = toJson(type, sample, { registry });
      const { error } = validator.validate(type, fromJson(type, json, { registry }));
      if (error) broken.set(body, `${JSON.stringify(json)}: ${error.message}`);
    }
  }
  expect(broken).toEqual(new Map());
});

test("a server enforces rules in CEL, and those that a schema predefines", async () => {
  const { check } = await serveRuled(
    ruledSchema(
      `extend buf.validate.Int32Rules {
        int32 multiple_of = 1001 [(buf.validate.predefined).cel = {
          id: "multiple" expression: "this % rule == 0 ? '' : 'must be a multiple of %d'.format([rule])"
        }];
      }
      message M {
        option (buf.validate.message).cel = {id: "order" message: "from is after to" expression: "this.from <= this.to"};
        int32 from = 1 [(v).int32.(multiple_of) = 5];
        int32 to = 2 [(v).cel_expression = "this % 2 == 0"];
        string free = 3 [(v).string.min_len = 9, (v).ignore = IGNORE_ALWAYS];
      }`,
      'edition = "2023";',
    ),
  );
  await check({ from: 5, to: 6, free: "" });
  expect(violationsOf(await failureOf(check({ from: 4, to: 3 })))).toMatchObject([
    { field: "from", description: "must be a multiple of 5", reason: "multiple" },
    { field: "to", description: '"this % 2 == 0" returned false' },
    { field: "", description: "from is after to", reason: "order" },
  ]);
});

test("a sample takes a rule's example, which is how it can pass a rule in CEL", () => {
  const schema = ruledSchema(
    'message M { int32 a = 1 [(v).cel_expression = "this == 4711", (v).int32.example = 4711]; }',
  );
  expect(sampleMessage(schema.registry.getMessage("t.M"))).toMatchObject({ a: 4711 });
});

test("rules that no message can meet, or only a vast one, still give a small sample", () => {
  const schema = ruledSchema(`message M {
    M self = 1 [(v).required = true];
    repeated M many = 2 [(v).repeated.min_items = 4000000000];
    message Text {
      string long = 1 [(v).string.min_len = 4000000000];
      string nested = 2 [(v).string.pattern = "^(((a{1000}){1000}){1000}){1000}$"];
      string never = 3 [(v).string.pattern = "^(a*)*b$a"];
      int32 none = 4 [(v).int32 = {gt: 1, lt: 2}];
    }
  }`);
  for (const name of ["t.M", "t.M.Text"]) {
    const type = schema.registry.getMessage(name);
    expect(JSON.stringify(toJson(type, sampleMessage(type))).length).toBeLessThan(1e6);
  }
});

test("a mock's answer obeys its rules, and echoes only what fits them", () => {
  const schema = ruledSchema(`
    message M { string id = 1; string name = 2 [(v).string.min_len = 1]; }
    message Answer { string id = 1 [(v).string.uuid = true]; string name = 2 [(v).string.min_len = 1]; }
    service Mocked { rpc Get(M) returns (Answer); }`);
  const answer = mockManager(schema.service("Mocked")).get(
    schema.message("M").create({ id: "7", name: "Ada" }),
  );
  expect(answer.name).toBe("Ada");
  expect(createValidator().validate(schema.registry.getMessage("t.Answer"), answer).kind).toBe("valid");
});
