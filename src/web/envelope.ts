/** A payload behind its flags and its length, as gRPC, gRPC-Web and Connect streams have it. */
export function envelope(flags: number, payload: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(5 + payload.length);
  bytes[0] = flags;
  bytes.writeUInt32BE(payload.length, 1);
  bytes.set(payload, 5);
  return bytes;
}

/** What comes before a payload of this size. */
export function envelopeHead(flags: number, size: number): Buffer {
  const bytes = envelope(flags, new Uint8Array());
  bytes.writeUInt32BE(size, 1);
  return bytes;
}
