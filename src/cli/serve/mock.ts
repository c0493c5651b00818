import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { DescMethod, DescService, Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { codecFor } from "../../codec/codec.ts";
import { streamsRequests, streamsResponses } from "../../core/call.ts";
import { sampleMessage } from "../../describe/sample.ts";
import { hasRules, rulesOf } from "../../schema/rules.ts";

const streamLength = 3;

/** A manager that answers every method with made-up data: the same for the same request. */
export function mockManager(service: DescService): object {
  return Object.fromEntries(service.methods.map((method) => [method.localName, handlerOf(method)]));
}

function handlerOf(method: DescMethod): (input: Message & AsyncIterable<Message>) => unknown {
  if (!streamsRequests(method)) {
    if (!streamsResponses(method)) return (request) => answer(method, request);
    return (request) => Array.from({ length: streamLength }, (_, index) => answer(method, request, index));
  }
  if (streamsResponses(method)) {
    return async function* (requests) {
      for await (const request of requests) yield answer(method, request);
    };
  }
  return async (requests) => {
    let last = reflect(method.input).message;
    for await (const request of requests) last = request;
    return answer(method, last);
  };
}

/** A scalar that the request sets comes back in the field of its name, as an id would, unless its rules there differ. */
function answer({ input, output }: DescMethod, request: Message, index = 0): Message {
  const seed = createHash("sha256").update(codecFor(input).encode(request)).digest().readInt32BE() + index;
  const response = reflect(output, sampleMessage(output, { seed }));
  const asked = reflect(input, request);
  for (const field of input.fields) {
    const twin = output.fields.find(({ name }) => name === field.name);
    const alike =
      field.fieldKind === "scalar" && twin?.fieldKind === "scalar" && twin.scalar === field.scalar;
    const fits = alike && (!hasRules(twin) || isDeepStrictEqual(rulesOf(twin), rulesOf(field)));
    if (fits && asked.isSet(field)) response.set(twin, asked.get(field));
  }
  return response.message;
}
