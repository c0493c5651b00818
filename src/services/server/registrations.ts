// `proxy.json`, in the form that the Python grpc-helper reads and writes.
import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { addressOf } from "../../transport/address.ts";

/** Where a proxied service runs. Port 0 means nowhere, and an empty host `rpc-main-host`. */
export type Registration = {
  readonly host: string;
  readonly port: number;
  readonly version: string;
};

export function readRegistrations(document: JsonObject, location: string): Map<string, Registration> {
  const entries = Object.entries(document).map(([name, entry]): [string, Registration] => {
    try {
      return [name, readRegistration(entry)];
    } catch (cause) {
      const message = `${location}: ${JSON.stringify(name)}: ${messageOf(cause)}`;
      throw new RpcException(message, ResultCode.ERROR_MODEL_INVALID, { cause });
    }
  });
  return new Map(entries);
}

function readRegistration(entry: JsonValue): Registration {
  if (typeof entry !== "object" || entry === null || Array.isArray(entry)) {
    throw new TypeError("expected an object with host, port and version");
  }
  if (entry.port === undefined) throw new TypeError("the port is missing");
  const registration = {
    host: text(entry, "host"),
    port: Number(text(entry, "port")),
    version: text(entry, "version"),
  };
  if (registration.port !== 0) checkAddress(registration);
  return registration;
}

/** Throws a `TypeError` unless a registration's host and port could be dialled. */
export function checkAddress({ host, port }: Registration): void {
  addressOf(host || "localhost", port);
}

function text(entry: JsonObject, key: string): string {
  const value = entry[key] ?? "";
  if (typeof value === "object") throw new TypeError(`the ${key} must be a text or a number`);
  return String(value).trim();
}
