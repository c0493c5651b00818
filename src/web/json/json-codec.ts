import {
  type DescField,
  type DescMessage,
  type JsonValue,
  type Message,
  type Registry,
  toJson,
} from "@bufbuild/protobuf";
import { quote } from "../../base/quote.ts";
import { codecFor } from "../../codec/codec.ts";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { FileError } from "../../files/file-error.ts";
import type { ExactJson } from "../../files/json-number.ts";
import { parseStrictJson } from "../../files/strict-json.ts";
import type { MemoryAccount } from "../../transport/memory-budget.ts";
import { malformed } from "../refusal.ts";
import { costEstimator } from "./cost.ts";
import { locateFault } from "./locate.ts";
import { quickRead } from "./quick-read.ts";
import { quickWrite } from "./quick-write.ts";

/** What all JSON of one server shares. */
export interface JsonContext {
  /** Where extensions and the contents of an `Any` are found. */
  readonly registry: Registry;
  readonly maxDepth: number;
}

/** The limit on requests does not bind what the server itself sends. */
const deepestResponse = 1000;

const utf8 = new TextDecoder("utf-8", { fatal: true });
const utf16le = new TextDecoder("utf-16le", { fatal: true });
const utf16be = new TextDecoder("utf-16be", { fatal: true });

/** Turns the JSON of one message type into its encoded form, and back. Every failure is an `RpcException`. */
export class JsonCodec {
  readonly #desc: DescMessage;
  readonly #context: JsonContext;
  readonly #quickRead: ReturnType<typeof quickRead>;
  readonly #quickWrite: ReturnType<typeof quickWrite>;
  #costOf: ReturnType<typeof costEstimator> | undefined;

  constructor(desc: DescMessage, context: JsonContext) {
    this.#desc = desc;
    this.#context = context;
    this.#quickRead = quickRead(desc);
    this.#quickWrite = quickWrite(desc);
  }

  /** The encoded form of a request. */
  readonly transcode = (json: Uint8Array, memory: MemoryAccount): Uint8Array =>
    this.#quickRead(textOf(json), this.#context.maxDepth) ?? this.encode(this.read(json, memory));

  /** A request from its JSON, or from the JSON of one of its fields. */
  read(json: Uint8Array, memory: MemoryAccount, field?: DescField): Message {
    const { registry, maxDepth } = this.#context;
    this.#costOf ??= costEstimator(this.#desc);
    // It is all garbage again before anything else can run, so it need not go on the account.
    if (this.#costOf(json) > memory.room) throw memory.refusal(`reading ${json.length} bytes of this JSON`);
    const parsed = parse(textOf(json), maxDepth);
    const whole = field ? { [field.jsonName]: parsed } : parsed;
    try {
      return messageFromJson(this.#desc, whole, { registry, recursionLimit: maxDepth });
    } catch (cause) {
      if (/maximum recursion depth|call stack/.test(messageOf(cause))) throw tooDeep(maxDepth);
      const place = locateFault(this.#desc, whole, registry);
      throw malformed(`the request is invalid${place && ` at ${quote(place)}`}: ${messageOf(cause)}`);
    }
  }

  encode(request: Message): Uint8Array {
    try {
      return codecFor(this.#desc).encode(request);
    } catch (cause) {
      throw malformed(`the request is invalid: ${messageOf(cause)}`);
    }
  }

  decode(response: Uint8Array): Message {
    try {
      return codecFor(this.#desc).decode(response, deepestResponse);
    } catch (cause) {
      throw unwritable(cause);
    }
  }

  toJson(response: Message, enumAsInteger = false): JsonValue {
    try {
      return toJson(this.#desc, response, { registry: this.#context.registry, enumAsInteger });
    } catch (cause) {
      throw unwritable(cause);
    }
  }

  /** The JSON of an encoded response. */
  write(response: Uint8Array): Uint8Array {
    return this.#quickWrite(response) ?? jsonBytes(this.toJson(this.decode(response)));
  }
}

export function jsonBytes(json: JsonValue): Buffer {
  return Buffer.from(JSON.stringify(json));
}

export function tooDeep(maxDepth: number): RpcException {
  const message = `the request nests deeper than the server's rpc-max-message-depth (${maxDepth})`;
  return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message);
}

function parse(text: string, maxDepth: number): ExactJson {
  try {
    return parseStrictJson(text, "the request");
  } catch (error) {
    const { problem } = error as FileError;
    throw problem.endsWith("nested too deeply")
      ? tooDeep(maxDepth)
      : malformed(`the request is invalid: ${problem}`);
  }
}

/** A body that is sent from a file may start with a byte order mark, and Windows PowerShell saves as UTF-16. */
function textOf(json: Uint8Array): string {
  const decoder = json[0] === 0xff ? utf16le : json[0] === 0xfe ? utf16be : utf8;
  try {
    return decoder.decode(json);
  } catch {
    throw malformed("the request is invalid: its JSON is not in UTF-8");
  }
}

function unwritable(cause: unknown): RpcException {
  return RpcException.status(StatusCode.INTERNAL, `the response has no JSON form: ${messageOf(cause)}`);
}
