import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { SourceCodeInfoSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { tempFolder } from "../../../test/support/temp-folder.ts";
import { resolveOptions } from "../options.ts";
import { compileSchema } from "./compile.ts";
import { decodeDescriptorSet } from "./descriptor-set.ts";
import { jsonNameNumber, notableSourceInfo } from "./source-info.ts";

const fields = Array.from({ length: 200 }, (_, n) => `int32 f${n} = ${n + 10}; ${n % 7 ? "" : `// ${n}`}`);
const source = `// detached

// syntax
syntax = "proto3";
import "google/protobuf/timestamp.proto";
/* ${"long ".repeat(100)} */
message M {
  string named = 1 [json_name = "other"];
  google.protobuf.Timestamp at = 2; // trailing
  ${fields.join("\n")}
}`;

const isNotable = (location) =>
  location.path.length === 0 ||
  location.leadingComments ||
  location.trailingComments ||
  location.leadingDetachedComments.length > 0 ||
  location.path.at(-1) === jsonNameNumber;

test("the notable locations are those of each file, comment and json_name, and no others", async () => {
  const { descriptorSet } = await compileSchema(join(tempFolder({ "a.proto": source }), "a.proto"));
  const locations = (sourceInfo) =>
    decodeDescriptorSet(descriptorSet, { ...resolveOptions(), sourceInfo }).flatMap(
      (file) => file.sourceCodeInfo?.location ?? [],
    );
  const notable = locations(notableSourceInfo);
  expect(notable.length).toBeGreaterThan(30);
  expect(notable).toEqual(locations(undefined).filter(isNotable));
});

test("an extension of the source info, such as buf adds, is passed over", () => {
  const commented = create(SourceCodeInfoSchema, { location: [{ path: [4, 0], leadingComments: "M" }] });
  const extension = new BinaryWriter().tag(536_000_000, WireType.LengthDelimited).bytes(Uint8Array.of(8, 1));
  const bytes = Buffer.concat([extension.finish(), toBinary(SourceCodeInfoSchema, commented)]);
  expect(notableSourceInfo(bytes).location).toEqual(commented.location);
});
