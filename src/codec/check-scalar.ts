/// <reference lib="es2024.string" />

import { isUint8Array } from "node:util/types";
import { type DescEnum, ScalarType } from "@bufbuild/protobuf";
import { didYouMean } from "../base/nearest.ts";
import { quote } from "../base/quote.ts";
import { expected, Refusal } from "./refusal.ts";

/** A scalar as a message holds it. */
export type Scalar = string | number | bigint | boolean | Uint8Array;

function int32(value: unknown): number {
  if (typeof value === "number" && (value | 0) === value) return value | 0;
  return expected("an integer from -2147483648 to 2147483647", value);
}

function uint32(value: unknown): number {
  if (typeof value === "number" && value >>> 0 === value) return value >>> 0;
  return expected("an integer from 0 to 4294967295", value);
}

function int64(value: unknown): bigint {
  const exact = typeof value === "bigint" ? value : toBigInt(value);
  return BigInt.asIntN(64, exact) === exact ? exact : expected("an integer from -2^63 to 2^63-1", exact);
}

function uint64(value: unknown): bigint {
  const exact = typeof value === "bigint" ? value : toBigInt(value);
  return BigInt.asUintN(64, exact) === exact ? exact : expected("an integer from 0 to 2^64-1", exact);
}

function toBigInt(value: unknown): bigint {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  if (Number.isInteger(value)) {
    throw new Refusal(`${value} is beyond 2^53-1, where numbers are rounded. Write a bigint or a string.`);
  }
  if (typeof value === "string" && /^-?\d{1,20}$/.test(value)) return BigInt(value);
  return expected("a bigint, a safe integer or a string of up to 20 decimal digits", value);
}

function double(value: unknown): number {
  return typeof value === "number" ? value : expected("a number", value);
}

function float(value: unknown): number {
  const number = double(value);
  const overflows = Number.isFinite(number) && !Number.isFinite(Math.fround(number));
  return overflows ? expected("a number that a 32-bit float can hold", number) : number;
}

function bool(value: unknown): boolean {
  return typeof value === "boolean" ? value : expected("true or false", value);
}

function bytes(value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  // Test runners such as Jest load code in a realm of their own, where `instanceof` fails.
  if (isUint8Array(value)) return new Uint8Array(value.buffer, value.byteOffset, value.length);
  return expected("a Uint8Array or Buffer", value);
}

/** A string that UTF-8 can carry unchanged. */
export function checkString(value: unknown): string {
  if (typeof value !== "string") return expected("a string", value);
  if (value.isWellFormed()) return value;
  throw new Refusal("the string has half a surrogate pair, which UTF-8 cannot carry. Use toWellFormed().");
}

/** For each scalar type, a function that gives the exact value or throws a `Refusal`. */
export const scalarChecks: Readonly<Record<ScalarType, (value: unknown) => Scalar>> = {
  [ScalarType.INT32]: int32,
  [ScalarType.SINT32]: int32,
  [ScalarType.SFIXED32]: int32,
  [ScalarType.UINT32]: uint32,
  [ScalarType.FIXED32]: uint32,
  [ScalarType.INT64]: int64,
  [ScalarType.SINT64]: int64,
  [ScalarType.SFIXED64]: int64,
  [ScalarType.UINT64]: uint64,
  [ScalarType.FIXED64]: uint64,
  [ScalarType.DOUBLE]: double,
  [ScalarType.FLOAT]: float,
  [ScalarType.BOOL]: bool,
  [ScalarType.STRING]: checkString,
  [ScalarType.BYTES]: bytes,
};

/** The number of an enum value. Any 32-bit number passes: it may come from a newer schema. */
export function checkEnum(desc: DescEnum, value: unknown): number {
  return typeof value === "number" ? int32(value) : numberOfName(desc, value);
}

function numberOfName(desc: DescEnum, name: unknown): number {
  if (typeof name !== "string") return expected(`a number or name of ${desc.typeName}`, name);
  const match =
    desc.values.find((value) => value.name === name) ?? desc.values.find((value) => value.localName === name);
  if (match) return match.number;
  const names = desc.values.flatMap((value) => [value.name, value.localName]);
  throw new Refusal(`${desc.typeName} has no value ${quote(name)}.${didYouMean(name, names)}`);
}

/** The map key that a property name stands for. Each key has one spelling, so that no two entries collide. */
export function checkMapKey(type: ScalarType, key: string): Scalar {
  if (type === ScalarType.STRING) return checkString(key);
  if (type === ScalarType.BOOL) {
    if (key === "true" || key === "false") return key === "true";
    throw new Refusal("the key must be true or false.");
  }
  if (!/^(0|-?[1-9]\d*)$/.test(key)) throw new Refusal("the key must be a plain decimal integer.");
  const check = scalarChecks[type];
  return check(check === int64 || check === uint64 ? key : Number(key));
}
