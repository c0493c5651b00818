import { malformed } from "../refusal.ts";

/** Decodes gRPC-Web's text form, which may have padding after any piece, and may arrive cut anywhere. */
export class Base64Decoder {
  #rest = "";

  push(chunk: Buffer): Buffer {
    const text = this.#rest + chunk.toString("latin1").replaceAll(/[\r\n]/g, "");
    const whole = text.length - (text.length % 4);
    this.#rest = text.slice(whole);
    return decoded(text.slice(0, whole));
  }

  end(): Buffer {
    return decoded(this.#rest);
  }
}

function decoded(text: string): Buffer {
  const pieces = text.split(/(?<==)(?!=)/);
  if (pieces.every((piece) => /^[\w+/-]*={0,2}$/.test(piece) && piece.length % 4 !== 1)) {
    return Buffer.concat(pieces.map((piece) => Buffer.from(piece, "base64")));
  }
  throw malformed("the body is not base64, as application/grpc-web-text must be");
}
