// Turns an encoded message straight into JSON, if it is encoded in the usual way: known fields, in order, with no
// default written out. Anything else is left to protobuf-es.
import { type DescField, type DescMessage, ScalarType, toJsonString } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import { hasCustomJsonRepresentation } from "@bufbuild/protobuf/wkt";
import { codecFor } from "../../codec/codec.ts";
import { isRequired, tracksPresence } from "../../codec/representation.ts";
import { tagOf } from "../../codec/specialised/bits.ts";
import { Reader } from "../../codec/specialised/reader.ts";
import { giveUp } from "../../codec/specialised/scope.ts";
import { formatOf, isGroup, wireTypeOf } from "../../codec/specialised/wire-format.ts";
import { JsonOutput } from "./json-output.ts";
import { Mark } from "./scanner.ts";

interface Job {
  readonly bytes: Uint8Array;
  readonly reader: Reader;
  readonly json: JsonOutput;
}

/** Copies what stands before `end`: a message's fields, or a field from after its first tag. */
type Copy = (job: Job, end: number) => void;

interface Entry {
  readonly tag: number;
  /** The field's key and its colon. */
  readonly key: string;
  /** The bit of its oneof, or 0. */
  readonly oneof: number;
  readonly copy: Copy;
}

const copiers = new WeakMap<DescMessage, Copy>();

/** A function that gives the JSON of an encoded message, or `undefined` to leave it to protobuf-es. */
export function quickWrite(desc: DescMessage): (bytes: Uint8Array) => Buffer | undefined {
  const copy = copierOf(desc);
  const reader = new Reader();
  const json = new JsonOutput();
  return (bytes) => {
    try {
      reader.open(bytes);
      reader.allow(Infinity);
      copy({ bytes, reader, json }, bytes.length);
      return json.finish();
    } catch {
      json.finish();
      return undefined;
    } finally {
      reader.close();
    }
  };
}

function copierOf(desc: DescMessage): Copy {
  const copy = copiers.get(desc) ?? (hasCustomJsonRepresentation(desc) ? wellKnown(desc) : message(desc));
  copiers.set(desc, copy);
  return copy;
}

function wellKnown(desc: DescMessage): Copy {
  if (desc.name !== "Timestamp" && desc.name !== "Duration") return giveUp;
  return ({ bytes, reader, json }, end) => {
    json.ascii(toJsonString(desc, codecFor(desc).decode(bytes.subarray(reader.position, end))));
    reader.position = end;
  };
}

function message(desc: DescMessage): Copy {
  const names = new Set(desc.fields.map(({ jsonName }) => jsonName));
  const isOdd = (field: DescField): boolean =>
    isRequired(field) || isGroup(field) || /[^ -~]/.test(field.jsonName);
  if (desc.fields.some(isOdd) || names.size < desc.fields.length || desc.oneofs.length > 30) return giveUp;
  const entries = desc.fields.toSorted((a, b) => a.number - b.number).map(entryOf);
  return (job, end) => {
    const { reader, json } = job;
    let chosen = 0;
    json.mark(Mark.OpenObject);
    for (let next = 0; reader.position < end; ) {
      if (next > 0) json.mark(Mark.Comma);
      const tag = reader.header();
      let entry = entries[next++] ?? giveUp();
      while (entry.tag !== tag) entry = entries[next++] ?? giveUp();
      if (chosen & entry.oneof) giveUp();
      chosen |= entry.oneof;
      json.ascii(entry.key);
      entry.copy(job, end);
    }
    if (reader.position !== end) giveUp();
    json.mark(Mark.CloseObject);
  };
}

function entryOf(field: DescField): Entry {
  const isPacked =
    field.fieldKind === "list" && field.packed && wireTypeOf(field) !== WireType.LengthDelimited;
  const tag = tagOf(
    field.number,
    isPacked || field.fieldKind === "map" ? WireType.LengthDelimited : wireTypeOf(field),
  );
  const oneof = field.oneof ? 1 << field.parent.oneofs.indexOf(field.oneof) : 0;
  return {
    tag,
    oneof,
    key: `${JSON.stringify(field.jsonName)}:`,
    copy: isPacked ? packed(field) : unpacked(field, tag),
  };
}

function packed(field: DescField): Copy {
  const one = value(field);
  return (job) => {
    const end = job.reader.end();
    if (job.reader.position === end) giveUp();
    for (let mark = Mark.OpenList; job.reader.position < end; mark = Mark.Comma) {
      job.json.mark(mark);
      one(job, end);
    }
    if (job.reader.position !== end) giveUp();
    job.json.mark(Mark.CloseList);
  };
}

function unpacked(field: DescField, tag: number): Copy {
  const one = value(field);
  if (field.fieldKind === "list") {
    return (job, end) => {
      let mark = Mark.OpenList;
      do {
        job.json.mark(mark);
        one(job, end);
        mark = Mark.Comma;
      } while (skipTag(job.reader, tag, end));
      job.json.mark(Mark.CloseList);
    };
  }
  if (field.fieldKind === "map") return field.mapKey === ScalarType.STRING ? map(field, tag, one) : giveUp;
  if (field.message || tracksPresence(field)) return one;
  // JSON leaves out a default, which every type encodes as nothing but zeros.
  return (job, end) => {
    let at = job.reader.position;
    one(job, end);
    while (at < job.reader.position && ((job.bytes[at] as number) & 0x7f) === 0) at++;
    if (at === job.reader.position) giveUp();
  };
}

function map(field: DescField, tag: number, one: Copy): Copy {
  const keyTag = tagOf(1, WireType.LengthDelimited);
  const valueTag = tagOf(2, wireTypeOf(field));
  return (job, end) => {
    const { reader, json } = job;
    const keys = new Set<string>();
    do {
      json.mark(keys.size === 0 ? Mark.OpenObject : Mark.Comma);
      const entryEnd = reader.end();
      const key = reader.header() === keyTag ? reader.string(true) : giveUp();
      if (keys.has(key) || reader.header() !== valueTag) giveUp();
      keys.add(key);
      json.text(`${JSON.stringify(key)}:`);
      one(job, entryEnd);
      if (reader.position !== entryEnd) giveUp();
    } while (skipTag(reader, tag, end));
    json.mark(Mark.CloseObject);
  };
}

function skipTag(reader: Reader, tag: number, end: number): boolean {
  const { position } = reader;
  if (position < end && reader.header() === tag) return true;
  reader.position = position;
  return false;
}

/** One value of a field: the field's own, a list's item or a map's value. */
function value(field: DescField): Copy {
  const type = field.message;
  if (type) {
    // Found on first use, as types may be recursive.
    let copy: Copy | undefined;
    return (job) => {
      copy ??= copierOf(type);
      copy(job, job.reader.end());
    };
  }
  if (field.enum) {
    if (field.enum.typeName === "google.protobuf.NullValue") return giveUp;
    const names = field.enum.value;
    return ({ reader, json }) => json.text(JSON.stringify(names[reader.int32()]?.jsonName ?? giveUp()));
  }
  const { method, zero } = formatOf(field);
  if (method === "string") return string;
  if (method === "bytes")
    return ({ reader, json }) => json.text(`"${Buffer.from(reader.bytes()).toString("base64")}"`);
  const read = Reader.prototype[method] as (this: Reader) => number | bigint | boolean;
  if (zero === "0n") return ({ reader, json }) => json.ascii(`"${read.call(reader)}"`);
  return ({ reader, json }) => {
    const number = read.call(reader);
    json.ascii(typeof number === "boolean" || Number.isFinite(number) ? String(number) : giveUp());
  };
}

function string({ bytes, reader, json }: Job): void {
  const { position } = reader;
  const end = reader.end();
  if (json.plainString(bytes, reader.position, end)) reader.position = end;
  else {
    reader.position = position;
    json.text(JSON.stringify(reader.string(true)));
  }
}
