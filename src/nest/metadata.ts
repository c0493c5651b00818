import { Metadata as GrpcMetadata } from "@grpc/grpc-js";
import { isReservedKey, type Metadata } from "../core/metadata.ts";

export function toGrpcMetadata(metadata: Metadata): GrpcMetadata {
  const converted = new GrpcMetadata();
  for (const [key, value] of metadata)
    converted.add(key, typeof value === "string" ? value : Buffer.from(value));
  return converted;
}

/** Takes the metadata of any copy of grpc-js. Anything else, such as a callback given to `end`, adds nothing. */
export function addGrpcMetadata(target: Metadata, source: unknown): void {
  const metadata = source as GrpcMetadata | null | undefined;
  if (typeof metadata?.getMap !== "function") return;
  for (const key of Object.keys(metadata.getMap())) {
    if (isReservedKey(key)) continue;
    target.delete(key);
    for (const value of metadata.get(key)) target.append(key, value);
  }
}
