import type { DescMethod } from "@bufbuild/protobuf";
import { pathOf } from "../core/call.ts";
import type { Payload, RequestFormat } from "./format.ts";
import { JsonCodec, type JsonContext } from "./json/json-codec.ts";

/** A method as the web protocols see it. */
export class ServedMethod {
  readonly desc: DescMethod;
  readonly path: string;
  readonly context: JsonContext;
  #input: JsonCodec | undefined;
  #output: JsonCodec | undefined;

  constructor(desc: DescMethod, context: JsonContext) {
    this.desc = desc;
    this.path = pathOf(desc);
    this.context = context;
  }

  get input(): JsonCodec {
    this.#input ??= new JsonCodec(this.desc.input, this.context);
    return this.#input;
  }

  get output(): JsonCodec {
    this.#output ??= new JsonCodec(this.desc.output, this.context);
    return this.#output;
  }

  /** A request's `toMessage`, for payloads that are messages in JSON or in binary. */
  reader(json: boolean): RequestFormat["toMessage"] {
    return json ? this.input.transcode : undefined;
  }

  /** A response's `toPayload`, likewise. */
  writer(json: boolean, contentType: string): (message: Uint8Array) => Payload {
    return (message) => ({ bytes: json ? this.output.write(message) : message, contentType });
  }
}
