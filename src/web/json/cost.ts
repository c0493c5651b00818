// What the full JSON reader would allocate, found before it does.
import type { DescMessage } from "@bufbuild/protobuf";
import { messageCost } from "../../codec/memory/costs.ts";
import { isFreeJson } from "../../schema/http/fields.ts";
import { Mark } from "./scanner.ts";

/** A function that estimates, in bytes and from above, the memory for reading some JSON as this type. */
export function costEstimator(desc: DescMessage): (json: Uint8Array) => number {
  const types = new Set([desc]);
  for (const type of types) for (const { message } of type.fields) if (message) types.add(message);
  const hasFreeJson = [...types].some((type) => isFreeJson(type) || type.typeName === "google.protobuf.Any");
  const perObject = 160 + [...types].reduce((most, type) => Math.max(most, messageCost(type)), 0);
  // In a Struct, each value is a message of its own.
  const perValue = hasFreeJson ? 320 : 64;
  const perKey = 192;
  return (json) => {
    let cost = 4 * json.length;
    for (let at = 0; at < json.length; at++) {
      const byte = json[at];
      if (byte === Mark.Quote) {
        for (at++; at < json.length && json[at] !== Mark.Quote; at++) if (json[at] === Mark.Backslash) at++;
      } else if (byte === Mark.Comma) cost += perValue;
      else if (byte === Mark.Colon) cost += perKey;
      else if (byte === Mark.OpenObject) cost += perObject + perValue;
      else if (byte === Mark.OpenList) cost += 160 + perValue;
    }
    return cost;
  };
}
