// Each kind of rule: the body of a message, a value in JSON that breaks it, and the id of the broken rule.
const on = (type, rules, bad, id) => [`${type} a = 1 [(v) = {${rules}}];`, { a: bad }, id];
const typed = (type) => (rules, bad, id) => on(type, `${type}: {${rules}}`, bad, `${type}.${id}`);
const wellKnown = (type, kind) => (rules, bad, id) =>
  on(`google.protobuf.${type}`, `${kind}: {${rules}}`, bad, `${kind}.${id}`);
const [string, bytes, int32, double] = ["string", "bytes", "int32", "double"].map(typed);
const [duration, timestamp] = [wellKnown("Duration", "duration"), wellKnown("Timestamp", "timestamp")];
const mask = wellKnown("FieldMask", "field_mask");
const enumeration = (rules, bad, id) =>
  on("enum E { E_UNSPECIFIED = 0; ONE = 1; TWO = 2; SIX = 6; } E", `enum: {${rules}}`, bad, `enum.${id}`);
const list = (type, rules, bad, id) => on(`repeated ${type}`, `repeated: {${rules}}`, bad, id);
const map = (types, rules, bad, id) => on(`map<${types}>`, `map: {${rules}}`, bad, id);
const pattern = (re2, bad = "") => string(`pattern: ${JSON.stringify(re2)}`, bad, "pattern");
const url = (name) => `type.googleapis.com/google.protobuf.${name}`;

const formats = `email hostname ip ipv4 ipv6 uri uri_ref address uuid tuuid ulid host_and_port protobuf_fqn
  protobuf_dot_fqn ip_with_prefixlen ipv4_with_prefixlen ipv6_with_prefixlen ip_prefix ipv4_prefix ipv6_prefix`;
const numbers = "float double int32 int64 uint32 uint64 sint32 sint64 fixed32 fixed64 sfixed32 sfixed64";

export const standardCases = [
  ...numbers
    .split(" ")
    .map((type) => typed(type)("gt: 1000, lt: 1002", /64/.test(type) ? "1002" : 1002, "gt_lt")),
  int32("const: 7", 8, "const"),
  int32("gte: -5, lte: -5", -4, "gte_lte"),
  int32("lt: 0", 0, "lt"),
  int32("gt: 2147483646", 1, "gt"),
  int32("gt: 500, lt: 0", 250, "gt_lt_exclusive"),
  int32("in: [300, 400]", 1, "in"),
  int32("gte: 1, lte: 3, not_in: [1, 2]", 2, "not_in"),
  typed("uint32")("lt: 1", 1, "lt"),
  typed("uint64")("gte: 18446744073709551615", "1", "gte"),
  typed("int64")("lt: -9007199254740993", "1", "lt"),
  typed("float")("gt: 0, lt: 0.1", 0, "gt_lt"),
  double("gt: 1e300", 1, "gt"),
  double("finite: true", "NaN", "finite"),
  typed("bool")("const: false", true, "const"),

  ...formats.split(/\s+/).map((name) => string(`${name}: true`, "% %", name)),
  string("well_known_regex: KNOWN_REGEX_HTTP_HEADER_NAME", "a b", "well_known_regex.header_name"),
  string("well_known_regex: KNOWN_REGEX_HTTP_HEADER_VALUE", "a\n", "well_known_regex.header_value"),
  string('const: "é"', "e", "const"),
  string("len: 3", "ab", "len"),
  string("min_len: 300", "a", "min_len"),
  string("max_len: 2", "abc", "max_len"),
  string('len_bytes: 5, prefix: "é"', "é", "len_bytes"),
  string("min_bytes: 40", "a", "min_bytes"),
  string("max_bytes: 1", "é", "max_bytes"),
  string('prefix: "users/", max_len: 8', "a", "prefix"),
  string('suffix: ".png"', "a.png!", "suffix"),
  string('contains: "a.b"', "axb", "contains"),
  string('not_contains: "-"', "a-b", "not_contains"),
  string('in: ["S", "M"]', "L", "in"),
  string('in: ["S", "M"], not_in: ["S"]', "S", "not_in"),
  string('email: true, suffix: "@corp.example"', "a@b.test", "suffix"),
  string("email: true, max_len: 10", "long-name@example.com", "max_len"),
  string("hostname: true, min_len: 100", "a.test", "min_len"),
  string('uri: true, prefix: "s3://"', "https://a.test", "prefix"),
  string('uri: true, pattern: "^https://docs\\\\.example\\\\.org/[a-z]+$"', "https://a.test", "pattern"),
  string('pattern: "^[a-z]+$", min_len: 40, max_len: 41', "a", "min_len"),
  string('pattern: "^[A-Z][a-z]*( [A-Z][a-z]*)*$", max_len: 5', "Abcdef", "max_len"),
  pattern("^[A-Z]{3}-\\d{4}$"),
  pattern("^projects/[^/]+/topics/[\\w-.]{3,255}$"),
  pattern("^(GET|PUT|(?:DEL)+)$"),
  pattern("^\\+[1-9]\\d{1,14}$"),
  pattern("^#[0-9a-f]{6}$"),
  pattern("\\A[[:upper:]][[:digit:]_]+\\z"),
  pattern("^\\p{Greek}{2}\\pN\\x{1F600}$"),
  pattern("^(?P<year>20\\d\\d)\\Q(*)\\E\\-{a}$"),
  pattern("(?i)^v[0-9]+\\b"),
  pattern("^([a-z]+-?)*[]0]$"),

  bytes('const: "\\xff\\x00"', "AA==", "const"),
  bytes("len: 32", "AA==", "len"),
  bytes("min_len: 64", "AA==", "min_len"),
  bytes("max_len: 1", "AAAAAAAA", "max_len"),
  bytes('prefix: "\\x89PNG", suffix: "\\xff"', "/w==", "prefix"),
  bytes('contains: "\\x01"', "AA==", "contains"),
  bytes('in: ["a", "\\xfe"]', "AA==", "in"),
  bytes('not_in: ["a"]', "YQ==", "not_in"),
  bytes('pattern: "^[0-9]+$"', "YQ==", "pattern"),
  ...["ip", "ipv4", "ipv6", "uuid"].map((name) => bytes(`${name}: true`, "AA==", name)),

  enumeration("const: 2", "ONE", "const"),
  enumeration("defined_only: true", 5, "defined_only"),
  enumeration("in: [6]", "ONE", "in"),
  enumeration("not_in: [0, 1, 2]", "TWO", "not_in"),

  duration("const: {seconds: 3}", "1s", "const"),
  duration("gt: {}, lt: {nanos: 1000}", "1s", "gt_lt"),
  duration("lt: {seconds: -1}", "1s", "lt"),
  duration("gte: {seconds: 86400}", "1s", "gte"),
  duration("in: [{seconds: 1, nanos: 5}]", "1s", "in"),
  timestamp("lt: {seconds: -10, nanos: 5}", "2020-01-01T00:00:00Z", "lt"),
  timestamp("gte: {seconds: 4000000000}", "2020-01-01T00:00:00Z", "gte"),
  timestamp("lt_now: true", "2999-01-01T00:00:00Z", "lt_now"),
  timestamp("gt_now: true", "2020-01-01T00:00:00Z", "gt_now"),
  timestamp("within: {seconds: 600}", "2020-01-01T00:00:00Z", "within"),
  timestamp("lt_now: true, within: {seconds: 600}", "2020-01-01T00:00:00Z", "within"),
  mask('const: {paths: ["a_b", "c"]}', "c", "const"),
  mask('in: ["title"]', "c", "in"),
  mask('not_in: ["name"]', "name", "not_in"),
  on("google.protobuf.Any", `required: true, any: {in: ["${url("Duration")}"]}`, {}, "any.in"),
  on("google.protobuf.Int64Value", "int64: {gt: 1000}", "1", "int64.gt"),
  on("google.protobuf.StringValue", "required: true, string: {uuid: true}", "a", "string.uuid"),

  list("string", "min_items: 5", ["a"], "repeated.min_items"),
  list("string", "max_items: 0", ["a"], "repeated.max_items"),
  list("int32", "unique: true, min_items: 150", Array(150).fill(1), "repeated.unique"),
  list(
    "string",
    'unique: true, min_items: 3, items: {string: {in: ["a", "b", "c"]}}',
    [..."abd"],
    "string.in",
  ),
  list(
    "string",
    'unique: true, min_items: 3, items: {string: {example: "a"}}',
    [..."aab"],
    "repeated.unique",
  ),
  list("google.protobuf.Duration", "items: {duration: {lt: {seconds: 1}}}", ["1s"], "duration.lt"),
  map("string, int32", "min_pairs: 80", {}, "map.min_pairs"),
  map("bool, int32", "max_pairs: 1", { true: 1, false: 1 }, "map.max_pairs"),
  map("string, int32", "keys: {string: {len: 2}}", { a: 1 }, "string.len"),
  map("int32, int32", "values: {int32: {lt: 0}}", { 1: 1 }, "int32.lt"),

  on("string", "required: true", "", "required"),
  on("repeated bool", "required: true", [], "required"),
  on("optional int32", "required: true, int32: {lte: 0, gte: 0}", null, "required"),
  on("string", "ignore: IGNORE_IF_ZERO_VALUE, string: {min_len: 20}", "a", "string.min_len"),
  ["string a = 1 [deprecated = true, (v).string.min_len = 1];", {}, "string.min_len"],
  [
    "message A { B b = 1 [(v).required = true]; } message B { int32 c = 1 [(v).int32.lt = 0]; } A a = 1;",
    { a: {} },
    "required",
  ],
  ["oneof o { option (buf.validate.oneof).required = true; google.protobuf.Any a = 1; }", {}, "required"],
  ["oneof o { bool a = 1; bool b = 2 [(v).required = true]; }", { a: true }, "required"],
  [
    'option (buf.validate.message).oneof = {fields: ["a", "b"]}; bool a = 1; bool b = 2;',
    { a: true, b: true },
    "message.oneof",
  ],
  [
    'option (buf.validate.message).oneof = {fields: ["a", "b"], required: true}; repeated bool a = 1; bool b = 2;',
    {},
    "message.oneof",
  ],
];

/** A schema's declarations with case `n` as the message `Cn`, and as the field `cn` of `M`. */
export function declarationsOf(cases) {
  const messages = cases.map(([body], n) => `message C${n} { ${body} }`);
  return `${messages.join("\n")} message M { ${cases.map((_, n) => `C${n} c${n} = ${n + 1};`).join(" ")} }`;
}
