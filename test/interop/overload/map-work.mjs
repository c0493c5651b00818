// Decodes a message as a server does, and encodes it again: node map-work.mjs DESCRIPTORS WARM-UP MESSAGE
import { readFileSync } from "node:fs";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { codecFor } from "../../../dist/codec/codec.js";

const [descriptors, warmUp, bytes] = process.argv.slice(2).map((path) => readFileSync(path));
const codec = codecFor(
  createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptors)).getMessage("Maps"),
);
const echo = (message) => codec.encode(codec.decode(message, undefined, { available: 2 ** 30, charge() {} }));
for (let round = 0; round < 100; round++) echo(warmUp);
console.log(echo(bytes).length);
