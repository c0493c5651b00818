import { ok } from "node:assert";
import fc from "fast-check";
import { scanProto } from "../../src/schema/find/scan.ts";
import { fuzz, pumped, textOf, withoutHanging } from "./fuzz.ts";

const pieces = [
  ..."\"'\\\n{}<>; a.",
  "import",
  "import ",
  "package",
  "public ",
  "/*",
  "*/",
  "//",
  '"a.proto"',
  "\\x",
  "\\777",
  "\\u",
  "\\U000fffff",
  "\\Uffffffff",
];

function scan(text) {
  const { imports, packageName, tooDeepAt } = scanProto(text, 100);
  let before = 0;
  for (const { path, at, start, end } of imports) {
    ok(before <= at && at < start && start < end && text.startsWith("import", at));
    ok(`"'`.includes(text[start]) && `"'`.includes(text[end - 1]) && path.length <= end - start);
    before = end;
  }
  ok(text.includes(packageName) && (tooDeepAt === undefined || "{<".includes(text[tooDeepAt])));
}

fuzz("the imports of any text are in order, and within it", 2000, () => fc.property(textOf(...pieces), scan));

fuzz("a long text takes no more than its length", 60, () =>
  fc.property(pumped(500_000, ...pieces), (text) => withoutHanging(() => scan(text))),
);
