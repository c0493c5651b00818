import { type DescMessage, fromBinary, type Registry, toJson } from "@bufbuild/protobuf";
import { toText } from "@bufbuild/protobuf/txtpb";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { messageOf } from "../../../core/rpc-exception.ts";

import { printExactJson } from "../form/exact-json.ts";

export interface MessageText {
  readonly text: string;
  readonly language: "json" | "proto";
  /** Why it is not JSON. */
  readonly caveat?: string;
}

/** A message as JSON or, where JSON cannot hold it, such as an `Any` of an unknown type, as something that can. */
export function messageText(desc: DescMessage, data: string, registry: Registry, indent: 0 | 2): MessageText {
  try {
    const message = fromBinary(desc, base64Decode(data));
    try {
      return { language: "json", text: printExactJson(toJson(desc, message, { registry }), indent) };
    } catch (thrown) {
      return {
        language: "proto",
        text: toText(desc, message, { registry }),
        caveat: `Shown in text format: ${messageOf(thrown)}`,
      };
    }
  } catch (thrown) {
    return { language: "proto", text: data, caveat: `Shown in base64: ${messageOf(thrown)}` };
  }
}
