import { ok } from "node:assert";
import { isIP } from "node:net";
import fc from "fast-check";
import { fromStatus } from "../../src/core/failure.ts";
import { Metadata, RpcException } from "../../src/index.ts";
import { Access } from "../../src/server/access.ts";
import { forwardedAddresses } from "../../src/server/forwarding-headers.ts";
import { accepts } from "../../src/transport/grpc/compression.ts";
import { isGrpc, parseTimeout, percentDecode, requestMetadataOf } from "../../src/transport/grpc/headers.ts";
import { statusIn } from "../../src/transport/grpc/status.ts";
import { fuzz, pumped, textOf, withoutHanging } from "./fuzz.ts";

const pieces = [
  ...'%,;=":[] .10Sm-\t',
  "%e9",
  "for=",
  "127.0.0.1",
  "::1",
  "bearer ",
  "gzip",
  "AA",
  "é",
  "\n",
];
const keys = [
  "a",
  "a-bin",
  "__proto__",
  "A",
  ":path",
  "te",
  "authorization",
  "client",
  "forwarded",
  "x-forwarded-for",
  "via",
  "grpckit-forwarded-for",
  "grpckit-host",
  "grpckit-result-code",
  "grpckit-stack-bin",
  "grpc-status",
  "grpc-message",
  "grpc-status-details-bin",
];
/** Node gives each byte of a header as one character. */
const asReceived = (text) => Buffer.from(text).toString("latin1");
const blockOf = (values) =>
  fc.array(fc.tuple(fc.constantFrom(...keys), values.map(asReceived)), { maxLength: 6 });
const [open, closed] = [new Access("", ""), new Access("the-token", "192.0.2.1")];

function parseAll(pairs) {
  const metadata = requestMetadataOf(pairs.flat());
  // This would throw for anything that could not be sent on.
  new Metadata([...metadata]);
  const addresses = forwardedAddresses(metadata);
  ok(addresses.every((address) => isIP(address) || address === "unknown"));
  const call = { peer: { address: "127.0.0.1" }, metadata };
  ok(!closed.trusts(call));
  ok(!open.trusts(call) || !addresses.includes("unknown"));

  const status = statusIn(Object.fromEntries(pairs), pairs.flat(), {});
  ok(status.code >= 0 && status.code <= 16 && fromStatus(status) instanceof RpcException);
  for (const [, value] of pairs) {
    ok(!(parseTimeout(value) < 0) && percentDecode(value).length <= value.length);
    ok([isGrpc(value), accepts(value, "gzip")].every((answer) => typeof answer === "boolean"));
  }
}

fuzz("any headers become metadata that can be sent on, and a status, and gain no trust", 1000, () =>
  fc.property(blockOf(textOf(...pieces)), parseAll),
);

fuzz("long headers take no more than their length", 25, () =>
  fc.property(blockOf(pumped(200_000, ...pieces)), (pairs) => withoutHanging(() => parseAll(pairs))),
);
