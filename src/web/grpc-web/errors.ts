import type { CallStatus } from "../../core/failure.ts";
import { StatusCode } from "../../core/status.ts";
import { percentEncode } from "../../transport/grpc/headers.ts";
import type { Headers } from "../format.ts";
import { addMetadata } from "../headers.ts";

/** How a call ended, as gRPC's trailers. */
export function statusTrailers({ code, message, trailers }: CallStatus): Headers {
  const fixed: Headers = { "grpc-status": String(code) };
  if (code !== StatusCode.OK) fixed["grpc-message"] = percentEncode(message);
  return addMetadata(fixed, trailers);
}

/** The same as a block of HTTP/1 headers, which is how gRPC-Web puts them in the body. */
export function trailerBlock(status: CallStatus): Buffer {
  const lines = Object.entries(statusTrailers(status)).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}: ${value}\r\n`),
  );
  return Buffer.from(lines.join(""));
}
