import {
  createRegistry,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonValue,
  type Message,
  type Registry,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import { isReflectMessage, type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import * as wkt from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../api/gen/google/rpc/error_details_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import { UsageError } from "../usage-error.ts";
import type { Given } from "./request-input.ts";

/** Gives a registry that also has these types, if they can be had. */
export type Widen = (registry: Registry, typeNames: readonly string[]) => Promise<Registry>;

/** Types that an `Any` often holds without the schema importing them. */
const commonTypes = [
  file_google_rpc_error_details,
  wkt.file_google_protobuf_duration,
  wkt.file_google_protobuf_empty,
  wkt.file_google_protobuf_struct,
  wkt.file_google_protobuf_timestamp,
  wkt.file_google_protobuf_wrappers,
];

/** Bounds the work that one server can cause: types looked up, and `Any` within `Any`. */
const most = { lookups: 100, anyDepth: 16 };

/** Converts between JSON and messages, learning the types that turn up inside an `Any`. */
export class JsonMessages {
  #registry: Registry;
  readonly #widen: Widen;
  readonly #asked = new Set<string>();

  constructor(registry: Registry, widen: Widen = async (same) => same) {
    this.#registry = createRegistry(...commonTypes, registry);
    this.#widen = widen;
  }

  /** Throws a `UsageError` that names the place and the field. */
  async read(desc: DescMessage, { json, place }: Given): Promise<Message> {
    for (const [, url = ""] of JSON.stringify(json).matchAll(/"@type":"([^"]*)"/g)) await this.#typeOf(url);
    try {
      return messageFromJson(desc, json, { registry: this.#registry });
    } catch (cause) {
      const [, typeName = "", key] =
        /message (\S+) from JSON: key "(.*)" is unknown/s.exec(messageOf(cause)) ?? [];
      const names = this.#registry.getMessage(typeName)?.fields.map((field) => field.jsonName) ?? [];
      const problem =
        key === undefined ? messageOf(cause) : `${typeName} has no field "${key}".${didYouMean(key, names)}`;
      throw new UsageError(`${place}: ${problem}`, { cause });
    }
  }

  /** An `Any` of an unknown type is given as its `@type`, and its bytes in base64 as `@value`. */
  async write(desc: DescMessage, message: Message, emitDefaults = false): Promise<JsonValue> {
    const wrapped = await this.#wrapUnknown(reflect(desc, message), 0);
    const json = toJson(desc, message, { registry: this.#registry, alwaysEmitImplicit: emitDefaults });
    if (!wrapped) return json;
    return JSON.parse(JSON.stringify(json), (_, value) =>
      value?.["@type"] && value.value?.["@value"] !== undefined ? value.value : value,
    );
  }

  async #typeOf(url: string): Promise<DescMessage | undefined> {
    const name = url.slice(url.lastIndexOf("/") + 1);
    if (!this.#registry.getMessage(name) && !this.#asked.has(name) && this.#asked.size < most.lookups) {
      this.#asked.add(name);
      this.#registry = await this.#widen(this.#registry, [name]);
    }
    return this.#registry.getMessage(name);
  }

  /** protobuf-es refuses to write an unknown `Any`, so each becomes a `Struct`. Tells whether any did. */
  async #wrapUnknown(message: ReflectMessage, depth: number): Promise<boolean> {
    if (message.desc.typeName === wkt.AnySchema.typeName)
      return this.#wrapAny(message.message as wkt.Any, depth);
    let wrapped = false;
    for (const field of message.fields) {
      if (!field.message || field.message.file.name === "google/protobuf/struct" || !message.isSet(field))
        continue;
      const value = field.fieldKind === "message" ? [message.get(field)] : message.get(field).values();
      for (const inner of value) {
        if (isReflectMessage(inner) && (await this.#wrapUnknown(inner, depth))) wrapped = true;
      }
    }
    return wrapped;
  }

  async #wrapAny(any: wkt.Any, depth: number): Promise<boolean> {
    if (any.typeUrl === "") return false;
    const desc = depth < most.anyDepth ? await this.#typeOf(any.typeUrl) : undefined;
    const content = desc && decodedOrNothing(desc, any.value);
    if (desc && content) {
      const wrapped = await this.#wrapUnknown(reflect(desc, content), depth + 1);
      if (wrapped) any.value = toBinary(desc, content);
      return wrapped;
    }
    const opaque = { "@type": any.typeUrl, "@value": Buffer.from(any.value).toString("base64") };
    wkt.anyPack(wkt.StructSchema, fromJson(wkt.StructSchema, opaque), any);
    return true;
  }
}

function decodedOrNothing(desc: DescMessage, bytes: Uint8Array): Message | undefined {
  try {
    return fromBinary(desc, bytes);
  } catch {
    return undefined;
  }
}
