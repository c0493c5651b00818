#!/usr/bin/env node
// `protoc-gen-grpckit-python`: the Python writers as a plugin for protoc and buf.
import { buffer } from "node:stream/consumers";
import { fromBinary, toBinary } from "@bufbuild/protobuf";
import { CodeGeneratorRequestSchema, CodeGeneratorResponseSchema } from "@bufbuild/protobuf/wkt";
import { answerPluginRequest } from "../build/protoc/plugin.ts";
import { grpckitVersion } from "../files/package.ts";
import { safeText } from "./terminal.ts";

const name = "protoc-gen-grpckit-python";
const [argument] = process.argv.slice(2);

function say(text: string): void {
  process.stderr.write(`${name}: ${safeText(text)}\n`);
}

if (argument === "--version" || argument === "-V") {
  process.stdout.write(`${name} ${grpckitVersion}\n`);
} else if (argument !== undefined || process.stdin.isTTY) {
  say("this is a plugin. Run it through buf, or with protoc --grpckit-python_out=DIR.");
  process.exitCode = 2;
} else {
  try {
    const request = fromBinary(CodeGeneratorRequestSchema, await buffer(process.stdin));
    process.stdout.write(toBinary(CodeGeneratorResponseSchema, answerPluginRequest(request, say)));
  } catch (error) {
    say(`the input is not a request from protoc: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
