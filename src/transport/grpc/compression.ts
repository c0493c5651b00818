// The compression of single messages, by gRPC's compression.md.
import { promisify } from "node:util";
import { deflate, deflateSync, gunzip, gunzipSync, gzip, gzipSync, inflate, inflateSync } from "node:zlib";

/** How messages are compressed. */
export type Compression = "gzip" | "deflate";

export const acceptedEncodings = "identity,gzip,deflate";

/** Up to this size, zlib takes less time than a trip to another thread is worth. */
export const inlineBytes: number = 16 * 1024;

/** zlib throws at a limit that no buffer could reach, such as `Infinity`. */
const largestOutput = 2 ** 32 - 1;

export function isCompression(name: unknown): name is Compression {
  return name === "gzip" || name === "deflate";
}

/** Whether messages can be read that come under this `grpc-encoding`, or under none. */
export function isKnownEncoding(name: string | undefined): boolean {
  return !name || name === "identity" || isCompression(name);
}

export function unknownEncoding(name: string | undefined): string {
  return `the grpc-encoding ${JSON.stringify(name?.slice(0, 100))} is not one of ${acceptedEncodings}`;
}

/** Whether a list such as `grpc-accept-encoding` has a compression. */
export function accepts(list: string | undefined, compression: Compression): boolean {
  return list?.split(",").some((name) => name.trim() === compression) ?? false;
}

/** A large message is compressed off the event loop. */
export function compress(message: Uint8Array, compression: Compression): Buffer | Promise<Buffer> {
  if (message.length <= inlineBytes) return (compression === "gzip" ? gzipSync : deflateSync)(message);
  return promisify(compression === "gzip" ? gzip : deflate)(message);
}

/** Throws a `RangeError` as soon as the message proves larger than `mostBytes`. */
export function decompressInline(
  compressed: Uint8Array,
  compression: Compression,
  mostBytes: number,
): Buffer {
  const message = (compression === "gzip" ? gunzipSync : inflateSync)(compressed, {
    maxOutputLength: mostBytes,
  });
  // A short result is a view of zlib's whole work buffer, and would keep it alive.
  return message.length < message.buffer.byteLength / 2 ? Buffer.from(message) : message;
}

/** The same, off the event loop. */
export function decompress(
  compressed: Uint8Array,
  compression: Compression,
  mostBytes: number,
): Promise<Buffer> {
  const options = { maxOutputLength: Math.min(mostBytes, largestOutput), chunkSize: 64 * 1024 };
  return promisify(compression === "gzip" ? gunzip : inflate)(compressed, options);
}

/** The most that these bytes can become. DEFLATE's best is 1032 to 1. */
export function mostDecompressed(compressed: Uint8Array): number {
  return 1032 * compressed.length;
}
